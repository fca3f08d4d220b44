package images

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// samplesOf lists those of all the pages, in the order of a raster.
func samplesOf(t *testing.T, f *File) (samples []float64, warnings string) {
	t.Helper()
	for i := range f.Len() {
		page := pageOf(t, f, i)
		for r, k := page.Raster, 0; k < r.Width*r.Height*r.Bands; k++ {
			samples = append(samples, r.At(k%r.Bands, k/r.Bands%r.Width, k/r.Bands/r.Width))
		}
		warnings += strings.Join(page.Warnings, "; ")
	}
	return samples, warnings
}

// group4 is two rows of eight pixels, given their codes as digits.
func group4(digits string, fields ...ifd.Field) []byte {
	digits = strings.ReplaceAll(digits, " ", "")
	strip := make([]byte, len(digits)/8+1)
	for i, digit := range digits {
		strip[i/8] |= byte(digit-'0') << (7 - i%8)
	}
	return tiffFile(littleEndian, 8, 2, []string{string(strip)}, append(fields, shorts(ifd.BitsPerSample, 1), shorts(ifd.Compression, 4), shorts(ifd.Photometric, 0))...)
}

// whiteThenBlack is rows of eight pixels that start with so many white ones.
func whiteThenBlack(whites ...int) (samples []float64) {
	for _, n := range whites {
		samples = slices.Concat(samples, slices.Repeat([]float64{255}, n), make([]float64, 8-n))
	}
	return samples
}

// meaningCase is a TIFF whose samples must be the same in the output.
type meaningCase struct {
	file    []byte
	samples []float64
	// warning is one on reading or on writing, and has is a part of the output.
	warning, has string
}

func meaningCases() map[string]meaningCase {
	const halfAndHalf = "001 1011 011 "
	table := slices.Repeat([]int{0x4142}, 3*256)
	table[0] = 0
	var orange bytes.Buffer
	jpeg.Encode(&orange, &image.RGBA{Pix: []byte{200, 100, 50, 255}, Stride: 4, Rect: image.Rect(0, 0, 1, 1)}, &jpeg.Options{Quality: 100})
	untold := bytes.Replace(grayTIFF(), []byte{1, 6, 0, 3}, []byte{1, 7, 0, 3}, 1) // The tag becomes Threshholding.
	gray := []float64{0x10, 0x20}
	return map[string]meaningCase{
		"runs of no length":        {file: group4(halfAndHalf + "001 0111 0000110111 001 00110101 0010"), samples: whiteThenBlack(4, 2)},
		"a lone strip of no size":  {file: group4(halfAndHalf+"1 1", longs(ifd.StripByteCounts, 0)), samples: whiteThenBlack(4, 4)},
		"uncompressed runs unused": {file: group4(halfAndHalf+"1 1", longs(ifd.T6Options, 2)), samples: whiteThenBlack(4, 4)},
		"12 bits under a scale": {
			tiffFile(bigEndian, 2, 1, []string{"\x3e\x80\x01"}, shorts(ifd.BitsPerSample, 12), ifd.Text(ifd.GDALMetadata, `<Item role="scale">0.0001</Item>`)),
			[]float64{1000, 1}, "", "0.0001",
		},
		"24 bits, high byte first": {file: tiffFile(littleEndian, 2, 1, []string{"\x00\x00\x05\x00\x03\xed"}, shorts(ifd.BitsPerSample, 24)), samples: []float64{5 << 8, 1005 << 8}},
		"24 bits, low byte first":  {file: tiffFile(littleEndian, 2, 1, []string{"\x05\x00\x00\xed\x03\x00"}, shorts(ifd.BitsPerSample, 24)), samples: []float64{5 << 8, 1005 << 8}},
		"JPEG with a wrong range": {
			file: tiffFile(bigEndian, 1, 1, []string{orange.String()}, shorts(ifd.BitsPerSample, 8, 8, 8), shorts(ifd.Compression, 7), shorts(ifd.Photometric, photometricYCbCr),
				ifd.Numbers(ifd.ReferenceBlackWhite, ifd.Rational, slices.Repeat([]int64{0<<32 | 1, 255<<32 | 1}, 3)...)),
			samples: []float64{200, 100, 50},
		},
		"colours above their alpha": {
			tiffFile(bigEndian, 1, 1, []string{"\xff\x33"}, shorts(ifd.BitsPerSample, 8, 8), shorts(ifd.ExtraSamples, alphaPremultiplied)), []float64{255, 0x33}, "are clipped", "",
		},
		"a band after alpha": {
			tiffFile(bigEndian, 1, 1, []string{"gAb"}, shorts(ifd.BitsPerSample, 8, 8, 8), shorts(ifd.ExtraSamples, alphaStraight, 0)), []float64{'g', 'b', 'A'}, "", "gAb",
		},
		"no interpretation": {untold, gray, "0 is taken for black", ""},
		"a thumbnail first": {tiffPages(bigEndian, tiffPage{1, 1, []string{"x"}, ifd.Fields{longs(ifd.SubfileType, 1)}}, grayPage()), gray, "", ""},
		"ImageJ's palette":  {grayTIFF(ifd.Text(ifd.Description, "ImageJ=1.54\n"), shorts(ifd.Photometric, photometricPalette), shorts(ifd.ColorMap, table...)), gray, "", "ABABAB"},
		"ImageJ's table":    {tiffFile(bigEndian, 1, 1, []string{"\x01\x00"}, shorts(ifd.BitsPerSample, 16), shorts(ifd.ColorMap, table...)), []float64{256}, "", "ABABAB"},
		"a gray palette":    {file: tiffFile(bigEndian, 2, 1, []string{"\x40"}, shorts(ifd.BitsPerSample, 1), shorts(ifd.Photometric, photometricPalette), shorts(ifd.ColorMap, 0x1010, 0x2020, 0x1010, 0x2020, 0x1010, 0x2020)), samples: gray},
		"FEI's pixel size":  {grayTIFF(ifd.Text(34682, "PixelWidth=1e-9")), gray, "", "PixelWidth=1e-9"},
		"a tag of offsets":  {grayTIFF(longs(34118, 8)), gray, "Zeiss's SEM settings", ""},
	}
}

