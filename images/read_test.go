package images

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

type readCase struct {
	file    []byte
	pixels  string
	layout  layout
	warning string
}

func readCases() map[string]readCase {
	gray, grayAlpha, rgb, rgba := layout{gray: true}, layout{true, true}, layout{}, layout{alpha: true}
	plain := grayPNG()
	badText := pngChunk("tEXt", "a\x00b")
	badText[9]++
	header, end, stream := pngHeader(2, 1, 8, 0), pngChunk("IEND", ""), string(deflated([]byte("\x00\x10\x20")))
	return map[string]readCase{
		"2-bit PNG":            {rowPNG(2, 0, "\x70"), "\x55\xff", gray, ""},
		"16-bit PNG":           {rowPNG(16, 0, "\x12\x34\x56\x78"), "\x12\x34\x56\x78", gray, ""},
		"gray tRNS":            {grayPNG(pngChunk("tRNS", "\x00\x10")), "\x10\x10\x10\x00\x20\x20\x20\xff", grayAlpha, ""},
		"RGB tRNS":             {rowPNG(8, 2, "abcdef", pngChunk("tRNS", "\x00d\x00e\x00f")), "abc\xffdef\x00", rgba, ""},
		"palette tRNS":         {rowPNG(1, 3, "\x40", pngChunk("PLTE", "abcdef"), pngChunk("tRNS", "\x01")), "abc\x01def\xff", rgba, ""},
		"gray palette":         {rowPNG(1, 3, "\x40", pngChunk("PLTE", "aaabbb")), "aaa\xffbbb\xff", gray, ""},
		"opaque alpha":         {rowPNG(8, 6, "abc\xffdef\xff"), "abc\xffdef\xff", rgba, ""},
		"misfit tRNS":          {grayPNG(pngChunk("tRNS", "abc")), "\x10\x20", gray, "tRNS"},
		"ancillary checksum":   {grayPNG(badText), "\x10\x20", gray, "tEXt chunk has a bad checksum"},
		"surplus rows":         {rowPNG(8, 0, "\x10\x20\x00more"), "\x10\x20", gray, "surplus"},
		"surplus bytes":        {slices.Concat(header, pngChunk("IDAT", stream+"more"), end), "\x10\x20", gray, "surplus"},
		"split and empty IDAT": {slices.Concat(header, pngChunk("IDAT", ""), pngChunk("IDAT", stream[:3]), pngChunk("IDAT", stream[3:]), pngChunk("IDAT", ""), end), "\x10\x20", gray, ""},
		"bytes after IEND":     {append(grayPNG(), "junk"...), "\x10\x20", gray, ""},
		"no IEND":              {plain[:len(plain)-12], "\x10\x20", gray, "cut short"},
		"one-frame APNG":       {grayPNG(pngChunk("acTL", "\x00\x00\x00\x01\x00\x00\x00\x00")), "\x10\x20", gray, ""},

		"TIFF with a thumbnail": {twoPageTIFF(longs(ifd.SubfileType, 1)), "\x10\x20", gray, ""},
		"16-bit TIFF":           {tiffFile(littleEndian, 1, 1, []string{"\x34\x12"}, shorts(ifd.BitsPerSample, 16)), "\x12\x34", gray, ""},
		"12-bit TIFF":           {tiffFile(bigEndian, 2, 1, []string{"\xff\xf8\x00"}, shorts(ifd.BitsPerSample, 12)), "\xff\xff\x80\x08", gray, ""},
		"4-bit inverted TIFF":   {tiffFile(bigEndian, 2, 1, []string{"\x1f"}, shorts(ifd.BitsPerSample, 4), shorts(ifd.Photometric, 0)), "\xee\x00", gray, ""},
		"planar TIFF": {
			tiffFile(littleEndian, 2, 1, []string{"rR", "gG", "bB"}, shorts(ifd.BitsPerSample, 8, 8, 8), shorts(ifd.Photometric, photometricRGB), shorts(ifd.Planar, 2)),
			"rgb\xffRGB\xff", rgb, "",
		},
		"predicted gray and alpha TIFF": {
			tiffFile(bigEndian, 2, 1, []string{string(deflated([]byte("a\x80\x01\x01")))}, shorts(ifd.Compression, 8), shorts(ifd.BitsPerSample, 8, 8), shorts(ifd.ExtraSamples, alphaStraight), shorts(ifd.Predictor, 2)),
			"aaa\x80bbb\x81", grayAlpha, "",
		},
		"premultiplied TIFF": {
			tiffFile(bigEndian, 1, 1, []string{"\x33\x11\x00\x33"}, shorts(ifd.BitsPerSample, 8, 8, 8, 8), shorts(ifd.Photometric, photometricRGB), shorts(ifd.ExtraSamples, alphaPremultiplied)),
			"\xff\x55\x00\x33", rgba, "",
		},

		"TIFF with a mask":            {twoPageTIFF(longs(ifd.SubfileType, 4)), "\x10\x20", gray, ""},
		"TIFF with reversed bits":     {grayTIFF(shorts(ifd.FillOrder, 2)), "\x08\x04", gray, ""},
		"TIFF with an idle predictor": {grayTIFF(shorts(ifd.Predictor, 2)), "\x10\x20", gray, ""},
		"TIFF whose pixels spell CR":  {tiffFile(littleEndian, 4, 1, []string{"CR\x02\x00"}), "CR\x02\x00", gray, ""},
		"slice of an ImageJ stack":    {tiffFile(bigEndian, 400, 1, []string{strings.Repeat("a", 400)}, ifd.Text(ifd.Description, "ImageJ=1.54\nimages=9\n")), strings.Repeat("a", 400), gray, "announces 9 pages"},
		"8-bit colour map":            {paletteTIFF(1), "\x01\x03\x05\xff\x02\x04\xff\xff", rgb, ""},
		"colour map scaled by 256":    {paletteTIFF(256), "\x01\x03\x05\xff\x02\x04\xff\xff", rgb, ""},
		"colour map scaled by 257":    {paletteTIFF(257), "\x01\x03\x05\xff\x02\x04\xff\xff", rgb, ""},
		"YCbCr TIFF": {
			tiffFile(bigEndian, 2, 1, []string{"\x10\x20\x80\x80"}, shorts(ifd.BitsPerSample, 8, 8, 8), shorts(ifd.Photometric, photometricYCbCr), shorts(ifd.YCbCrSubsampling, 2, 1)),
			"\x10\x10\x10\xff\x20\x20\x20\xff", rgb, "",
		},

		"16-bit BMP":               {maskedBMP(40, 16, "\x1f\xf8\x00\x00", 0xf800, 0x7e0, 0x1f), "\xff\x00\xff\xff", rgb, ""},
		"BMP with masks":           {maskedBMP(40, 32, "abcd", 0xff, 0xff00, 0xff0000), "abc\xff", rgb, ""},
		"BMP with an unused byte":  {maskedBMP(124, 32, "abcd", 0xff0000, 0xff00, 0xff), "cba\xff", rgb, ""},
		"BMP with alpha":           {maskedBMP(124, 32, "abcd", 0xff0000, 0xff00, 0xff, 0xff000000), "cbad", rgba, ""},
		"BMP with a gap":           {maskedBMP(40, 24, "abcd"), "cba\xff", rgb, ""},
		"GIF's transparent colour": {transparentGIF(), "\x09\x08\x07\x00", rgba, ""},
		"gray BMP":                 {bmpFile(8, 0, "\x00\x01\x02\x01"), "\x00\x80\xff\x80", gray, ""},
		"RLE8 BMP":                 {bmpFile(8, bmpRLE8, "\x01\x02\x00\x03\x00\x01\x02\x00\x00\x01"), "\xff\x00\x80\xff", gray, ""},
		"RLE4 BMP":                 {bmpFile(4, bmpRLE4, "\x00\x02\x01\x00\x03\x12\x00\x01"), "\x00\x80\xff\x80", gray, ""},
		"GIF in a big screen":      {gifFile(1, image.Pt(2, 1)), "\x09\x08\x07\xff\x00\x00\x00\x00", rgba, ""},
		"lossless WebP":            {webpFile(riffChunk("VP8L", []byte(losslessWebPData))), strings.Repeat("\xc8\x28\x0a\xff", 8), rgb, ""},
	}
}

