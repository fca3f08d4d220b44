// Package denoise removes noise from images by minimising smoothed total
// variation,
//
//	V(u) = ½ Σ (u − f)² + λ Σ sqrt(dx² + dy² + ε),
//
// where f is the input, and dx and dy are forward differences that are zero
// across the last column and row. Image intensities run from 0 to 1 whatever
// the bit depth. As ε → 0, λ is the weight of scikit-image's
// denoise_tv_chambolle.
//
// [Image] needs no options: it estimates the noise and chooses λ for the
// picture. [Floats] takes raw planes, and a [Denoiser] keeps its memory from
// frame to frame. All of them leave their input as it is, and give the same
// bits on any number of threads.
package denoise
