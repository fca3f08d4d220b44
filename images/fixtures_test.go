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

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	pngfile "github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/raster"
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

func pngChunk(name, data string) []byte { return pngfile.AppendChunk(nil, name, []byte(data)) }

func pngHeader(width, height uint32, depth, colourType byte) []byte {
	return pngfile.AppendChunk([]byte(pngfile.Signature), "IHDR", append(be.AppendUint32(be.AppendUint32(nil, width), height), depth, colourType, 0, 0, 0))
}

// rowPNG has one row of two pixels, and the chunks in front of it.
func rowPNG(depth, colourType byte, row string, chunks ...[]byte) []byte {
	return slices.Concat(pngHeader(2, 1, depth, colourType), slices.Concat(chunks...), pngfile.AppendChunk(nil, "IDAT", deflated([]byte("\x00"+row))), pngChunk("IEND", ""))
}

func grayPNG(chunks ...[]byte) []byte { return rowPNG(8, 0, "\x10\x20", chunks...) }

// Values that the specifications define.
const (
	bigEndian, littleEndian = false, true

	photometricBlackIsZero, photometricRGB, photometricPalette, photometricYCbCr = 1, 2, 3, 6
	alphaPremultiplied, alphaStraight                                            = 1, 2
	formatSigned, formatFloat                                                    = 2, 3

	bmpRLE8, bmpRLE4, bmpMasked = 1, 2, 3
	pngColour                   = 2

	markerApp0, markerApp1, markerApp2, markerPhotoshop, markerComment = 0xe0, 0xe1, 0xe2, 0xed, 0xfe

	jfifHeader, iccHeader = "JFIF\x00", "ICC_PROFILE\x00"
	xmpHeader, xmpKeyword = "http://ns.adobe.com/xap/1.0/\x00", "XML:com.adobe.XMP\x00"
)

func shorts(tag ifd.Tag, values ...int) ifd.Field   { return ifd.Numbers(tag, ifd.Short, values...) }
func longs(tag ifd.Tag, values ...uint32) ifd.Field { return ifd.Numbers(tag, ifd.Long, values...) }

// tiffPage is gray and 8-bit unless its fields say otherwise.
type tiffPage struct {
	width, height uint32
	strips        []string
	fields        ifd.Fields
}

// tiffPages puts all the strips at the offset 8, and the directories last.
func tiffPages(little bool, pages ...tiffPage) []byte {
	l := ifd.Layout{Little: little}
	file := l.Header()
	var directories []ifd.Fields
	for _, p := range pages {
		var offsets, sizes []uint32
		for _, strip := range p.strips {
			offsets, sizes = append(offsets, uint32(len(file))), append(sizes, uint32(len(strip)))
			file = append(file, strip...)
		}
		fields := ifd.Fields{
			longs(ifd.Width, p.width), longs(ifd.Height, p.height), shorts(ifd.BitsPerSample, 8), shorts(ifd.Photometric, photometricBlackIsZero),
			longs(ifd.StripOffsets, offsets...), longs(ifd.StripByteCounts, sizes...),
			shorts(ifd.SamplesPerPixel, max(1, len(p.fields.Numbers(ifd.BitsPerSample)))),
		}
		for _, f := range p.fields {
			fields = fields.With(f)
		}
		directories = append(directories, fields)
	}
	if be.PutUint32(file[4:], uint32(len(file))); little {
		slices.Reverse(file[4:8])
	}
	for i, fields := range directories {
		next := int64(len(file) + len(l.Encode(fields, 0, 0)))
		if i == len(pages)-1 {
			next = 0
		}
		file = append(file, l.Encode(fields, int64(len(file)), next)...)
	}
	return file
}

func tiffFile(little bool, width, height uint32, strips []string, fields ...ifd.Field) []byte {
	return tiffPages(little, tiffPage{width, height, strips, fields})
}

func grayPage(fields ...ifd.Field) tiffPage { return tiffPage{2, 1, []string{"\x10\x20"}, fields} }

func grayTIFF(fields ...ifd.Field) []byte { return tiffPages(bigEndian, grayPage(fields...)) }

