package images

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// These are places in an MRC header.
const (
	mrcCellAt, mrcAxesAt, mrcRangeAt, mrcExtensionAt            = 40, 64, 76, 92
	mrcRecordAt, mrcIMODAt, mrcOriginAt, mrcMagicAt, mrcStampAt = 128, 152, 196, 208, 212

	imodStamp = 1146047817
)

var le = binary.LittleEndian

// changed returns a copy with other values at one place.
func changed[T int16 | int32 | float32](file []byte, at int, values ...T) []byte {
	file = slices.Clone(file)
	put(file, le, at, values...)
	return file
}

// fitsCube is three planes of two bytes.
func fitsCube(cards ...string) []byte {
	return fitsUnit("abcdef", append([]string{"SIMPLE", "T", "BITPIX", "8", "NAXIS", "3", "NAXIS1", "2", "NAXIS2", "1", "NAXIS3", "3"}, cards...)...)
}

func fitsExtension(name, data string) []byte {
	return fitsUnit(data, "XTENSION", "'IMAGE'", "BITPIX", "8", "NAXIS", "2", "NAXIS1", "2", "NAXIS2", "1", "EXTNAME", "'"+name+"'")
}

var (
	fitsEmpty = fitsUnit("", "SIMPLE", "T", "NAXIS", "0")
	fitsTable = fitsUnit("rows", "XTENSION", "'BINTABLE'", "BITPIX", "8", "NAXIS", "1", "NAXIS1", "4")
	fitsChips = slices.Concat(fitsEmpty, fitsExtension("DQ", "dq"), fitsExtension("SCI", "ab"), fitsTable, fitsExtension("SCI", "cd"))
)

func codes(text string) (samples []float64) {
	for _, b := range []byte(text) {
		samples = append(samples, float64(b))
	}
	return samples
}

func bigEndianMRC() []byte {
	h := make([]byte, 1024)
	put[int32](h, be, 0, 2, 1, 1, 1)
	copy(h[mrcMagicAt:], "MAP ")
	return append(h, "\x01\x00\xff\xff"...)
}

func TestArraysAreReadAsTheirWritersMeanThem(t *testing.T) {
	sizes := []string{"CDELT1", "1", "CDELT2", "1", "CDELT3", "2"}
	cases := map[string]struct {
		file    []byte
		samples []float64
		axes    string
		warning string
	}{
		"a default WCS is no depth":   {file: fitsCube(sizes...), samples: codes("abcdef"), axes: "Q"},
		"a stated unit is depth":      {file: fitsCube(append(sizes, "CUNIT1", "'mm'", "CUNIT3", "'mm'")...), samples: codes("abcdef"), axes: "Z"},
		"RGB planes are colour":       {file: fitsCube("CTYPE3", "'RGB'"), samples: codes("acebdf")},
		"flags are passed over":       {file: fitsChips, samples: codes("ab"), warning: "only unit 2 (SCI) is taken, and not unit 1 (DQ), unit 4 (SCI)"},
		"an image after a table":      {file: slices.Concat(fitsEmpty, fitsTable, fitsExtension("X", "ab")), samples: codes("ab"), warning: "a table comes first"},
		"bytes by the header's range": {file: changed[float32](mrcFile(1), mrcRangeAt, 3, 255), samples: []float64{255, 3}, axes: "Z"},
		"bytes by IMOD's stamp":       {file: changed[int32](mrcFile(1), mrcIMODAt, imodStamp, 0), samples: []float64{255, 3}, axes: "Z"},
		"a stamp of spaces":           {file: changed[int32](mrcFile(1), mrcStampAt, 0x20202044), samples: []float64{-1, 3}, axes: "Z"},
		"big-endian with no stamp":    {file: bigEndianMRC(), samples: []float64{256, -1}},
		"booleans":                    {file: npyFile("|b1", "False", "1, 2", "\x00\x01"), samples: []float64{0, 1}},
		"two arrays":                  {file: bytes.Repeat(npyFile("|u1", "False", "1, 2", "ab"), 2), samples: codes("ab"), warning: "only the first of its arrays"},
		"a comment after the magic":   {file: []byte("P5#c\n2 1 255\nab"), samples: codes("ab")},
		"zeros after gzip":            {file: append(gzipped([]byte("P5 2 1 255\nab")), make([]byte, 700)...), samples: codes("ab")},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			f := openBytes(t, c.file)
			samples, warnings := samplesOf(t, f)
			if !slices.Equal(samples, c.samples) || f.Stack.Axes != c.axes {
				t.Errorf("%v along %q", samples, f.Stack.Axes)
			}
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("warnings %q", warnings)
			}
			for _, o := range []*WriteOptions{nil, {Strip: true}} {
				again, _ := samplesOf(t, openBytes(t, rewriteAs(t, f, f.Format, o, nil)))
				if !slices.Equal(again, c.samples) {
					t.Errorf("written with %+v: %v", o, again)
				}
			}
		})
	}
}

