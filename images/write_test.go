package images

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"golang.org/x/image/tiff"

	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

func TestLosslessRoundTrips(t *testing.T) {
	for _, l := range []layout{{}, {gray: true}, {alpha: true}, {true, true}} {
		for depth := 1; depth <= 2; depth++ {
			px := randomImage(37, 23, 4, depth)
			if l.gray && !l.alpha {
				px = randomImage(37, 23, 1, depth)
			}
			for i := 0; px.RGB && i < 37*23; i++ {
				x, y := i%37, i/37
				for band := 1; l.gray && band < 3; band++ {
					px.Set(band, x, y, px.At(0, x, y))
				}
				if !l.alpha {
					px.Set(3, x, y, px.Type.Opaque())
				}
			}
			for _, format := range []Format{PNG, TIFF} {
				for compression := range BestCompression + 1 {
					file, warnings := write(t, &Picture{Image: px.image, Gray: l.gray}, format, &WriteOptions{Compression: compression})
					if p := read(t, file); pix(p.Image) != string(px.Pix) || (layout{p.Gray, p.Alpha}) != l || warnings != "" {
						t.Errorf("%v, %+v, depth %d, compression %d: changed (%q)", format, l, depth, compression, warnings)
					}
				}
			}
		}
	}
}

func TestBandsJoinUpOnAnyNumberOfThreads(t *testing.T) {
	// Noise, gradients and flat rows bring out every filter and both ways to deflate.
	px := randomImage(500, 1300, 4, 1)
	for i := 500 * 4 * 500; i < len(px.Pix); i++ {
		x, y := i/4%500, i/2000
		px.Pix[i] = [...]byte{byte(x * y / 50), byte(x), byte(x*x + y), px.Pix[i]%4 + byte(x+y), 0}[y/20%5]
	}
	for format, decode := range map[Format]func([]byte) (image.Image, error){
		PNG:  func(b []byte) (image.Image, error) { return png.Decode(bytes.NewReader(b)) },
		TIFF: func(b []byte) (image.Image, error) { return tiff.Decode(bytes.NewReader(b)) },
	} {
		want, _ := write(t, &Picture{Image: px.image}, format, &WriteOptions{Threads: 1})
		if img, err := decode(want); err != nil || pix(img) != string(px.Pix) {
			t.Errorf("%v: Go's decoder reads other pixels (%v)", format, err)
		}
		for _, threads := range []int{2, 16} {
			if got, _ := write(t, &Picture{Image: px.image}, format, &WriteOptions{Threads: threads}); !bytes.Equal(got, want) {
				t.Errorf("%v: %d threads write other bytes", format, threads)
			}
		}
	}
}

func TestSubImagesAndOtherTypesAreWritten(t *testing.T) {
	sub := randomImage(9, 9, 4, 1).image.(*image.NRGBA).SubImage(image.Rect(2, 3, 7, 8))
	cmyk := image.NewCMYK(image.Rect(1, 1, 3, 3))
	cmyk.SetCMYK(2, 2, color.CMYK{M: 255})
	for _, img := range []image.Image{sub, cmyk} {
		if file, _ := write(t, &Picture{Image: img}, PNG, nil); pix(read(t, file).Image) != pix(imaging.Clone(img)) {
			t.Errorf("%T changed", img)
		}
	}
}

func TestLosingDepthOrAlphaRoundsAndWarns(t *testing.T) {
	p := read(t, rowPNG(16, 4, "\x00\xff\xff\xff\x00\x00\x80\x00"))
	file, warnings := write(t, p, BMP, nil)
	if got := pix(read(t, file).Image); got != "\x01\x7f" || !strings.Contains(warnings, "8 bits") || !strings.Contains(warnings, "alpha") {
		t.Errorf("pixels %q, warnings %q", got, warnings)
	}
}

func TestMetadataIsCarriedBetweenFormats(t *testing.T) {
	for from, source := range taggedFiles(testProfile) {
		for _, to := range []Format{PNG, JPEG, TIFF} {
			file, warnings := write(t, read(t, source), to, nil)
			p := read(t, file)
			m, d := p.meta, p.meta.Density
			if !bytes.Equal(m.ICC, testProfile) || string(m.XMP) != "<x:xmpmeta/>" || m.Orientation() != 6 || p.Image.Bounds().Dx() != 4 ||
				math.Abs(d.X-300)+math.Abs(d.Y-150) > 0.05 || !d.Physical || warnings != "" {
				t.Errorf("%v to %v: %d bytes of profile, XMP %q, orientation %d, %+v, warnings %q", from, to, len(m.ICC), m.XMP, m.Orientation(), d, warnings)
			}
			if from != TIFF && to != TIFF && !bytes.Equal(m.EXIF, testEXIF(6)) {
				t.Errorf("%v to %v: EXIF changed", from, to)
			}
		}
		file, warnings := write(t, read(t, source), BMP, nil)
		if p := read(t, file); p.Image.Bounds().Dx() != 2 || math.Round(p.meta.Density.X) != 150 || !strings.Contains(warnings, "colour profile") {
			t.Errorf("%v to BMP: %v, %+v, warnings %q", from, p.Image.Bounds(), p.meta.Density, warnings)
		}
	}
}