func TestTIFFsKeepTheirMeaning(t *testing.T) {
	for name, c := range meaningCases() {
		t.Run(name, func(t *testing.T) {
			samples, onReading := samplesOf(t, openBytes(t, c.file))
			output, onWriting := rewrite(t, openBytes(t, c.file), &WriteOptions{Compression: NoCompression}, nil)
			again, _ := samplesOf(t, openBytes(t, output))
			if !slices.Equal(samples, c.samples) || !slices.Equal(again, samples) || !bytes.Contains(output, []byte(c.has)) {
				t.Errorf("read %v, and then %v from %q", samples, again, output)
			}
			if warnings := onReading + onWriting; !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
				t.Errorf("warnings %q", warnings)
			}
		})
	}
}

// ImageJ before 1.53v ignores a predictor after Deflate, and later ones fail on some.
func TestOutputsHaveNoPredictor(t *testing.T) {
	for _, sampleType := range []raster.Type{raster.Uint8, raster.Uint16, raster.Float32} {
		for _, compression := range []Compression{DefaultCompression, BestCompression} {
			file, _ := rewrite(t, openBytes(t, grayTIFF()), &WriteOptions{Compression: compression}, func(p *Page) *Page { return p.Convert(sampleType) })
			if bytes.Contains(file, []byte{0x01, 0x3d, 0, 3}) || !bytes.Contains(file, []byte{0x01, 0x03, 0, 3}) {
				t.Errorf("%v: the directory of %q has a predictor, or is not big-endian", sampleType, file)
			}
		}
	}
}

func TestStacksOf16BitRGBAreOnlyCompressedWithAWarning(t *testing.T) {
	page := tiffPage{1, 1, []string{"rrggbb"}, ifd.Fields{shorts(ifd.BitsPerSample, 16, 16, 16), shorts(ifd.Photometric, photometricRGB)}}
	f := openBytes(t, tiffPages(bigEndian, page, page))
	if file, warnings := rewrite(t, f, nil, nil); !bytes.Contains(file, []byte("rrggbbrrggbb")) || warnings != "" {
		t.Errorf("by default: %q, with warnings %q", file, warnings)
	}
	if _, warnings := rewrite(t, f, &WriteOptions{Compression: BestCompression}, nil); strings.Count(warnings, "ImageJ") != 1 {
		t.Errorf("warnings %q", warnings)
	}
}

