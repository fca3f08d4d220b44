package images

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func openBytes(t *testing.T, file []byte) *File {
	t.Helper()
	f, err := NewFile(iotest.HalfReader(bytes.NewReader(file)), nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// rewrite passes each page through change, which may be nil.
func rewrite(t *testing.T, f *File, o *WriteOptions, change func(*Page) *Page) (file []byte, warnings string) {
	t.Helper()
	var out bytes.Buffer
	warnings = rewriteInto(t, &out, f, TIFF, o, change)
	return out.Bytes(), warnings
}

func rewriteAs(t *testing.T, f *File, format Format, o *WriteOptions, change func(*Page) *Page) []byte {
	t.Helper()
	var out bytes.Buffer
	rewriteInto(t, &out, f, format, o, change)
	return out.Bytes()
}

func rewriteInto(t *testing.T, out io.Writer, f *File, format Format, o *WriteOptions, change func(*Page) *Page) (warnings string) {
	t.Helper()
	w, err := NewWriter(out, f, format, o)
	for i := 0; err == nil && i < f.Len(); i++ {
		page := pageOf(t, f, i)
		if change != nil {
			page = change(page)
		}
		err = w.Write(t.Context(), page)
	}
	if err != nil {
		t.Fatal(err)
	}
	list, err := w.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(list, "; ")
}

func pageOf(t *testing.T, f *File, index int) *Page {
	t.Helper()
	page, err := f.Page(index)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

// described has pages of one pixel, with the values a, b, c and so on.
func described(pages int, text string, fields ...ifd.Field) []byte {
	list := make([]tiffPage, pages)
	for i := range list {
		list[i] = tiffPage{1, 1, []string{string(rune('a' + i))}, fields}
	}
	list[0].fields = append(slices.Clip(fields), ifd.Text(ifd.Description, text))
	return tiffPages(littleEndian, list...)
}

func omeXML(pixels, inside string) string {
	return `<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:1"><Image ID="Image:0">` +
		`<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" SizeX="1" SizeY="1" SizeT="1" ` + pixels + `>` + inside + `</Pixels></Image></OME>`
}

type stackCase struct {
	file  []byte
	pages int
	stack raster.Stack
	// The output has one text and lacks the other.
	has, lacks string
}

func stackCases() map[string]stackCase {
	perMicron := []ifd.Field{ifd.Fraction(ifd.XResolution, 4), ifd.Fraction(ifd.YResolution, 4), shorts(ifd.ResolutionUnit, 1)}
	otherFiles := `<TiffData FirstZ="0" IFD="0" PlaneCount="1"><UUID FileName="noisy0.ome.tif">urn:uuid:1</UUID></TiffData>` +
		`<TiffData FirstZ="1" IFD="0" PlaneCount="1"><UUID FileName="noisy1.ome.tif">urn:uuid:2</UUID></TiffData>`
	secondImage := `<Image ID="Image:1"><Pixels DimensionOrder="XYZCT" SizeX="1" SizeY="1" SizeZ="2" SizeC="1" SizeT="1"><TiffData IFD="2" PlaneCount="2"/></Pixels></Image>`
	twoAngles := `<AnnotationRef ID="A"/></Image><StructuredAnnotations><XMLAnnotation ID="A"><Value><Modulo>` +
		`<ModuloAlongZ Type="angle" Start="0" End="90" Step="90"/></Modulo></Value></XMLAnnotation></StructuredAnnotations>`
	return map[string]stackCase{
		"plain pages": {described(3, "remarks"), 3, raster.Stack{Axes: "I", Shape: []int{3}}, "remarks", "shape"},
		"ImageJ hyperstack": {
			described(6, "ImageJ=1.54\nimages=6\nchannels=2\nslices=3\nhyperstack=true\nunit=micron\nspacing=2\n", perMicron...),
			6, raster.Stack{Axes: "ZC", Shape: []int{3, 2}, Spacing: [3]float64{0.25, 0.25, 2}}, "unit=micron", "shape",
		},
		"OME": {
			described(6, omeXML(`SizeZ="3" SizeC="2"`, "<TiffData/>")), 6, raster.Stack{Axes: "CZ", Shape: []int{2, 3}}, `SizeZ="3"`, "shape",
		},
		"OME over two files": {described(1, omeXML(`SizeZ="2" SizeC="1"`, otherFiles)), 1, raster.Stack{}, `SizeZ="1"`, "noisy"},
		"MetaMorph": {
			tiffFile(littleEndian, 1, 1, []string{"abc"}, ifd.Field{Tag: 33629, Kind: ifd.Rational, Data: bytes.Repeat(ifd.Fraction(0, 0.5).Data, 3)}),
			3, raster.Stack{Axes: "Z", Shape: []int{3}}, "ZYX", "truncated",
		},
		"ImageJ with Z fastest": {
			described(6, "ImageJ=1.54\nimages=6\nchannels=2\nslices=3\norder=zct\n"), 6, raster.Stack{Axes: "CZ", Shape: []int{2, 3}}, "order=zct", "shape",
		},
		"OME with planes out of its order": {
			described(4, omeXML(`SizeZ="2" SizeC="2"`, `<TiffData IFD="0"/><TiffData IFD="1" FirstC="1"/><TiffData IFD="2" FirstZ="1"/><TiffData IFD="3" FirstZ="1" FirstC="1"/>`)),
			4, raster.Stack{Axes: "ZC", Shape: []int{2, 2}}, `SizeZ="2"`, "shape",
		},
		"OME with two positions": {
			described(4, strings.Replace(omeXML(`SizeZ="2" SizeC="1"`, `<TiffData IFD="0" PlaneCount="2"/>`), "</OME>", secondImage+"</OME>", 1)),
			4, raster.Stack{Axes: "RZ", Shape: []int{2, 2}}, "Image:1", "shape",
		},
		"OME with angles along Z": {
			described(6, strings.Replace(omeXML(`SizeZ="6" SizeC="1"`, "<TiffData/>"), "</Image>", twoAngles, 1)),
			6, raster.Stack{Axes: "ZA", Shape: []int{3, 2}}, "ModuloAlongZ", "shape",
		},
		"OME with thumbnails": {
			tiffPages(littleEndian,
				tiffPage{1, 1, []string{"a"}, ifd.Fields{ifd.Text(ifd.Description, omeXML(`SizeZ="2" SizeC="1"`, `<TiffData IFD="0"/><TiffData IFD="2" FirstZ="1"/>`))}},
				tiffPage{1, 1, []string{"x"}, ifd.Fields{longs(ifd.SubfileType, 1)}}, tiffPage{1, 1, []string{"b"}, nil}),
			2, raster.Stack{Axes: "Z", Shape: []int{2}}, `SizeZ="2"`, `IFD="2"`,
		},
		"shaped": {described(6, `{"shape": [2, 3, 1, 1], "axes": "TZYX"}`), 6, raster.Stack{Axes: "TZ", Shape: []int{2, 3}}, "TZYX", "OME"},
		"one directory for five": {
			tiffFile(littleEndian, 1, 1, []string{"abcde"}, ifd.Text(ifd.Description, `{"shape": [5, 1, 1], "axes": "ZYX", "truncated": true}`)),
			5, raster.Stack{Axes: "Z", Shape: []int{5}}, "ZYX", "truncated",
		},
	}
}

func TestStacksKeepTheirAxesAndATrueDescription(t *testing.T) {
	for name, c := range stackCases() {
		for _, compression := range []Compression{DefaultCompression, NoCompression} {
			output, _ := rewrite(t, openBytes(t, c.file), &WriteOptions{Compression: compression}, nil)
			if !bytes.Contains(output, []byte(c.has)) || bytes.Contains(output, []byte(c.lacks)) {
				t.Errorf("%s: the output is %q", name, output)
			}
			for _, f := range []*File{openBytes(t, c.file), openBytes(t, output)} {
				if s := f.Stack; f.Len() != c.pages || s.Axes != c.stack.Axes || !slices.Equal(s.Shape, c.stack.Shape) || s.Spacing != c.stack.Spacing {
					t.Fatalf("%s: %d pages as %+v", name, f.Len(), s)
				}
				for i := range f.Len() {
					if got := pageOf(t, f, i).Raster.At(0, 0, 0); got != float64('a'+i) {
						t.Errorf("%s: page %d holds %v", name, i, got)
					}
				}
			}
		}
	}
}

func TestEveryTypeAndBandCountComesBack(t *testing.T) {
	for sampleType := raster.Uint8; sampleType <= raster.Float64; sampleType++ {
		for _, bands := range []int{1, 2, 5} {
			change := func(*Page) *Page {
				r := raster.New(7, 5, raster.Format{Type: sampleType, Bands: bands})
				rand.NewChaCha8([32]byte{}).Read(r.Pix)
				return &Page{Raster: r}
			}
			file, _ := rewrite(t, openBytes(t, grayTIFF()), nil, change)
			if got := pageOf(t, openBytes(t, file), 0).Raster; !reflect.DeepEqual(got, change(nil).Raster) {
				t.Errorf("%d bands of %v came back changed, as %+v", bands, sampleType, got.Format)
			}
		}
	}
}

func TestPagesOfMixedSizes(t *testing.T) {
	file, _ := rewrite(t, openBytes(t, tiffPages(bigEndian, grayPage(), tiffPage{1, 3, []string{"abc"}, nil})), &WriteOptions{Compression: NoCompression}, nil)
	if r := pageOf(t, openBytes(t, file), 1).Raster; r.Height != 3 || string(r.Pix) != "abc" {
		t.Errorf("the second page is %+v", r)
	}
}

func TestWhatAFormatCannotHoldIsAnError(t *testing.T) {
	if _, err := NewWriter(nil, openBytes(t, twoPageTIFF()), PNG, nil); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), "2 pages") {
		t.Error(err)
	}
	w, _ := NewWriter(new(bytes.Buffer), nil, PNG, nil)
	if err := w.Write(t.Context(), pageOf(t, openBytes(t, grayTIFF()), 0).Convert(raster.Float32)); !errors.Is(err, ErrUnsupported) {
		t.Error(err)
	}
	if _, err := w.Finish(); err == nil {
		t.Error("a file with no page was finished")
	}
}

func TestConvertingKeepsMetadataTrue(t *testing.T) {
	source := openBytes(t, described(2, omeXML(`SizeZ="2" SizeC="1"`, "<TiffData/>"), ifd.Text(ifd.GDALNoData, "255")))
	file, _ := rewrite(t, source, nil, func(p *Page) *Page { return p.Convert(raster.Uint16) })
	if page := pageOf(t, openBytes(t, file), 1); !bytes.Contains(file, []byte(`Type="uint16"`)) || !slices.Equal(page.NoData, []float64{65535}) {
		t.Errorf("no data is %v in %q", page.NoData, file)
	}
}
