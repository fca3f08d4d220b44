package images

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// The files of these tests are made here, from the formats' specifications or
// by Go's own encoders.

var be = binary.BigEndian

func deflated(data []byte) []byte {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

func pngChunk(name, data string) []byte { return appendChunk(nil, name, []byte(data)) }

func pngHeader(width, height uint32, depth, colourType byte) []byte {
	return appendChunk([]byte(pngSignature), "IHDR", append(be.AppendUint32(be.AppendUint32(nil, width), height), depth, colourType, 0, 0, 0))
}

// rowPNG has one row of two pixels, and the chunks in front of it.
func rowPNG(depth, colourType byte, row string, chunks ...[]byte) []byte {
	return slices.Concat(pngHeader(2, 1, depth, colourType), slices.Concat(chunks...), appendChunk(nil, "IDAT", deflated([]byte("\x00"+row))), pngChunk("IEND", ""))
}

func grayPNG(chunks ...[]byte) []byte { return rowPNG(8, 0, "\x10\x20", chunks...) }

// tiffFile puts the strips at the offset 8. Later fields replace earlier ones.
func tiffFile(order byteOrder, width, height uint32, strips []string, fields ...field) []byte {
	file := []byte("II*\x00....")
	if order == binary.BigEndian {
		file = []byte("MM\x00*....")
	}
	var offsets, sizes []uint32
	for _, strip := range strips {
		offsets, sizes = append(offsets, uint32(len(file))), append(sizes, uint32(len(strip)))
		file = append(file, strip...)
	}
	order.PutUint32(file[4:], uint32(len(file)))
	for _, f := range []field{
		longs(order, tagWidth, width), longs(order, tagHeight, height), shorts(order, tagBitsPerSample, 8), shorts(order, tagPhotometric, photometricBlackIsZero),
		longs(order, tagStripOffsets, offsets...), longs(order, tagStripByteCounts, sizes...),
	} {
		if !slices.ContainsFunc(fields, func(g field) bool { return g.tag == f.tag }) {
			fields = append(fields, f)
		}
	}
	return appendDirectory(file, order, 0, fields)
}

func grayTIFF(fields ...field) []byte { return tiffFile(be, 2, 1, []string{"\x10\x20"}, fields...) }

func twoPageTIFF(second ...field) []byte {
	file := grayTIFF()
	be.PutUint32(file[len(file)-4:], uint32(len(file)))
	return appendDirectory(file, be, 0, append(second, longs(be, tagWidth, 2)))
}

func riffChunk(name string, data []byte) []byte {
	return slices.Concat([]byte(name), binary.LittleEndian.AppendUint32(nil, uint32(len(data))), data, make([]byte, len(data)%2))
}

// cwebp's encodings of 4×2 pixels of the colour (200, 40, 10).
const (
	lossyWebPData = "\x10\x02\x00\x9d\x01\x2a\x04\x00\x02\x00\x00\x80\x08\x25\xa0\x02\x74\xba\x01\xf8\x01\xfa\x00\x03\xc8\x00\xfe\xfc" +
		"\x5e\x67\xff\xd5\x62\x1f\x23\x04\x3f\xeb\x28\xbf\xfd\xb3\x3f\x82\xe1\x66\x7f\xf6\xc1\x00\x00\x00"
	losslessWebPData = "\x2f\x03\x40\x00\x00\x07\x50\x94\x22\x57\xa1\xff\x81\x88\xe8\x7f\x00"
)

func webpFile(chunks ...[]byte) []byte {
	return riffChunk("RIFF", slices.Concat([]byte("WEBP"), riffChunk("VP8X", []byte{0x2c, 0, 0, 0, 3, 0, 0, 1, 0, 0}), slices.Concat(chunks...)))
}

func gifFile(frames int, screen image.Point) []byte {
	frame := image.NewPaletted(image.Rect(0, 0, 1, 1), color.Palette{color.RGBA{R: 9, G: 8, B: 7, A: 255}, color.Black})
	var out bytes.Buffer
	gif.EncodeAll(&out, &gif.GIF{Image: slices.Repeat([]*image.Paletted{frame}, frames), Delay: make([]int, frames), Config: image.Config{Width: screen.X, Height: screen.Y}})
	return out.Bytes()
}

func jpegFile(segments ...segment) []byte {
	var plain bytes.Buffer
	jpeg.Encode(&plain, randomImage(4, 2, 4, 1).flatten(false), nil)
	file := slices.Clone(plain.Next(2))
	for _, s := range segments {
		file = append(be.AppendUint16(append(file, 0xff, s.marker), uint16(len(s.data)+2)), s.data...)
	}
	return append(file, plain.Bytes()...)
}

// bmpFile is 4×1, with the palette black, gray 0x80 and white.
func bmpFile(bits uint16, compression uint32, pixels string) []byte {
	le := binary.LittleEndian
	file := []byte("BM")
	for _, v := range []uint32{0, 0, 66, 40, 4, 1, uint32(bits)<<16 | 1, compression, 0, 0, 0, 3, 0, 0, 0x808080, 0xffffff} {
		file = le.AppendUint32(file, v)
	}
	return append(file, pixels...)
}

// testProfile is too long for one JPEG segment.
var testProfile = []byte("0123456789abcdefRGB " + strings.Repeat("profile ", 10000))

func testEXIF(orientation uint16) []byte {
	return newEXIF([]field{shorts(be, tagOrientation, orientation), {315, kindASCII, []byte("An artist\x00")}}, density{300, 150, true})
}

// taggedFiles are 4×2 and RGB, with a profile, XMP, 300×150 dpi and orientation 6.
func taggedFiles(profile []byte) map[Format][]byte {
	const xmp = "<x:xmpmeta/>"
	return map[Format][]byte{
		JPEG: jpegFile(
			segment{markerApp1, append([]byte(exifHeader), testEXIF(6)...)}, segment{markerApp1, []byte(xmpHeader + xmp)},
			segment{markerApp2, append([]byte(iccHeader+"\x02\x02"), profile[len(profile)/2:]...)}, segment{markerApp2, append([]byte(iccHeader+"\x01\x02"), profile[:len(profile)/2]...)}),
		TIFF: tiffFile(be, 4, 2, []string{strings.Repeat("rgb", 8)}, append(density{300, 150, true}.fields(),
			shorts(be, tagBitsPerSample, 8, 8, 8), shorts(be, tagPhotometric, photometricRGB), shorts(be, tagOrientation, 6),
			field{tagICC, kindUndefined, profile}, field{tagXMP, kindByte, []byte(xmp)})...),
		WebP: webpFile(riffChunk("ICCP", profile), riffChunk("VP8 ", []byte(lossyWebPData)), riffChunk("EXIF", testEXIF(6)), riffChunk("XMP ", []byte(xmp))),
		PNG: slices.Concat(pngHeader(4, 2, 8, pngColour), pngChunk("iCCP", "name\x00\x00"+string(deflated(profile))),
			pngChunk("pHYs", "\x00\x00\x2e\x23\x00\x00\x17\x12\x01"), pngChunk("eXIf", string(testEXIF(6))),
			pngChunk("iTXt", xmpKeyword+"\x01\x00\x00\x00"+string(deflated([]byte(xmp)))), pngChunk("IDAT", string(deflated(make([]byte, 26)))), pngChunk("IEND", "")),
	}
}

func randomImage(width, height, channels, depth int) pixels {
	p := newPixels(width, height, channels, depth)
	rand.NewChaCha8([32]byte{}).Read(p.pix)
	return p
}

func read(t *testing.T, file []byte) *Picture {
	t.Helper()
	p, err := Read(bytes.NewReader(file), nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// write returns the file, and its warnings on one line.
func write(t *testing.T, p *Picture, format Format, o *WriteOptions) ([]byte, string) {
	t.Helper()
	var out bytes.Buffer
	warnings, err := Write(t.Context(), &out, p, format, o)
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), strings.Join(warnings, "; ")
}

func pix(img image.Image) string { return string(pixelsOf(img, false).pix) }
