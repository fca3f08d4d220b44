package images

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/internal/y4m"
)

// sniffLength reaches the end of a NIfTI header.
const sniffLength = 348

const gzipSignature = "\x1f\x8b"

// after is a pattern for text at an offset.
func after(offset int, text string) string { return strings.Repeat("?", offset) + text }

var signatures = []struct {
	pattern string
	format  Format
}{
	{png.Signature, PNG}, {"\xff\xd8\xff", JPEG}, {"II*\x00", TIFF}, {"MM\x00*", TIFF}, {"II+\x00", TIFF}, {"MM\x00+", TIFF},
	{"BM?????????????\x00\x00\x00", BMP}, {"RIFF????WEBP", WebP}, {"GIF87a", GIF}, {"GIF89a", GIF}, {y4m.Signature, Y4M},
	{array.NPYMagic, NPY}, {"SIMPLE  =", FITS}, {"\x5c\x01\x00\x00" + after(340, "n+1\x00"), NIfTI}, {"\x00\x00\x01\x5c" + after(340, "n+1\x00"), NIfTI},
	{"\x1c\x02\x00\x00n+2\x00", NIfTI}, {"\x00\x00\x02\x1cn+2\x00", NIfTI},
}

// foreignSignatures are of formats that can only be named.
var foreignSignatures = [][2]string{
	{"????ftypavi", "AVIF"}, {"????ftypmif1????????avif", "AVIF"}, {"????ftypcrx", "camera raw"},
	{"????ftyphe", "HEIC"}, {"????ftypmif1", "HEIC"}, {"????ftypmsf1", "HEIC"},
	{"\xff\x0a", "JPEG XL"}, {"????JXL ", "JPEG XL"}, {"????jP  ", "JPEG 2000"}, {"\xff\x4f\xff\x51", "JPEG 2000"},
	{"8BPS", "Photoshop PSD"}, {"%PDF", "PDF"}, {"qoif", "QOI"}, {"<svg", "SVG"},
}

// convertible are like those, with their usual converter.
var convertible = [][3]string{
	{after(128, "DICM"), "DICOM", "convert it with dcm2niix first"},
	{"\x76\x2f\x31\x01", "OpenEXR", "convert it with oiiotool FILE -d float -o FILE.tif first"},
	{"#?RADIANCE", "Radiance HDR", "convert it with oiiotool FILE -d float -o FILE.tif first"},
	{"#?RGBE", "Radiance HDR", "convert it with oiiotool FILE -d float -o FILE.tif first"},
	{"\x89HDF\r\n", "HDF5", "save its array with h5py and numpy.save first"},
	{"\x00\x00\x00\x03????\x00\x00\x00\x01", "DigitalMicrograph DM3", "convert it with IMOD's dm2mrc first"},
	{"\x00\x00\x00\x04????????\x00\x00\x00\x01", "DigitalMicrograph DM4", "convert it with IMOD's dm2mrc first"},
	{after(344, "ni1\x00"), "a NIfTI pair of .hdr and .img", "convert it with nib-convert first"},
	{"????ni2\x00", "a NIfTI pair of .hdr and .img", "convert it with nib-convert first"},
	{"BZh?1AY&SY", "bzip2", "unpack it with bunzip2 first"},
	{"\xfd7zXZ\x00", "xz", "unpack it with unxz first"},
	{"\x28\xb5\x2f\xfd", "Zstandard", "unpack it with unzstd first"},
}

// netpbmKind returns the letter after the P, if head is of that family.
func netpbmKind(head []byte) byte {
	if len(head) <= 3 || head[0] != 'P' {
		return 0
	}
	if head[2] == '#' || bytes.ContainsAny(head[2:3], " \t\r\n") && bytes.ContainsAny(head[3:4], " \t\r\n#0123456789W") {
		return head[1]
	}
	return 0
}

// sniffMRC is false for what is not like one.
func sniffMRC(head []byte) (isMRC bool, err error) {
	const deltaVisionAt = 96
	// The stamp of its byte order follows the magic, and mostly ends in a zero, which text does not.
	const stampEnd = array.MRCMagicAt + 7
	hasMagic := codec.Matches(head, after(array.MRCMagicAt, array.MRCMagic+"?????"))
	switch {
	case hasMagic:
		return head[stampEnd] == 0 || array.IsLikeMRC(head), nil
	case !array.IsLikeMRC(head):
		return false, nil
	case codec.Matches(head, after(deltaVisionAt, "\xa0\xc0")), codec.Matches(head, after(deltaVisionAt, "\xc0\xa0")):
		return true, codec.Unsupported("DeltaVision's kind of MRC", "convert it with Bio-Formats' bfconvert FILE FILE.ome.tif first")
	}
	return true, codec.Unsupported("MRC with a header from before the year 2000", "convert it with IMOD's newstack first")
}

// isNPZ looks at the name of the first file in a zip archive.
func isNPZ(head []byte) bool {
	return codec.Matches(head, "PK\x03\x04") && bytes.Contains(head, []byte(".npy"))
}

func sniff(head []byte) (Format, error) {
	for _, s := range signatures {
		if codec.Matches(head, s.pattern) {
			return s.format, nil
		}
	}
	switch netpbmKind(head) {
	case '2', '3', '5', '6':
		return PNM, nil
	case 'f', 'F':
		return PFM, nil
	case '1', '4', '7':
		return 0, codec.Unsupported("Netpbm's PBM or PAM", "convert it with pamtopng first")
	}
	for _, s := range convertible {
		if codec.Matches(head, s[0]) {
			return 0, codec.Unsupported(s[1], s[2])
		}
	}
	isMRC, err := sniffMRC(head)
	if isMRC {
		return MRC, err
	}
	if isNPZ(head) {
		return 0, codec.Unsupported("NumPy's .npz", "unpack it with unzip first")
	}
	for _, s := range foreignSignatures {
		if codec.Matches(head, s[0]) {
			return 0, codec.Unsupported(s[1], codec.AdviceConvert)
		}
	}
	cause := errors.New("its content is not PNG, JPEG, TIFF, WebP, BMP, GIF, NumPy, NIfTI, FITS, MRC, PNM, PFM or YUV4MPEG2")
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