func TestPNGChunksAreKeptOrDropped(t *testing.T) {
	var kept, dropped [][]byte
	for _, name := range []string{"iCCP", "sRGB", "gAMA", "cHRM", "cICP", "pHYs", "eXIf", "tEXt", "zTXt", "iTXt", "myOw"} {
		kept = append(kept, pngChunk(name, "data of "+name))
	}
	for _, name := range []string{"sBIT", "hIST", "tIME", "myOW"} {
		dropped = append(dropped, pngChunk(name, "data"))
	}
	p := read(t, rowPNG(1, 3, "\x40", append(append(kept, dropped...), pngChunk("PLTE", "abcdef"), pngChunk("bKGD", "\x01"))...))
	file, warnings := write(t, p, PNG, nil)
	stripped, silence := write(t, p, PNG, &WriteOptions{Strip: true})
	for _, c := range append(kept, pngChunk("bKGD", "\x00d\x00e\x00f")) {
		describesMore := slices.Contains([]string{"eXIf", "tEXt", "zTXt", "iTXt", "myOw"}, string(c[4:8]))
		if !bytes.Contains(file, c) || bytes.Contains(stripped, c) == describesMore {
			t.Errorf("%s is lost, or stripped wrongly", c[4:8])
		}
	}
	for _, c := range dropped {
		if bytes.Contains(file, c) {
			t.Errorf("%s is kept", c[4:8])
		}
	}
	if warnings != "not carried into the PNG: the myOW chunk" || silence != "" {
		t.Errorf("warnings %q and %q", warnings, silence)
	}
	if _, warnings := write(t, p, JPEG, nil); !strings.Contains(warnings, "PNG text") || !strings.Contains(warnings, "cICP") {
		t.Errorf("to JPEG: warnings %q", warnings)
	}
}

func TestJPEGExtrasAreKeptOrNamed(t *testing.T) {
	p := read(t, jpegFile(segment{markerComment, []byte("a remark")}, segment{markerPhotoshop, []byte("captions")}, segment{markerApp2, []byte("MPF\x00")}))
	if file, warnings := write(t, p, JPEG, nil); !bytes.Contains(file, []byte("a remark")) || !bytes.Contains(file, []byte("captions")) || !strings.Contains(warnings, "multi-picture") {
		t.Errorf("to JPEG: warnings %q", warnings)
	}
	if file, warnings := write(t, p, PNG, nil); !bytes.Contains(file, []byte("a remark")) || !strings.Contains(warnings, "IPTC") {
		t.Errorf("to PNG: warnings %q", warnings)
	}
}

func TestStripTurnsThePixelsAsImagingDoes(t *testing.T) {
	for orientation := uint16(1); orientation <= 8; orientation++ {
		source := jpegFile(segment{markerApp1, append([]byte(meta.EXIFHeader), testEXIF(orientation)...)})
		want, err := imaging.Decode(bytes.NewReader(source), imaging.AutoOrientation(true))
		if err != nil {
			t.Fatal(err)
		}
		p := read(t, source)
		stored, _ := imaging.Decode(bytes.NewReader(source))
		p.Image = imaging.Clone(stored) // The same upsampling on both sides.
		file, _ := write(t, p, PNG, &WriteOptions{Strip: true})
		if got := read(t, file); pix(got.Image) != pix(imaging.Clone(want)) || got.Image.Bounds() != want.Bounds() || got.meta.Orientation() != 1 {
			t.Errorf("orientation %d: turned wrongly", orientation)
		}
	}
}

func TestProfileIsDroppedOnlyIfItNoLongerFits(t *testing.T) {
	for _, source := range [][]byte{taggedFiles(testProfile)[PNG], taggedFiles(testProfile)[JPEG]} {
		p := read(t, source)
		p.Image = randomImage(4, 2, 1, 1).image
		if file, warnings := write(t, p, PNG, nil); read(t, file).meta.ICC != nil || !strings.Contains(warnings, "colour profile") {
			t.Errorf("an RGB profile on gray pixels: warnings %q", warnings)
		}
	}
	cmyk := read(t, taggedFiles([]byte("0123456789abcdefCMYK"))[JPEG])
	if file, warnings := write(t, cmyk, JPEG, nil); read(t, file).meta.ICC != nil || !strings.Contains(warnings, "colour profile") {
		t.Errorf("a CMYK profile on RGB pixels: warnings %q", warnings)
	}
}
