package images

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

func npyFile(kind, isFortran, shape, data string) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s, ), }", kind, isFortran, shape)
	return fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n%s", header, data)
}

// fitsUnit takes names and values in turn.
func fitsUnit(data string, cards ...string) []byte {
	const block = 2880
	var header string
	for card := range slices.Chunk(cards, 2) {
		header += fmt.Sprintf("%-80s", fmt.Sprintf("%-8s= %20s", card[0], card[1]))
	}
	return append(fmt.Appendf(nil, "%-*s%s", block, header+"END", data), make([]byte, (block-len(data))%block)...)
}

// fitsImage is a row of two 16-bit samples.
func fitsImage(data string, cards ...string) []byte {
	return fitsUnit(data, append([]string{"SIMPLE", "T", "BITPIX", "16", "NAXIS", "2", "NAXIS1", "2", "NAXIS2", "1"}, cards...)...)
}

func put[T int16 | int32 | int64 | float32 | float64](header []byte, order binary.ByteOrder, at int, values ...T) {
	binary.Encode(header[at:], order, values)
}

// nifti1File has two times of three slices of one byte, whose values are 2 × the sample + 5.
func nifti1File(order binary.ByteOrder) []byte {
	h := make([]byte, 352)
	put[int32](h, order, 0, 348)
	put[int16](h, order, 40, 4, 1, 1, 3, 2)
	put[int16](h, order, 70, 2, 8)
	put[float32](h, order, 76, 1, 0.5, 0.5, 2)
	put[float32](h, order, 108, 352, 2, 5)
	put[float32](h, order, 312, 0, 0, 2, 10)
	copy(h[344:], "n+1")
	return append(h, "abcdef"...)
}

func nifti2File() []byte {
	h, order := make([]byte, 544), binary.LittleEndian
	put[int32](h, order, 0, 540)
	copy(h[4:], "n+2\x00\r\n\x1a\n")
	put[int16](h, order, 12, 4, 16)
	put[int64](h, order, 16, 2, 2, 1)
	put[int64](h, order, 168, 544)
	return append(h, "\xff\xff\x00\x01"...)
}

// mrcFile has two sections of one signed byte, and statistics that are not known.
func mrcFile(group int32) []byte {
	h, order := make([]byte, 1024), binary.LittleEndian
	put[int32](h, order, 0, 1, 1, 2, 0, 0, 0, 0, 1, 1, 2)
	put[float32](h, order, 40, 3, 3, 12)
	put[float32](h, order, 76, 0, -1, -2)
	put(h, order, 88, group)
	copy(h[208:], "MAP DD")
	put[float32](h, order, 216, -1)
	return append(h, "\xff\x03"...)
}

type arrayCase struct {
	file    []byte
	samples []float64
	stack   raster.Stack
}