func twoPageTIFF(second ...ifd.Field) []byte {
	return tiffPages(bigEndian, grayPage(), grayPage(second...))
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

type segment struct {
	marker byte
	data   []byte
}

func jpegFile(segments ...segment) []byte {
	var plain bytes.Buffer
	jpeg.Encode(&plain, randomImage(4, 2, 4, 1).image, nil)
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

var testDensity = meta.Density{X: 300, Y: 150, Physical: true}

func testEXIF(orientation uint16) []byte {
	return ifd.NewEXIF(append(testDensity.Fields(), shorts(ifd.Orientation, int(orientation)), ifd.Text(315, "An artist")))
}

// taggedFiles are 4×2 and RGB, with a profile, XMP, 300×150 dpi and orientation 6.
func taggedFiles(profile []byte) map[Format][]byte {
	const xmp = "<x:xmpmeta/>"
	return map[Format][]byte{
		JPEG: jpegFile(
			segment{markerApp1, append([]byte(meta.EXIFHeader), testEXIF(6)...)}, segment{markerApp1, []byte(xmpHeader + xmp)},
			segment{markerApp2, append([]byte(iccHeader+"\x02\x02"), profile[len(profile)/2:]...)}, segment{markerApp2, append([]byte(iccHeader+"\x01\x02"), profile[:len(profile)/2]...)}),
		TIFF: tiffFile(bigEndian, 4, 2, []string{strings.Repeat("rgb", 8)}, append(testDensity.Fields(),
			shorts(ifd.BitsPerSample, 8, 8, 8), shorts(ifd.Photometric, photometricRGB), shorts(ifd.Orientation, 6),
			ifd.Field{Tag: ifd.ICC, Kind: ifd.Undefined, Data: profile}, ifd.Field{Tag: ifd.XMP, Kind: ifd.Byte, Data: []byte(xmp)})...),
		WebP: webpFile(riffChunk("ICCP", profile), riffChunk("VP8 ", []byte(lossyWebPData)), riffChunk("EXIF", testEXIF(6)), riffChunk("XMP ", []byte(xmp))),
		PNG: slices.Concat(pngHeader(4, 2, 8, pngColour), pngChunk("iCCP", "name\x00\x00"+string(deflated(profile))),
			pngChunk("pHYs", "\x00\x00\x2e\x23\x00\x00\x17\x12\x01"), pngChunk("eXIf", string(testEXIF(6))),
			pngChunk("iTXt", xmpKeyword+"\x01\x00\x00\x00"+string(deflated([]byte(xmp)))), pngChunk("IDAT", string(deflated(make([]byte, 26)))), pngChunk("IEND", "")),
	}
}

// layout is the channels that a file had.
type layout struct{ gray, alpha bool }

// pixels is an image, and its samples.
type pixels struct {
	*raster.Raster
	image image.Image
}

func randomImage(width, height, channels, depth int) pixels {
	r := raster.New(width, height, raster.Format{Type: []raster.Type{1: raster.Uint8, 2: raster.Uint16}[depth], Bands: channels, RGB: channels > 1, Alpha: channels > 1})
	rand.NewChaCha8([32]byte{}).Read(r.Pix)
	img, _ := r.Image()
	return pixels{r, img}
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

// pix returns one sample a pixel for a gray image, and otherwise four.
func pix(img image.Image) string {
	r, _, _ := raster.FromImage(img)
	return string(r.Clone().Pix)
}

func paletteTIFF(scale int) []byte {
	table := []int{1, 2, 3, 4, 5, 255}
	for i := range table {
		table[i] *= scale
	}
	return tiffFile(bigEndian, 2, 1, []string{"\x40"}, shorts(ifd.BitsPerSample, 1), shorts(ifd.Photometric, photometricPalette), shorts(ifd.ColorMap, table...))
}

// maskedBMP has one pixel, after a gap.
func maskedBMP(headerSize, bits uint32, pixel string, masks ...uint32) []byte {
	const pixelsAt = 160
	file := []byte("BM")
	for _, v := range append([]uint32{0, 0, pixelsAt, headerSize, 1, 1, bits<<16 | 1, uint32(min(len(masks), bmpMasked)), 0, 0, 0, 0, 0}, masks...) {
		file = binary.LittleEndian.AppendUint32(file, v)
	}
	return slices.Concat(file, make([]byte, pixelsAt-len(file)), []byte(pixel))
}

func transparentGIF() []byte {
	file := gifFile(1, image.Pt(1, 1))
	return slices.Insert(file, bytes.IndexByte(file, ','), []byte("\x21\xf9\x04\x01\x00\x00\x00\x00")...)
}
