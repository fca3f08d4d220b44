package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// The files of these tests are made here, from the formats' specifications.

// folder is one in which a test runs the command.
type folder struct {
	*testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	t.Parallel()
	return folder{T: t, dir: t.TempDir()}
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) write(name string, parts ...[]byte) {
	f.Helper()
	if err := os.WriteFile(f.path(name), slices.Concat(parts...), 0o644); err != nil {
		f.Fatal(err)
	}
}

func (f folder) read(name string) []byte {
	f.Helper()
	data, err := os.ReadFile(f.path(name))
	if err != nil {
		f.Fatal(err)
	}
	return data
}

func (f folder) command(line string) *exec.Cmd {
	cmd := exec.Command("tvdenoise", strings.Fields(line)...)
	cmd.Dir = f.dir
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return cmd
}

// run returns all that the command has printed.
func (f folder) run(line string) string {
	f.Helper()
	printed, err := f.command(line).CombinedOutput()
	if err != nil {
		f.Fatalf("%s: %v\n%s", line, err, printed)
	}
	return string(printed)
}

func (f folder) refuses(line, cause string) {
	f.Helper()
	printed, err := f.command(line).CombinedOutput()
	if err == nil || !bytes.Contains(printed, []byte(cause)) {
		f.Errorf("%s: want an error with %q, got %v: %s", line, cause, err, printed)
	}
}

func (f folder) pages(name string) (pages []*raster.Raster, layout raster.Stack) {
	f.Helper()
	file, err := images.OpenFile(f.path(name), nil)
	if err != nil {
		f.Fatal(err)
	}
	defer file.Close()
	for i := range file.Len() {
		page, err := file.Page(i)
		if err != nil {
			f.Fatal(err)
		}
		pages = append(pages, page.Raster)
	}
	return pages, file.Stack
}

func (f folder) format(name string) raster.Format {
	pages, _ := f.pages(name)
	return pages[0].Format
}

// values returns those of the first band, page after page.
func (f folder) values(name string) (values []float64) {
	f.Helper()
	pages, _ := f.pages(name)
	for _, r := range pages {
		for i := range r.Width * r.Height {
			values = append(values, r.At(0, i%r.Width, i/r.Width))
		}
	}
	return values
}

// grid is a block of values, whose columns run fastest.
type grid struct {
	size   [3]int
	values []float64
}

func newGrid(width, height, depth int, value func(x, y, z int) float64) grid {
	g := grid{size: [3]int{width, height, depth}}
	for i := range width * height * depth {
		g.values = append(g.values, value(i%width, i/width%height, i/width/height))
	}
	return g
}

// noisy adds white noise, which is the same at each call.
func noisy(sigma float64, value func(x, y, z int) float64) func(x, y, z int) float64 {
	rng := rand.New(rand.NewPCG(3, 3))
	return func(x, y, z int) float64 { return value(x, y, z) + sigma*rng.NormFloat64() }
}

func flat(level float64) func(x, y, z int) float64 {
	return func(_, _, _ int) float64 { return level }
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (g grid) raster(t raster.Type, isLittle bool) *raster.Raster {
	r := raster.New(g.size[0], g.size[1]*g.size[2], raster.Format{Type: t, Bands: 1})
	r.LittleEndian = isLittle
	for y := range r.Height {
		r.Write(g.values[y*r.Width:][:r.Width], 0, 0, y)
	}
	return r
}

func (g grid) image(t raster.Type) image.Image {
	img, _ := g.raster(t, false).Image()
	return img
}

func (g grid) npy(t raster.Type) []byte {
	kind := [...]string{"u1", "u2", "u4", "i1", "i2", "i4", "f2", "f4", "f8"}[t]
	header := fmt.Sprintf("{'descr': '<%s', 'fortran_order': False, 'shape': (%d, %d, %d), }", kind, g.size[2], g.size[1], g.size[0])
	return fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n%s", header, g.raster(t, true).Pix)
}

// pngOf puts some chunks behind the header.
func pngOf(img image.Image, chunks ...[]byte) []byte {
	const headerEnd = 33
	var file bytes.Buffer
	png.Encode(&file, img)
	return slices.Insert(file.Bytes(), headerEnd, slices.Concat(chunks...)...)
}

func chunk(name, data string) []byte {
	body := []byte(name + data)
	return binary.BigEndian.AppendUint32(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...), crc32.ChecksumIEEE(body))
}

// jpegOf puts a segment behind the start.
func jpegOf(img image.Image, marker byte, data string) []byte {
	var file bytes.Buffer
	jpeg.Encode(&file, img, &jpeg.Options{Quality: 98})
	segment := append(binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(len(data)+2)), data...)
	return slices.Insert(file.Bytes(), 2, segment...)
}

// tag is a field of a TIFF, which holds a text or else one number.
type tag struct {
	id     uint16
	number int
	text   string
}