func arrayCases() map[string]arrayCase {
	letters := []float64{'a', 'b', 'c', 'd', 'e', 'f'}
	series := raster.Stack{Axes: "TZ", Shape: []int{2, 3}, Spacing: [3]float64{0.5, 0.5, 2}}
	return map[string]arrayCase{
		"NumPy, little-endian": {file: npyFile("<i2", "False", "1, 2", "\xff\xff\x00\x01"), samples: []float64{-1, 256}},
		"NumPy, big-endian":    {file: npyFile(">f4", "False", "1, 1", "\x3f\xc0\x00\x00"), samples: []float64{1.5}},
		"NumPy, 64 bits":       {file: npyFile("<i8", "False", "1, 1", "\xfe\xff\xff\xff\xff\xff\xff\xff"), samples: []float64{-2}},
		"NumPy, by columns":    {file: npyFile("|u1", "True", "2, 3", "adbecf"), samples: letters},
		"NumPy, RGB":           {file: npyFile("|u1", "False", "2, 1, 3", "abcdef"), samples: letters},
		"NumPy, pages":         {npyFile("|u1", "False", "2, 1, 5", "aaaaaaaaaa"), slices.Repeat(letters[:1], 10), raster.Stack{Axes: "Q", Shape: []int{2}}},
		"NIfTI, little-endian": {nifti1File(binary.LittleEndian), letters, series},
		"NIfTI, big-endian":    {nifti1File(binary.BigEndian), letters, series},
		"NIfTI-2":              {file: nifti2File(), samples: []float64{-1, 256}},
		"FITS":                 {file: fitsImage("\xff\xff\x01\x00", "BSCALE", "2", "BZERO", "7"), samples: []float64{-1, 256}},
		"FITS, unsigned":       {file: fitsImage("\x80\x00\x00\x01", "BZERO", "32768"), samples: []float64{0, 32769}},
		"FITS, unsigned in 64 bits": {
			file: fitsUnit("\x80\x00\x00\x00\x00\x00\x00\x05", "SIMPLE", "T", "BITPIX", "64", "NAXIS", "1", "NAXIS1", "1", "BZERO", "9223372036854775808"), samples: []float64{5},
		},
		"FITS, between others": {
			file: slices.Concat(fitsUnit("", "SIMPLE", "T", "NAXIS", "0"), fitsUnit("ab", "XTENSION", "'IMAGE'", "BITPIX", "8", "NAXIS", "1", "NAXIS1", "2"),
				fitsUnit("rows", "XTENSION", "'BINTABLE'", "BITPIX", "8", "NAXIS", "1", "NAXIS1", "4")),
			samples: letters[:2],
		},
		"MRC volume":      {mrcFile(1), []float64{-1, 3}, raster.Stack{Axes: "Z", Shape: []int{2}, Spacing: [3]float64{3, 3, 6}, Metres: 1e-10}},
		"MRC pictures":    {mrcFile(0), []float64{-1, 3}, raster.Stack{Axes: "I", Shape: []int{2}, Spacing: [3]float64{3, 3, 6}, Metres: 1e-10}},
		"PPM":             {file: []byte("P6\n# a remark\n2 1\n255\nabcdef"), samples: letters},
		"PGM of 10 bits":  {file: []byte("P5 2 1 1023\n\x03\xff\x00\x01"), samples: []float64{65535, 64}},
		"PGM as text":     {file: []byte("P2 2 1 255\n97\n98\n"), samples: letters[:2]},
		"PFM, bottom up":  {file: []byte("Pf\n1 2\n-1.0\n\x00\x00\xc0\x3f\x00\x00\x00\x40"), samples: []float64{2, 1.5}},
		"PFM, big-endian": {file: []byte("Pf\n1 1\n1.0\n\x3f\xc0\x00\x00"), samples: []float64{1.5}},
	}
}

func TestArraysComeBackByteForByte(t *testing.T) {
	for name, c := range arrayCases() {
		t.Run(name, func(t *testing.T) {
			seekable, err := NewFile(bytes.NewReader(c.file), nil)
			if err != nil {
				t.Fatal(err)
			}
			for _, f := range []*File{seekable, openBytes(t, c.file), openBytes(t, gzipped(c.file))} {
				if samples, warnings := samplesOf(t, f); !slices.Equal(samples, c.samples) || !reflect.DeepEqual(f.Stack, c.stack) || warnings != "" {
					t.Errorf("%v as %+v, with warnings %q", samples, f.Stack, warnings)
				}
				if output := rewriteAs(t, f, f.Format, nil, nil); !bytes.Equal(output, c.file) {
					t.Errorf("the output is %q", output)
				}
			}
			if samples, _ := samplesOf(t, openBytes(t, rewriteAs(t, seekable, seekable.Format, &WriteOptions{Gzip: true, Strip: true}, nil))); !slices.Equal(samples, c.samples) {
				t.Errorf("stripped and compressed: %v", samples)
			}
			if samples, _ := samplesOf(t, openBytes(t, rewriteAs(t, seekable, TIFF, nil, nil))); !slices.Equal(samples, c.samples) {
				t.Errorf("as a TIFF: %v", samples)
			}
		})
	}
}