func TestReadsTheRightPixels(t *testing.T) {
	for name, c := range readCases() {
		p, err := Read(iotest.OneByteReader(bytes.NewReader(c.file)), nil)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		warnings := strings.Join(p.Warnings, "; ")
		if pix(p.Image) != c.pixels || (layout{p.Gray, p.Alpha}) != c.layout || !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("%s: pixels %q, gray %v, alpha %v, warnings %q", name, pix(p.Image), p.Gray, p.Alpha, warnings)
		}
	}
}

func TestLossyWebPHasTheFullRange(t *testing.T) {
	got := pix(read(t, webpFile(riffChunk("VP8 ", []byte(lossyWebPData)))).Image)
	for i, want := range []int{200, 40, 10, 255} {
		if math.Abs(float64(int(got[i])-want)) > 3 {
			t.Fatalf("the colour is %v", []byte(got[:4]))
		}
	}
}

func TestJPEGWithNoEndMarker(t *testing.T) {
	file := jpegFile()
	if p := read(t, file[:len(file)-2]); pix(p.Image) != pix(read(t, file).Image) || len(p.Warnings) != 1 {
		t.Errorf("warnings %q", p.Warnings)
	}
}

type refusal struct {
	file []byte
	kind error
	text string
}

func refusals() []refusal {
	badData, hugeJPEG := grayPNG(), jpegFile()
	badData[len(badData)-13]++
	copy(hugeJPEG[bytes.Index(hugeJPEG, []byte{0xff, 0xc0})+5:], "\xff\xff\xff\xff")
	hugeBMP := bmpFile(8, bmpRLE8, "\x00\x01")
	copy(hugeBMP[18:], "\xa0\x86\x01\x00\xa0\x86\x01\x00")
	shortBMP, shortJPEG := bmpFile(24, 0, "abc"), jpegFile()
	copy(shortBMP[18:], "\x38\x4a\x00\x00\x38\x4a\x00\x00") // 19000×19000
	copy(shortJPEG[bytes.Index(shortJPEG, []byte{0xff, 0xc0})+5:], "\x4a\x38\x4a\x38")
	return []refusal{
		{nil, ErrNotImage, "empty"},
		{[]byte("BMW owners' club"), ErrNotImage, "not PNG"},
		{badData, ErrDamaged, "IDAT chunk has a bad checksum"},
		{rowPNG(3, 0, "a"), ErrDamaged, "bit depth 3"},
		{grayPNG(pngChunk("acTL", "\x00\x00\x00\x02\x00\x00\x00\x00")), ErrUnsupported, "animated PNG"},
		{gifFile(2, image.Pt(1, 1)), ErrUnsupported, "animated GIF"},
		{webpFile(riffChunk("ANIM", make([]byte, 6))), ErrUnsupported, "animated WebP"},
		{twoPageTIFF(), ErrUnsupported, "multi-page TIFF"},
		{tiffFile(bigEndian, 2, 1, []string{"aabbcc"}, ifd.Text(ifd.Description, "ImageJ=1.54\nimages=3\n")), ErrUnsupported, "multi-page TIFF"},
		{tiffFile(bigEndian, 1, 1, []string{"1234"}, shorts(ifd.BitsPerSample, 32), shorts(ifd.SampleFormat, formatFloat)), ErrUnsupported, "floating-point TIFF"},
		{grayTIFF(shorts(ifd.SampleFormat, 2)), ErrUnsupported, "signed-integer TIFF"},
		{grayTIFF(shorts(ifd.Compression, 6)), ErrUnsupported, "JPEG compression"},
		{grayTIFF(shorts(ifd.Compression, 999)), ErrUnsupported, "Compression 999"},
		{grayTIFF(shorts(ifd.Photometric, 77)), ErrUnsupported, "PhotometricInterpretation 77"},
		{grayTIFF(shorts(ifd.FillOrder, 3)), ErrUnsupported, "FillOrder 3"},
		{grayTIFF(shorts(ifd.SampleFormat, 9)), ErrUnsupported, "SampleFormat 9"},
		{grayTIFF(shorts(ifd.Compression, 8), shorts(ifd.Predictor, 9)), ErrUnsupported, "Predictor 9"},
		{append(pngHeader(19000, 19000, 8, pngColour), pngChunk("IDAT", string(deflated(make([]byte, 1e6))))...), ErrDamaged, "truncated"},
		{tiffFile(bigEndian, 19000, 19000, []string{"a"}), ErrDamaged, "truncated"},
		{shortBMP, ErrDamaged, "truncated"},
		{shortJPEG, ErrDamaged, "truncated"},
		{grayTIFF(longs(ifd.DNGVersion, 1)), ErrUnsupported, "camera raw"},
		{[]byte("\x00\x00\x00\x18ftypheic"), ErrUnsupported, "HEIC"},
		{append(make([]byte, 128), "DICM"...), ErrUnsupported, "dcm2niix"},
		{[]byte("\x76\x2f\x31\x01"), ErrUnsupported, "OpenEXR"},
		{[]byte("#?RADIANCE\n"), ErrUnsupported, "Radiance HDR"},
		{[]byte("\x89HDF\r\n\x1a\n"), ErrUnsupported, "h5py"},
		{[]byte("\x00\x00\x00\x03size\x00\x00\x00\x01"), ErrUnsupported, "DM3"},
		{slices.Concat(fitsUnit("", "SIMPLE", "T", "NAXIS", "0"), fitsUnit("", "XTENSION", "'BINTABLE'", "ZIMAGE", "T")), ErrUnsupported, "funpack"},
		{npyFile("<c8", "False", "1, 1", "12345678"), ErrUnsupported, `type "c8"`},
		{npyFile("<i8", "False", "1, 1", "12345678"), ErrUnsupported, "over 32 bits"},
		{npyFile("|u1", "False", "19000, 19000", "a"), ErrDamaged, "truncated"},
		{gzipped(npyFile("|u1", "False", "19000, 19000", "a")), ErrDamaged, "truncated"},
		{[]byte("P5 100000 100000 255 a"), ErrTooLarge, "100000×100000"},
		{gzipped(grayPNG()), ErrUnsupported, "gunzip"},
		{described(2, `{"shape": [5, 1, 1], "truncated": true}`), ErrUnsupported, "a stack in one directory"},
		{pngHeader(1e5, 1e5, 8, 0), ErrTooLarge, "100000×100000"},
		{tiffFile(bigEndian, 1e5, 1e5, []string{"a"}), ErrTooLarge, "100000×100000"},
		{hugeBMP, ErrTooLarge, "100000×100000"},
		{hugeJPEG, ErrTooLarge, "65535×65535"},
		{gifFile(1, image.Pt(65535, 65535)), ErrTooLarge, "65535×65535"},
	}
}

