package images

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

func psnrOf(t *testing.T, a, b image.Image) float64 {
	t.Helper()
	psnr, err := PSNR(imaging.Clone(a), imaging.Clone(b))
	must(t, err)
	return psnr
}

func decodedByGo(t *testing.T, file []byte) image.Image {
	t.Helper()
	img, err := jpeg.Decode(bytes.NewReader(file))
	must(t, err)
	return img
}

// oddScene has noise, and sides that fill no block.
func oddScene(t *testing.T) *Picture {
	return &Picture{Image: imaging.Crop(openSample(t, "scene-noisy").Image, image.Rect(0, 0, 301, 203))}
}

func TestJPEGIsAsGoodAndAsSmallAsGos(t *testing.T) {
	for _, p := range []*Picture{oddScene(t), openSample(t, "phantom-noisy")} {
		for _, quality := range []int{20, 50, 95, 100} {
			var theirs bytes.Buffer
			must(t, jpeg.Encode(&theirs, p.Image, &jpeg.Options{Quality: quality}))
			ours, _ := write(t, p, JPEG, &WriteOptions{Quality: quality})
			lead := psnrOf(t, p.Image, decodedByGo(t, ours)) - psnrOf(t, p.Image, decodedByGo(t, theirs.Bytes()))
			size := float64(len(ours)) / float64(theirs.Len())
			if lead < -0.05 || math.Abs(size-1) > 0.15 {
				t.Errorf("at quality %d it leads by %.2f dB, with %.2f times the size", quality, lead, size)
			}
		}
	}
}

func TestJPEGKeepsItsChromaSampling(t *testing.T) {
	last := math.Inf(1)
	for _, c := range []struct {
		sampling image.Point
		ratio    image.YCbCrSubsampleRatio
	}{
		{sampling: image.Pt(1, 1), ratio: image.YCbCrSubsampleRatio444},
		{sampling: image.Pt(2, 1), ratio: image.YCbCrSubsampleRatio422},
		{sampling: image.Pt(2, 2), ratio: image.YCbCrSubsampleRatio420},
		{sampling: image.Pt(4, 2), ratio: image.YCbCrSubsampleRatio410},
	} {
		p := oddScene(t)
		p.meta.ChromaSampling = c.sampling
		first, _ := write(t, p, JPEG, &WriteOptions{Quality: 100})
		psnr := psnrOf(t, p.Image, decodedByGo(t, first))
		if psnr >= last || c.sampling == image.Pt(1, 1) && psnr < 48 {
			t.Errorf("%v gives %.1f dB, and a finer one %.1f", c.ratio, psnr, last)
		}
		last = psnr
		for _, o := range []*WriteOptions{nil, {Strip: true}} {
			second, _ := write(t, read(t, first), JPEG, o)
			got := decodedByGo(t, second).(*image.YCbCr).SubsampleRatio
			if got != c.ratio {
				t.Errorf("%v comes back as %v, with %+v", c.ratio, got, o)
			}
		}
	}
}

func TestJPEGBandsJoinUp(t *testing.T) {
	p := &Picture{Image: imaging.Resize(oddScene(t).Image, 1203, 1501, imaging.Linear)}
	alone, _ := write(t, p, JPEG, &WriteOptions{Threads: 1})
	shared, _ := write(t, p, JPEG, &WriteOptions{Threads: 3})
	psnr := psnrOf(t, p.Image, decodedByGo(t, shared))
	if !bytes.Equal(alone, shared) || psnr < 35 {
		t.Errorf("%d and %d bytes, at %.1f dB", len(alone), len(shared), psnr)
	}
}

func TestUprightTurnsThePixelsOnce(t *testing.T) {
	for orientation := uint16(1); orientation <= 8; orientation++ {
		source := jpegFile(segment{marker: markerApp1, data: append([]byte(meta.EXIFHeader), testEXIF(orientation)...)})
		want, err := imaging.Decode(bytes.NewReader(source), imaging.AutoOrientation(true))
		must(t, err)
		p := read(t, source)
		p.Image = imaging.Clone(decodedByGo(t, source)) // The same upsampling on both sides.
		upright, err := p.Upright()
		must(t, err)
		file, _ := write(t, upright, PNG, nil)
		got := read(t, file)
		if pix(got.Image) != pix(imaging.Clone(want)) || got.Image.Bounds() != want.Bounds() {
			t.Errorf("orientation %d: turned wrongly", orientation)
		}
		if got.meta.Orientation() != 1 || !bytes.Contains(file, []byte("An artist")) || p.meta.Orientation() != int(orientation) {
			t.Errorf("orientation %d: the metadata are wrong", orientation)
		}
	}
}

func encodedByGo(t testing.TB, img image.Image, quality int) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := jpeg.Encode(&file, img, &jpeg.Options{Quality: quality}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestJPEGIsDecodedAsGoDecodesIt(t *testing.T) {
	colour := oddScene(t).Image
	for _, img := range []image.Image{colour, openSample(t, "phantom-noisy").Image} {
		for _, quality := range []int{5, 60, 100} {
			file := encodedByGo(t, img, quality)
			ours, err := Read(bytes.NewReader(file), nil)
			must(t, err)
			theirs, _, err := codec.FromImage(decodedByGo(t, file))
			must(t, err)
			want, err := theirs.Image()
			must(t, err)
			if psnr := psnrOf(t, ours.Image, want); psnr < 55 {
				t.Errorf("%T at quality %d: they are %.1f dB apart", img, quality, psnr)
			}
		}
	}
}

// The definition of the transform is the independent check.
func TestTheOriginalLiesInTheIntervalsOfItsCoefficients(t *testing.T) {
	original := openSample(t, "phantom-noisy").Image.(*image.Gray)
	p, err := Read(bytes.NewReader(encodedByGo(t, original, 50)), nil)
	must(t, err)
	must(t, p.Coefficients.Validate())
	gray := p.Coefficients.Components[0]
	cosine := func(frequency, at int) float64 {
		return math.Sqrt(float64(min(frequency, 1)+1)/8) * math.Cos(math.Pi*float64(frequency*(2*at+1))/16)
	}
	for i := 0; i < len(gray.Blocks); i += 37 {
		for k, index := range gray.Blocks[i] {
			var exact float64
			for at := range 64 {
				pixel := original.GrayAt(i%gray.Columns*8+at%8, i/gray.Columns*8+at/8)
				exact += (float64(pixel.Y) - 128) * cosine(k%8, at%8) * cosine(k/8, at/8)
			}
			if apart := exact/float64(gray.Steps[k]) - float64(index); math.Abs(apart) > 0.52 {
				t.Fatalf("block %d, coefficient %d is %.2f steps from the original's", i, k, apart)
			}
		}
	}
}

func BenchmarkReadJPEG(b *testing.B) {
	scene, err := Open("samples/scene.png", nil)
	if err != nil {
		b.Fatal(err)
	}
	noisy, err := AddNoise(&Picture{Image: imaging.Resize(scene.Image, 2000, 1500, imaging.Linear)}, 0.04, 1)
	if err != nil {
		b.Fatal(err)
	}
	for _, quality := range []int{75, 95} {
		file := encodedByGo(b, noisy.Image, quality)
		b.Run(fmt.Sprint("ours/", quality), func(b *testing.B) {
			for b.Loop() {
				if _, err := Read(bytes.NewReader(file), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprint("go/", quality), func(b *testing.B) {
			for b.Loop() {
				img, err := jpeg.Decode(bytes.NewReader(file))
				if err == nil {
					_, _, err = codec.FromImage(img)
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