func TestStoredValuesAreNotStretched(t *testing.T) {
	f, err := NewFile(bytes.NewReader(tiffFile(bigEndian, 2, 1, []string{"\x3e\x80\x01"}, shorts(ifd.BitsPerSample, 12))), &ReadOptions{StoredValues: true})
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := samplesOf(t, f); !slices.Equal(got, []float64{1000, 1}) {
		t.Error(got)
	}
}

func TestCalibrationThatFloatsLoseIsNamed(t *testing.T) {
	file := tiffFile(bigEndian, 1, 1, []string{"\x80\x00"}, shorts(ifd.BitsPerSample, 16), ifd.Text(ifd.Description, "ImageJ=1.54\ncf=0\nc0=-32768\nc1=1\n"))
	output, warnings := rewrite(t, openBytes(t, file), nil, func(p *Page) *Page { return p.Convert(raster.Float32) })
	if !strings.Contains(warnings, "calibration") || bytes.Contains(output, []byte("c0=")) {
		t.Errorf("warnings %q for %q", warnings, output)
	}
}

func TestALaterPartKeepsTheFirstPagesTagsAndItsPlace(t *testing.T) {
	first := tiffPage{1, 1, []string{"a"}, ifd.Fields{ifd.Text(ifd.Description, "ImageJ=1.54\nimages=3\nslices=3\nzorigin=1\n"), ifd.Text(315, "the artist")}}
	part, err := openBytes(t, tiffPages(bigEndian, first, tiffPage{1, 1, []string{"b"}, nil}, tiffPage{1, 1, []string{"c"}, nil})).Part('Z', 2, 3)
	if err != nil {
		t.Fatal(err)
	}
	if output, _ := rewrite(t, part, nil, nil); !bytes.Contains(output, []byte("the artist")) || !bytes.Contains(output, []byte("zorigin=-1\n")) {
		t.Errorf("the output is %q", output)
	}
}

func TestAWorldFileIsNamed(t *testing.T) {
	folder := t.TempDir()
	os.WriteFile(filepath.Join(folder, "map.tif"), grayTIFF(), 0o600)
	os.WriteFile(filepath.Join(folder, "map.tfw"), nil, 0o600)
	f, err := OpenFile(filepath.Join(folder, "map.tif"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if _, warnings := rewrite(t, f, nil, nil); !strings.Contains(warnings, "map.tfw") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestXMPDoesNotPointAtADroppedVideo(t *testing.T) {
	for _, prefix := range []string{"Container", "GContainer"} {
		xmp := xmpHeader + "<x:xmpmeta>kept<" + prefix + ":Directory>video/mp4</" + prefix + ":Directory></x:xmpmeta>"
		file, _ := write(t, read(t, append(jpegFile(segment{markerApp1, []byte(xmp)}), "the video"...)), JPEG, nil)
		if bytes.Contains(file, []byte("video")) || !bytes.Contains(file, []byte("kept")) {
			t.Errorf("%s: the output is %q", prefix, file)
		}
	}
}

func TestGrayPalettesStayGray(t *testing.T) {
	var grayGIF bytes.Buffer
	gif.Encode(&grayGIF, image.NewPaletted(image.Rect(0, 0, 2, 1), color.Palette{color.Gray{9}, color.White}), nil)
	for _, file := range [][]byte{grayGIF.Bytes(), rowPNG(1, 3, "\x40", pngChunk("PLTE", "aaabbb"), pngChunk("bKGD", "\x01"))} {
		output, _ := write(t, read(t, file), PNG, nil)
		if _, isGray := read(t, output).Image.(*image.Gray); !isGray || bytes.Contains(file, []byte("bKGD")) != bytes.Contains(output, []byte("bKGD\x00b")) {
			t.Errorf("the output is %q", output)
		}
	}
}
