package images

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/png"
)

const sniffLength = 32

var signatures = []struct {
	pattern string
	format  Format
}{
	{png.Signature, PNG}, {"\xff\xd8\xff", JPEG}, {"II*\x00", TIFF}, {"MM\x00*", TIFF}, {"II+\x00", TIFF}, {"MM\x00+", TIFF},
	{"BM?????????????\x00\x00\x00", BMP}, {"RIFF????WEBP", WebP}, {"GIF87a", GIF}, {"GIF89a", GIF},
}

// foreignSignatures are of formats that can only be named.
var foreignSignatures = [][2]string{
	{"????ftypavi", "AVIF"}, {"????ftypmif1????????avif", "AVIF"}, {"????ftypcrx", "camera raw"},
	{"????ftyphe", "HEIC"}, {"????ftypmif1", "HEIC"}, {"????ftypmsf1", "HEIC"},
	{"\xff\x0a", "JPEG XL"}, {"????JXL ", "JPEG XL"}, {"????jP  ", "JPEG 2000"}, {"\xff\x4f\xff\x51", "JPEG 2000"},
	{"8BPS", "Photoshop PSD"}, {"\x76\x2f\x31\x01", "OpenEXR"}, {"SIMPLE  =", "FITS"}, {"%PDF", "PDF"},
	{"P2\n", "Netpbm"}, {"P3\n", "Netpbm"}, {"P5\n", "Netpbm"}, {"P6\n", "Netpbm"}, {"qoif", "QOI"}, {"<svg", "SVG"},
}

func sniff(head []byte) (Format, error) {
	for _, s := range signatures {
		if codec.Matches(head, s.pattern) {
			return s.format, nil
		}
	}
	for _, s := range foreignSignatures {
		if codec.Matches(head, s[0]) {
			return 0, codec.Unsupported(s[1], codec.AdviceConvert)
		}
	}
	cause := errors.New("its content is not PNG, JPEG, TIFF, WebP, BMP or GIF")
	switch {
	case len(head) == 0:
		cause = errors.New("the file is empty")
	case strings.HasPrefix(png.Signature, string(head)):
		return 0, fmt.Errorf("%w PNG: the file is truncated", ErrDamaged)
	case codec.Matches(head, "?PNG"):
		return 0, fmt.Errorf("%w PNG: the signature is altered, as by a transfer in text mode", ErrDamaged)
	}
	return 0, fmt.Errorf("%w: %v", ErrNotImage, cause)
}
