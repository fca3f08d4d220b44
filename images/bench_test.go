package images

import (
	"bytes"
	"testing"

	"github.com/disintegration/imaging"
)

// BenchmarkPNG reads and writes a 12-megapixel photograph-like RGB image.
func BenchmarkPNG(b *testing.B) {
	small, err := Open("samples/scene-noisy.png", nil)
	if err != nil {
		b.Fatal(err)
	}
	p, err := AddNoise(&Picture{Image: imaging.Resize(small.Image, 4000, 3000, imaging.Linear)}, 0.02, 1)
	if err != nil {
		b.Fatal(err)
	}
	var file bytes.Buffer
	write := func(b *testing.B) {
		file.Reset()
		if _, err := Write(b.Context(), &file, p, PNG, nil); err != nil {
			b.Fatal(err)
		}
	}
	write(b)
	b.Run("write", func(b *testing.B) {
		for b.Loop() {
			write(b)
		}
	})
	b.Run("read", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := Read(bytes.NewReader(file.Bytes()), nil); err != nil {
				b.Fatal(err)
			}
		}
	})
}
