package images

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

func TestTIFFFieldsAreCarriedExactly(t *testing.T) {
	const whitePoint, geoKeys, xpTitle = 318, 34735, 40091
	fields := ifd.Fields{
		ifd.Fraction(ifd.XResolution, 5e7), ifd.Fraction(ifd.YResolution, 1.0/3000), shorts(ifd.ResolutionUnit, 3),
		ifd.Fraction(whitePoint, 0.3457), shorts(geoKeys, 1, 1, 0, 0), ifd.Text(ifd.GDALNoData, "32"), ifd.Numbers(xpTitle, ifd.Byte, int('T'), 0, 0, 0),
	}
	file, warnings := write(t, read(t, grayTIFF(fields...)), TIFF, nil)
	for _, f := range fields {
		if got := read(t, file).meta.TIFF.Fields.Get(f.Tag); !bytes.Equal(got.Data, f.Data) || warnings != "" {
			t.Errorf("tag %d became %v, with the warnings %q", f.Tag, got.Data, warnings)
		}
	}
	if _, warnings := write(t, read(t, file), PNG, nil); !strings.Contains(warnings, "GeoTIFF") || !strings.Contains(warnings, "no-data") {
		t.Errorf("to PNG: warnings %q", warnings)
	}
	exif := segment{markerApp1, append([]byte(meta.EXIFHeader), ifd.NewEXIF(fields[len(fields)-1:])...)}
	if file, _ := write(t, read(t, jpegFile(exif)), TIFF, nil); !read(t, file).meta.TIFF.Fields.Has(xpTitle) {
		t.Error("EXIF's title did not reach the TIFF")
	}
}

func TestImageJScaleReachesPNG(t *testing.T) {
	p := read(t, described(1, "ImageJ=1.54\nunit=micron\n", ifd.Fraction(ifd.XResolution, 6.25), ifd.Fraction(ifd.YResolution, 6.25), shorts(ifd.ResolutionUnit, 1)))
	file, _ := write(t, p, PNG, nil)
	if perMetre := read(t, file).meta.Density.X / meta.MetresPerInch; math.Abs(perMetre-6.25e6) > 1 {
		t.Errorf("%v pixels a metre", perMetre)
	}
}

func TestPlanarShapeStaysTrue(t *testing.T) {
	source := tiffFile(bigEndian, 2, 1, []string{"rR", "gG", "bB"}, shorts(ifd.BitsPerSample, 8, 8, 8), shorts(ifd.Photometric, photometricRGB),
		shorts(ifd.Planar, 2), ifd.Text(ifd.Description, `{"shape": [3, 1, 2]}`))
	if file, _ := write(t, read(t, source), TIFF, &WriteOptions{Compression: NoCompression}); !bytes.Contains(file, []byte("rRgGbB")) || !bytes.Contains(file, []byte("[3, 1, 2]")) {
		t.Errorf("the output is %q", file)
	}
}

func TestMotionPhotoLosesItsVideoAloud(t *testing.T) {
	xmp := segment{markerApp1, []byte(xmpHeader + `<rdf:Description GCamera:MicroVideo="1" GCamera:MicroVideoOffset="9" xmp:Rating="4"/>`)}
	file, warnings := write(t, read(t, append(jpegFile(xmp), make([]byte, 9)...)), JPEG, nil)
	if bytes.Contains(file, []byte("MicroVideo")) || !bytes.Contains(file, []byte("Rating")) || !strings.Contains(warnings, "video") {
		t.Errorf("warnings %q, XMP %s", warnings, read(t, file).meta.XMP)
	}
}

func TestGrayFileWithAnRGBProfileBecomesValid(t *testing.T) {
	p := read(t, grayTIFF(ifd.Field{Tag: ifd.ICC, Kind: ifd.Undefined, Data: testProfile}))
	if file, warnings := write(t, p, PNG, nil); bytes.Contains(file, []byte("iCCP")) || !strings.Contains(warnings, "colour profile") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestSayingSRGBIsNoLoss(t *testing.T) {
	if _, warnings := write(t, read(t, grayPNG(pngChunk("cICP", "\x01\x0d\x00\x01"))), JPEG, nil); warnings != "" {
		t.Error(warnings)
	}
}

func TestInflatedMetadataSharesTheLimit(t *testing.T) {
	big := string(deflated(make([]byte, meta.Limit-1000)))
	m := read(t, grayPNG(pngChunk("iCCP", "a\x00\x00"+big), pngChunk("iTXt", xmpKeyword+"\x01\x00\x00\x00"+big))).meta
	if kept := len(m.ICC) + len(m.XMP); kept > meta.Limit || len(m.Lost) == 0 {
		t.Errorf("%d bytes kept, and %q lost", kept, m.Lost)
	}
}
