package images

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	"golang.org/x/image/tiff"
)

const (
	photometricWhiteIsZero = 0
	photometricBlackIsZero = 1
	photometricRGB         = 2
	photometricPalette     = 3

	alphaPremultiplied = 1
	alphaStraight      = 2
)

var (
	foreignSamples      = map[uint32]string{2: "signed-integer", 3: "floating-point", 5: "complex", 6: "complex"}
	foreignPhotometrics = map[uint32]string{5: "CMYK", 6: "YCbCr", 8: "Lab", 9: "Lab", 10: "Lab"}
	foreignCompressions = map[uint32]string{6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34925: "LZMA", 50000: "Zstandard", 50001: "WebP"}
	// foreignTags hold data that is not carried.
	foreignTags = map[uint16]string{
		301: "the transfer function", 330: "TIFF sub-images", 33550: "GeoTIFF data", 33922: "GeoTIFF data", 34735: "GeoTIFF data",
		33723: "IPTC data", 34377: "Photoshop data", 34665: "the EXIF camera settings", 34853: "GPS data", 37724: "Photoshop layers",
	}
)

func (d *decoder) readTIFF(data []byte) (image.Image, error) {
	dir, err := firstDirectory(data)
	if err != nil {
		return nil, err
	}
	if err := checkTIFFKind(data, dir); err != nil {
		return nil, err
	}
	if err := d.checkSize(int64(dir.number(tagWidth, 0)), int64(dir.number(tagHeight, 0))); err != nil {
		return nil, err
	}
	d.keepTIFFMetadata(dir)

	var img image.Image
	if s := samplesOf(dir); s.libraryReads() {
		img, err = d.decodeChecked(data, tiff.DecodeConfig, tiff.Decode)
		d.Alpha = s.count == 4
	} else {
		img, err = d.unpackTIFF(data, dir, s)
	}
	if feature, ok := errors.AsType[tiff.UnsupportedError](err); ok {
		return nil, unsupported("TIFF with "+string(feature), adviceConvert)
	}
	return img, err
}

func checkTIFFKind(data []byte, dir directory) error {
	reduced := func(dir directory) bool { return dir.number(tagSubfileType, 0)&1 != 0 }
	if dir.has(tagDNGVersion) || reduced(dir) || dir.number(tagPhotometric, 0) > 32000 || matches(data, "????????CR") {
		return unsupported("camera raw (or a TIFF that starts with a preview)", "export the full picture as PNG or as an 8- or 16-bit TIFF first")
	}
	// Thumbnails and the levels of a pyramid are not further pages.
	const maxReduced = 64
	for next, seen := dir.next, 0; next != 0; seen++ {
		page, err := readDirectory(data, dir.order, next)
		if err != nil {
			return io.ErrUnexpectedEOF
		}
		if !reduced(page) || seen == maxReduced {
			return unsupported("multi-page TIFF", adviceSplit)
		}
		next = page.next
	}
	// ImageJ gives a large stack one directory, and the count in its description.
	if text := dir.fields[270].data; matches(text, "ImageJ=") && bytes.Contains(text, []byte("\nimages=")) && !bytes.Contains(text, []byte("\nimages=1\n")) {
		return unsupported("multi-page TIFF", adviceSplit)
	}
	if name, ok := foreignSamples[dir.number(tagSampleFormat, 1)]; ok {
		return unsupported(name+" TIFF", "scale it to unsigned 16 bits first, or pass its values to denoise.Floats in Go")
	}
	if name, ok := foreignCompressions[dir.number(tagCompression, 1)]; ok {
		return unsupported("TIFF with "+name+" compression", "save it with LZW, Deflate or no compression first")
	}
	if name, ok := foreignPhotometrics[dir.number(tagPhotometric, 0)]; ok {
		return unsupported(name+" TIFF", "convert it to RGB first")
	}
	if s := samplesOf(dir); s.photometric > photometricPalette || s.bits < 1 || s.bits > 16 || s.mixed || s.count < s.colours() || s.count > s.colours()+1 {
		return unsupported(fmt.Sprintf("TIFF with %d samples of %d bits", s.count, s.bits), adviceConvert)
	}
	return nil
}

func (d *decoder) keepTIFFMetadata(dir directory) {
	m := &d.meta
	m.density = dir.density()
	if dir.has(tagICC) {
		m.icc = d.keep("the colour profile", dir.fields[tagICC].data)
	}
	if dir.has(tagXMP) {
		m.xmp = d.keep("XMP", dir.fields[tagXMP].data)
	}
	fields := slices.DeleteFunc(descriptive(dir), func(f field) bool {
		if f.tag == tagOrientation {
			return dir.number(tagOrientation, 1) == 1
		}
		return d.keep("TIFF text", f.data) == nil
	})
	if len(fields) > 0 {
		m.exif = newEXIF(fields, m.density)
	}
	var lost []string
	for tag := range dir.fields {
		if name, ok := foreignTags[tag]; ok {
			lost = append(lost, name)
		} else if tag >= 32768 && tag != tagICC && !slices.Contains(descriptiveTags, tag) {
			lost = append(lost, "private TIFF tags")
		}
	}
	slices.Sort(lost)
	for _, name := range lost {
		m.lose(name)
	}
}