// directory returns one for an offset in a little-endian file. Its texts follow it.
func directory(at, next int, tags ...tag) []byte {
	const ascii, long, entrySize = 2, 4, 12
	le := binary.LittleEndian
	entries := le.AppendUint16(nil, uint16(len(tags)))
	var texts []byte
	for _, t := range tags {
		kind, count, value := long, 1, t.number
		if t.text != "" {
			kind, count, value = ascii, len(t.text)+1, at+2+entrySize*len(tags)+4+len(texts)
			texts = append(append(texts, t.text...), 0)
		}
		entries = le.AppendUint32(le.AppendUint32(le.AppendUint16(le.AppendUint16(entries, t.id), uint16(kind)), uint32(count)), uint32(value))
	}
	return append(le.AppendUint32(entries, uint32(next)), texts...)
}

const tiffHeader = "II*\x00\x08\x00\x00\x00"

func orientation(turn int) []byte {
	return chunk("eXIf", tiffHeader+string(directory(len(tiffHeader), 0, tag{id: 274, number: turn})))
}

// tiff has 8 bits. Its first page has the tags, which come before those that it would have.
func (g grid) tiff(tags ...tag) []byte {
	file := []byte(tiffHeader)
	size := g.size[0] * g.size[1]
	for page := range slices.Chunk(g.raster(raster.Uint8, true).Pix, size) {
		with := func(start int) []tag {
			usual := []tag{{id: 256, number: g.size[0]}, {id: 257, number: g.size[1]}, {id: 258, number: 8}, {id: 262, number: 1}}
			return slices.Concat(tags, usual, []tag{{id: 273, number: start}, {id: 279, number: size}})
		}
		start := len(file) + len(directory(0, 0, with(0)...))
		next := start + size
		g.size[2]--
		if g.size[2] == 0 {
			next = 0
		}
		file = slices.Concat(file, directory(len(file), next, with(start)...), page)
		tags = nil
	}
	return file
}

// fitsUnit takes names and values in turn.
func fitsUnit(data []byte, cards ...string) []byte {
	const block = 2880
	var header string
	for card := range slices.Chunk(cards, 2) {
		header += fmt.Sprintf("%-8s= %-70s", card[0], card[1])
	}
	return slices.Concat(fmt.Appendf(nil, "%-*s", block, header+"END"), data, make([]byte, (block-len(data)%block)%block))
}

// fits has 16 bits. It is a first unit, unless the cards start with XTENSION.
func (g grid) fits(cards ...string) []byte {
	first := []string{"SIMPLE", "T"}
	if len(cards) > 0 && cards[0] == "XTENSION" {
		first, cards = cards[:2], cards[2:]
	}
	shape := []string{"BITPIX", "16", "NAXIS", "3", "NAXIS1", fmt.Sprint(g.size[0]), "NAXIS2", fmt.Sprint(g.size[1]), "NAXIS3", fmt.Sprint(g.size[2])}
	return fitsUnit(g.raster(raster.Int16, false).Pix, slices.Concat(first, shape, cards)...)
}

// affine has a row for each of x, y and z.
type affine [3][4]float32

var identity = affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}

// The places of a NIfTI's fields.
const niftiDescriptionAt, niftiAffineAt, niftiSize = 148, 280, 352

// nifti stores the values as scaled integers that fill 16 bits, as nibabel does.
func (g grid) nifti(a affine) []byte {
	lo := slices.Min(g.values)
	slope := float32((slices.Max(g.values) - lo) / math.MaxUint16)
	intercept := float32(lo) - math.MinInt16*slope
	header := make([]byte, niftiSize)
	le := binary.LittleEndian
	le.PutUint32(header, 348)
	binary.Encode(header[40:], le, []int16{3, int16(g.size[0]), int16(g.size[1]), int16(g.size[2])})
	binary.Encode(header[70:], le, []int16{4, 16})
	binary.Encode(header[76:], le, []float32{1, 1, 1, 1})
	binary.Encode(header[108:], le, []float32{niftiSize, slope, intercept})
	copy(header[niftiDescriptionAt:], "a private note")
	le.PutUint16(header[254:], 1)
	binary.Encode(header[niftiAffineAt:], le, a)
	copy(header[344:], "n+1")
	stored := grid{size: g.size}
	for _, v := range g.values {
		stored.values = append(stored.values, (v-float64(intercept))/float64(slope))
	}
	return append(header, stored.raster(raster.Int16, true).Pix...)
}

// changesOnly checks that most values within a part differ between two files, and no others.
func (f folder) changesOnly(before, after string, part grid) {
	f.Helper()
	a, b := f.values(before), f.values(after)
	var inside, changed int
	for i, share := range part.values {
		if share == 0 && a[i] != b[i] {
			f.Fatalf("%s: value %d went from %v to %v", after, i, a[i], b[i])
		}
		inside += int(oneIf(share > 0))
		changed += int(oneIf(a[i] != b[i]))
	}
	if 2*changed < inside {
		f.Errorf("%s: only %d of %d values changed", after, changed, inside)
	}
}
