package denoise_test

import (
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// BenchmarkImage shows what choosing λ adds to the solve of 12 megapixels of RGB.
func BenchmarkImage(b *testing.B) {
	scene, err := images.Open("../images/samples/scene.png", nil)
	if err != nil {
		b.Fatal(err)
	}
	noisy, err := images.AddNoise(&images.Picture{Image: imaging.Resize(scene.Image, 4000, 3000, imaging.Linear)}, 0.1, 1)
	if err != nil {
		b.Fatal(err)
	}
	var d denoise.Denoiser
	dst, res, err := d.Image(b.Context(), nil, noisy.Image, nil)
	if err != nil {
		b.Fatal(err)
	}
	for name, o := range map[string]*denoise.Options{"automatic": nil, "given": {Lambda: res.Lambda()}} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := d.Image(b.Context(), dst, noisy.Image, o); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