func TestRefusalsNameTheCauseAndAllocateLittle(t *testing.T) {
	for _, c := range refusals() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(bytes.NewReader(c.file), nil)
		runtime.ReadMemStats(&after)
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.text) || after.TotalAlloc-before.TotalAlloc > 4<<20 {
			t.Errorf("want %v with %q, got %v after %d bytes", c.kind, c.text, err, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestTruncationIsNeverMisread(t *testing.T) {
	source := &Picture{Image: randomImage(20, 20, 1, 1).image}
	files := [][]byte{gifFile(1, image.Pt(1, 1)), webpFile(riffChunk("VP8L", []byte(losslessWebPData)))}
	for format := range BMP + 1 {
		file, _ := write(t, source, format, nil)
		files = append(files, file)
	}
	for _, file := range files {
		whole := read(t, file)
		for n := range file {
			if p, err := Read(bytes.NewReader(file[:n]), nil); err == nil && pix(p.Image) != pix(whole.Image) && len(p.Warnings) == 0 {
				t.Errorf("%v cut to %d of %d bytes is silently misread", whole.Format, n, len(file))
			}
		}
		if _, err := Read(bytes.NewReader(file[:len(file)*2/3]), nil); !errors.Is(err, ErrDamaged) {
			t.Errorf("%v cut short: %v", whole.Format, err)
		}
	}
}

func TestMetadataHasALimit(t *testing.T) {
	bomb := pngChunk("iCCP", "a\x00\x00"+string(deflated(make([]byte, 2*meta.Limit))))
	p := read(t, grayPNG(bomb, pngChunk("tEXt", "a\x00"+strings.Repeat("b", meta.Limit))))
	if file, warnings := write(t, p, TIFF, nil); len(file) > 1000 || !strings.Contains(warnings, "over the limit") || !strings.Contains(warnings, "colour profile") {
		t.Errorf("%d bytes, warnings %q", len(file), warnings)
	}
}

func TestPngSuite(t *testing.T) {
	paths, _ := filepath.Glob("../../shared/data/pngsuite/*.png")
	if len(paths) == 0 {
		t.Skip("PngSuite is not part of the repository")
	}
	for _, path := range paths {
		p, err := Open(path, nil)
		if invalid := filepath.Base(path)[0] == 'x'; invalid != (err != nil) {
			t.Errorf("%s: %v", path, err)
		}
		if err != nil {
			continue
		}
		original, _ := os.ReadFile(path)
		file, warnings := write(t, p, PNG, nil)
		want, errWant := png.Decode(bytes.NewReader(original))
		got, errGot := png.Decode(bytes.NewReader(file))
		if errWant != nil || errGot != nil || pix(got) != pix(want) || warnings != "" || len(p.Warnings) > 0 {
			t.Errorf("%s: changed, or %v, %v, %q, %q", path, errWant, errGot, warnings, p.Warnings)
		}
	}
}