func TestRareArraysAreRefusedByName(t *testing.T) {
	groups := fitsUnit("ab", "SIMPLE", "T", "BITPIX", "8", "NAXIS", "2", "NAXIS1", "0", "NAXIS2", "2", "GROUPS", "T")
	for text, file := range map[string][]byte{
		"two pixels in each byte": changed[int32](mrcFile(1), mrcIMODAt, imodStamp, 16),
		"CIFTI":                   changed[int16](nifti1File(le), 68, 3002),
		"random groups":           groups,
		"only images are flags":   slices.Concat(fitsEmpty, fitsTable, fitsExtension("APERTURE", "ab")),
		"bunzip2":                 []byte("BZh91AY&SY and so on"),
		"before the year 2000":    changed[int32](changed[int32](mrcFile(1), mrcAxesAt, 1, 2, 3), mrcMagicAt, 0, 0),
		"several Netpbm pictures": []byte("P2 2 1 255\n1 2\nP2 2 1 255\n3 4"),
	} {
		_, _, err := firstPages(file)
		if !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), text) {
			t.Errorf("want %q, got %v", text, err)
		}
	}
}

func TestABayerPatternMakesAMosaic(t *testing.T) {
	cards := []string{"SIMPLE", "T", "BITPIX", "8", "NAXIS", "2", "NAXIS1", "2", "NAXIS2", "2"}
	if openBytes(t, fitsUnit("rggb", cards...)).IsMosaic {
		t.Error("a gray picture is taken for one")
	}
	if !openBytes(t, fitsUnit("rggb", append(cards, "BAYERPAT", "'RGGB    '")...)).IsMosaic {
		t.Error("it is taken for gray")
	}
}

func TestColourGoesIntoFITSAsPlanes(t *testing.T) {
	file := rewriteAs(t, openBytes(t, []byte("P6 2 1 255\nacebdf")), FITS, nil, nil)
	if !bytes.Contains(file, []byte("'RGB")) || !bytes.HasPrefix(file[2880:], []byte("abcdef")) {
		t.Errorf("%q", file[:2886])
	}
}

func TestChosenUnitsAreWrittenInTheirPlaces(t *testing.T) {
	raise := func(p *Page) *Page {
		copy(p.Raster.Pix, bytes.ToUpper(p.Raster.Pix))
		return p
	}
	for units, want := range map[string][3]string{
		"sci": {"dq", "AB", "CD"},
		"4":   {"dq", "ab", "CD"},
		"4,1": {"DQ", "ab", "CD"},
	} {
		f, err := NewFile(bytes.NewReader(fitsChips), &ReadOptions{Units: units})
		must(t, err)
		whole := slices.Concat(fitsEmpty, fitsExtension("DQ", want[0]), fitsExtension("SCI", want[1]), fitsTable, fitsExtension("SCI", want[2]))
		if !bytes.Equal(saved(t, f, raise), whole) {
			t.Errorf("%s: the file is not the same but for %v", units, f.Units)
		}
	}
	_, err := NewFile(bytes.NewReader(fitsChips), &ReadOptions{Units: "3"})
	if err == nil || !strings.Contains(err.Error(), "its images are unit 1 (DQ), unit 2 (SCI), unit 4 (SCI)") {
		t.Errorf("for a table: %v", err)
	}
}

func TestAnExtensionCanSayThatSectionsAreFrames(t *testing.T) {
	for name, axes := range map[string]string{"map.mrc": "Z", "particles.mrcs": "I", "tilts.ALI": "I"} {
		path := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(path, mrcFile(1), 0o666))
		f, err := OpenFile(path, nil)
		must(t, err)
		if f.Stack.Axes != axes {
			t.Errorf("%s has the axes %q", name, f.Stack.Axes)
		}
		must(t, f.Close())
	}
}

func TestAFourthBandIsAlphaOnlyIfItLooksSo(t *testing.T) {
	for data, isAlpha := range map[string]bool{"abc\xffdef\x00": true, "abcxdefy": false} {
		format := pageOf(t, openBytes(t, npyFile("|u1", "False", "2, 1, 4", data)), 0).Raster.Format
		if format.Alpha != isAlpha || format.Bands != 4 {
			t.Errorf("%q is read as %+v", data, format)
		}
	}
}

func TestACoronalSliceIsOnePicture(t *testing.T) {
	file := append(changed[int16](nifti1File(le), 40, 3, 8, 1, 9)[:352], make([]byte, 8*9)...)
	f := openBytes(t, file)
	r := pageOf(t, f, 0).Raster
	if f.Len() != 1 || r.Width != 8 || r.Height != 9 {
		t.Errorf("%d pages of %v", f.Len(), r.Size())
	}
	if !bytes.Equal(rewriteAs(t, f, NIfTI, nil, nil), file) {
		t.Error("it does not come back as it was")
	}
}