func TestAnArrayCutShortIsDamaged(t *testing.T) {
	for name, c := range arrayCases() {
		end := len(bytes.TrimRight(c.file, "\x00\n")) - 1
		if name == "FITS, between others" || name == "PGM as text" {
			continue // They end in what is not a sample, or is still a number.
		}
		if _, _, err := firstPages(c.file[:end]); !errors.Is(err, ErrDamaged) && len(c.stack.Shape) < 2 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// saved goes through a file, in which the statistics can be filled in.
func saved(t *testing.T, f *File, change func(*Page) *Page) []byte {
	path := filepath.Join(t.TempDir(), "out")
	out, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	rewriteInto(t, out, f, f.Format, nil, change)
	if err := out.Commit(); err != nil {
		t.Fatal(err)
	}
	file, _ := os.ReadFile(path)
	return file
}

func floatAt(file []byte, at int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(file[at:]))
}

func TestFITSHeadersStayTrue(t *testing.T) {
	f := openBytes(t, fitsImage("\x00\x09\x01\x00", "BSCALE", "2", "BLANK", "9", "DATAMAX", "512", "CHECKSUM", "'stale'"))
	if noData := pageOf(t, f, 0).NoData; !slices.Equal(noData, []float64{9}) {
		t.Errorf("no data is %v", noData)
	}
	change := func(p *Page) *Page {
		p.Raster.Set(0, 1, 0, 7)
		return p
	}
	file := saved(t, f, change)
	var sum uint64
	for word := range slices.Chunk(file, 4) {
		sum += uint64(be.Uint32(word))
	}
	// The ones' complement sum of a whole unit is −0.
	if sum%math.MaxUint32 != 0 || !strings.Contains(strings.Join(strings.Fields(string(file)), " "), "DATAMAX = 14 ") {
		t.Errorf("the sum is %#x, of %q", sum, file[:1000])
	}
	if streamed := rewriteAs(t, f, FITS, nil, change); bytes.Contains(streamed, []byte("CHECKSUM")) || bytes.Contains(streamed, []byte("DATAMAX")) {
		t.Errorf("stale cards in %q", streamed[:1000])
	}
	floats := rewriteAs(t, f, FITS, nil, func(p *Page) *Page { return p.Convert(raster.Float32) })
	if samples, _ := samplesOf(t, openBytes(t, floats)); !math.IsNaN(samples[0]) || samples[1] != 256 || bytes.Contains(floats, []byte("BLANK")) {
		t.Errorf("as floats: %v", samples)
	}
}

func TestMRCStatisticsAreMadeAgain(t *testing.T) {
	file := saved(t, openBytes(t, mrcFile(1)), nil)
	if got := [4]float32{floatAt(file, 76), floatAt(file, 80), floatAt(file, 84), floatAt(file, 216)}; got != [4]float32{-1, 3, 1, 2} {
		t.Errorf("least, greatest, mean and deviation are %v", got)
	}
}

func TestAPartOfANIfTIStaysInPlace(t *testing.T) {
	part, err := openBytes(t, nifti1File(binary.LittleEndian)).Part('Z', 1, 3)
	if err != nil {
		t.Fatal(err)
	}
	file := rewriteAs(t, part, NIfTI, nil, nil)
	if z := floatAt(file, 324); z != 12 || string(file[352:]) != "bcef" || !slices.Equal(openBytes(t, file).Stack.Shape, []int{2, 2}) {
		t.Errorf("%q starts at z = %v", file[352:], z)
	}
}

func TestAScaleThatAnotherFormatLosesIsNamed(t *testing.T) {
	if _, warnings := rewrite(t, openBytes(t, nifti1File(binary.BigEndian)), nil, nil); !strings.Contains(warnings, "2 × the sample +5") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestInflatingHasALimit(t *testing.T) {
	const pages = 100_000
	header, rest := gzipped(npyFile("|u1", "False", fmt.Sprint(pages, ", 32, 32"), "")), gzipped(make([]byte, 1<<20))
	f, err := NewFile(io.MultiReader(bytes.NewReader(header), bytes.NewReader(bytes.Repeat(rest, 100))), &ReadOptions{MaxPixels: 1 << 10})
	if err == nil {
		defer f.Close()
		_, err = f.Page(pages - 1)
	}
	if !errors.Is(err, ErrTooLarge) {
		t.Error(err)
	}
}
