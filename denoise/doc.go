// Package denoise removes noise from images and volumes by minimising smoothed
// total variation.
//
//	clean, result, err := denoise.Image(ctx, img, denoise.Recommended())
//
// That measures the noise, also where it is uneven or coarse, replaces hot pixels,
// and smooths along edges and not across them. With nil options it is plain TV at an
// automatic strength,
//
//	V(u) = ½ Σ (u − f)² + λ Σ sqrt(dx² + dy² + ε),
//
// where f is the input, and dx and dy are forward differences that are zero across
// the last column and row. As ε → 0, λ is the weight of scikit-image's
// denoise_tv_chambolle. Image intensities run from 0 to 1 whatever the bit depth.
//
// [Floats] takes raw planes and [FloatVolume] volumes, a [Stream] volumes larger than
// memory, and a [Denoiser] keeps its memory from frame to frame. All of them leave
// their input as it is, and give the same bits on any number of threads.
package denoise