func TestAVoxelKeepsItsSizeBetweenFormats(t *testing.T) {
	const micron, unitsAt = 3, 123
	sizes := `SizeZ="2" SizeC="1" PhysicalSizeX="0.5" PhysicalSizeY="0.5" PhysicalSizeZ="2"`
	f := openBytes(t, described(2, omeXML(sizes, "<TiffData/>")))
	nifti := rewriteAs(t, f, NIfTI, nil, nil)
	if floatAt(nifti, 80) != 0.5 || floatAt(nifti, 88) != 2 || nifti[unitsAt] != micron {
		t.Errorf("in NIfTI it is %v by %v, in the unit %d", floatAt(nifti, 80), floatAt(nifti, 88), nifti[unitsAt])
	}
	mrc := rewriteAs(t, f, MRC, nil, nil)
	if floatAt(mrc, mrcCellAt) != 5000 || floatAt(mrc, mrcCellAt+8) != 2*20000 {
		t.Errorf("in MRC the cell is %v by %v Å", floatAt(mrc, mrcCellAt), floatAt(mrc, mrcCellAt+8))
	}
	samples, _ := samplesOf(t, openBytes(t, mrc))
	if !slices.Equal(samples, codes("ab")) {
		t.Errorf("unsigned bytes become %v", samples)
	}
}

func TestAPartOfAnMRCKeepsItsPlaceAndItsTilts(t *testing.T) {
	file := changed[int32](mrcFile(1), mrcIMODAt, imodStamp, 1)
	file = changed[float32](file, mrcOriginAt, 0, 0, -20)
	file = changed[int32](file, mrcExtensionAt, 8)
	file = changed[int16](file, mrcRecordAt, 0, 1)
	file = slices.Insert(file, 1024, changed[float32](make([]byte, 8), 0, -60, 45)...)
	part, err := openBytes(t, file).Part('Z', 1, 2)
	must(t, err)
	written := rewriteAs(t, part, MRC, nil, nil)
	origin, tilt := floatAt(written, mrcOriginAt+8), floatAt(written, 1024)
	if origin != -26 || tilt != 45 {
		t.Errorf("the origin is at %v, and the tilt is %v", origin, tilt)
	}
}

func TestAPartOfAFITSCubeMovesAllThatGoesWithIt(t *testing.T) {
	flags := fitsUnit("uvwxyz", "XTENSION", "'IMAGE'", "BITPIX", "8", "NAXIS", "3", "NAXIS1", "2", "NAXIS2", "1", "NAXIS3", "3", "EXTNAME", "'DQ'")
	part, err := openBytes(t, append(fitsCube("CRPIX3", "5", "CRPIX3A", "7", "LTV3", "0"), flags...)).Part('Q', 1, 3)
	must(t, err)
	written := rewriteAs(t, part, FITS, nil, nil)
	text := strings.Join(strings.Fields(string(written)), " ")
	for _, want := range []string{"CRPIX3 = 4 ", "CRPIX3A = 6 ", "LTV3 = -1 ", "END cdef\x00", "END wxyz\x00"} {
		if !strings.Contains(text, want) {
			t.Errorf("it lacks %q", want)
		}
	}
}

func TestATIFFTakesOverBlanksAndTheOrderOfRows(t *testing.T) {
	f := openBytes(t, fitsUnit("\x09b", "SIMPLE", "T", "BITPIX", "8", "NAXIS", "2", "NAXIS1", "1", "NAXIS2", "2", "BLANK", "9", "ROWORDER", "'BOTTOM-UP'"))
	page := pageOf(t, openBytes(t, rewriteAs(t, f, TIFF, nil, nil)), 0)
	if !slices.Equal(page.NoData, []float64{9}) || string(page.Raster.Pix) != "b\x09" {
		t.Errorf("no data is %v, and the rows are %q", page.NoData, page.Raster.Pix)
	}
	floats := rewriteAs(t, f, NPY, nil, func(p *Page) *Page { return p.Convert(raster.Float32) })
	samples, _ := samplesOf(t, openBytes(t, floats))
	if !math.IsNaN(samples[0]) || samples[1] != 'b' {
		t.Errorf("in NumPy's floats they are %v", samples)
	}
}

func TestTagsThatNeedWhatIsDroppedGoToo(t *testing.T) {
	const fluoViewStamps, microManager = 34362, 51123
	for _, tag := range []ifd.Tag{fluoViewStamps, microManager} {
		file, warnings := rewrite(t, openBytes(t, grayTIFF(ifd.Text(tag, "its own settings"))), nil, nil)
		if bytes.Contains(file, []byte("its own settings")) || warnings == "" {
			t.Errorf("tag %d is kept, or dropped with no warning: %q", tag, warnings)
		}
	}
}

func TestATooLargeArrayIsRefusedByItsHeader(t *testing.T) {
	_, err := NewFile(bytes.NewReader(gzipped(npyFile("|u1", "False", "1000000, 32, 32", ""))), &ReadOptions{MaxPixels: 1 << 10})
	if !errors.Is(err, ErrTooLarge) {
		t.Error(err)
	}
}
