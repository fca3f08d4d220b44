// Package denoise removes noise from images and volumes by minimising total variation.
//
//	clean, result, err := denoise.Image(ctx, img, nil)
//
// With nil options that does what the command does with no flags. It measures the noise, and
// smooths along edges and not across them. [Options] overrule any of its choices.
//
//   - [Image] takes any image.Image, and [Floats] raw samples. Both are safe for concurrent use.
//   - A [Denoiser] keeps its memory from one picture to the next.
//   - A [Sequence] takes frames as they arrive, and keeps them from flickering.
//   - [Result.Options] hold a [Recipe], which repeats a result, or treats a tile as the whole.
//   - [FloatVolume] takes a volume, and [Denoiser.Pages] any stack, also one larger than memory.
//
// All give the same result for the same samples, and the same bits on any number of threads.
// Image intensities run from 0 to 1 whatever the bit depth. A sample that is NaN is a hole.
package denoise
