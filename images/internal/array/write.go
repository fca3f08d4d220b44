package array

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Writer writes pages from front to back.
type Writer struct {
	kind *Kind
	out  *countingWriter
	// patch, if not nil, can write the header again, at headerAt.
	patch    io.WriterAt
	headerAt int64
	// like is the file whose header is kept, or nil. later has the units that follow it.
	like  *File
	later []*File
	// strips leaves of the headers only what the samples need.
	strips bool
	Layout
	storage
	scaling
	noData []float64

	// statistics is nil until all the pages have been written.
	statistics, seen *statistics
	written          int
	size             int64
	// held has the samples, if they must all be there before any is written.
	held *bytes.Buffer
}

type countingWriter struct {
	io.Writer
	count int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.count += int64(n)
	return n, err
}

// NewWriter starts a file of pages in a stack. If like is of the same kind its header is
// kept, or with strip only what says what the samples mean and how they lie.
func NewWriter(kind *Kind, out io.Writer, patch io.WriterAt, stack raster.Stack, like *File, strip bool) (*Writer, error) {
	w := &Writer{kind: kind, out: &countingWriter{Writer: out}, patch: patch, strips: strip}
	switch {
	case like == nil || like.Kind != kind:
		w.begin(nil, stack)
	case like.units != nil:
		w.later = like.units[1:]
		w.begin(like.units[0], like.units[0].Stack)
	default:
		w.begin(like, stack)
	}
	return w, nil
}

// begin makes ready for the pages of one header.
func (w *Writer) begin(like *File, stack raster.Stack) {
	*w = Writer{
		kind:    w.kind,
		out:     w.out,
		patch:   w.patch,
		like:    like,
		later:   w.later,
		strips:  w.strips,
		Layout:  Layout{Stack: stack},
		scaling: unscaled,
		seen:    newStatistics(),
		held:    new(bytes.Buffer),
	}
}

// keepsType reports whether the samples are of the type that the kept header has.
func (w *Writer) keepsType() bool { return w.like != nil && w.like.Format.Type == w.Format.Type }

// oldHeader returns a copy, or nil.
func (w *Writer) oldHeader() []byte {
	if w.like == nil {
		return nil
	}
	header := slices.Clone(w.like.header)
	if w.strips && w.kind.strip != nil {
		return w.kind.strip(header)
	}
	return header
}

// lengths are those of the axes, fastest first.
func (w *Writer) lengths() []int {
	return slices.Concat([]int{w.Width, w.Height}, reversedCopy(w.Stack.Shape))
}

// thirdLength is that of the kept header's third axis, which a part shortens.
func (w *Writer) thirdLength() int {
	if w.like.part == nil {
		return 0
	}
	return w.Stack.Shape[len(w.Stack.Shape)-1]
}

func reversedCopy(values []int) []int {
	values = slices.Clone(values)
	slices.Reverse(values)
	return values
}

func (w *Writer) cannotHold() error {
	return codec.Unsupported(fmt.Sprintf("%s for %d bands of %v", w.kind.Name, w.Format.Bands, w.Format.Type), "write a TIFF, or choose another depth")
}

func (w *Writer) start(e *codec.Encoder) error {
	w.Width = e.Raster.Width
	w.Height = e.Raster.Height
	w.Format = e.Stored
	w.noData = e.NoData
	if w.like != nil {
		if err := w.startLike(e.Top); err != nil {
			return err
		}
	}
	if len(w.noData) > 0 && !w.Format.Type.IsFloat() && w.kind != FITS {
		e.Meta.Lose(fmt.Sprintf("that %g means no data", w.noData[0]))
	}
	header, err := w.kind.header(w)
	if err != nil {
		return err
	}
	w.headerAt = w.out.count
	_, err = w.out.Write(header)
	return err
}

// startLike takes over what the kept header says, and copies what comes before it. top is that
// of the first page, which is 0 if it has been given the whole range of its type.
func (w *Writer) startLike(top float64) error {
	like := w.like
	if w.Width != like.Width || w.Height != like.Height || w.Format.Bands != like.Format.Bands {
		return errors.New("the page does not have the size and bands that the header gives")
	}
	w.little = like.little
	w.scaling = scaling{slope: like.slope / like.Format.Type.Factor(w.Format.Type), intercept: like.intercept}
	if w.keepsType() {
		w.storage = like.storage
		w.top = top
	}
	return w.copyUnits(like.leadAt, like.headerAt)
}

func (w *Writer) copyFrom(offset, size int64) error {
	_, err := io.Copy(w.out, io.NewSectionReader(w.like.source, offset, size))
	return err
}

// Write writes the next page.
func (w *Writer) Write(e *codec.Encoder) error {
	if w.written == 0 {
		if err := w.start(e); err != nil {
			return err
		}
	}
	if e.Raster.Width != w.Width || e.Raster.Height != w.Height || e.Stored != w.Format {
		return codec.Unsupported(w.kind.Name+" for pages of different sizes or types", "write a TIFF")
	}
	data := w.encode(e)
	w.written++
	w.size += int64(len(data))
	var out io.Writer = w.out
	if w.reversed != nil {
		out = w.held
	}
	_, err := out.Write(data)
	if err != nil || w.written < w.Len() {
		return err
	}
	err = w.finish()
	if err == nil && len(w.later) > 0 {
		next := w.later[0]
		w.later = w.later[1:]
		w.begin(next, next.Stack)
	}
	return err
}

func (w *Writer) encode(e *codec.Encoder) []byte {
	r := raster.New(w.Width, w.Height, w.Format)
	for y := range r.Height {
		e.Pack(r.Row(y), y, false)
	}
	if w.top != 0 {
		multiply(r, w.top/r.Type.White())
	}
	if w.isUnsigned || w.kind.hasStatistics || len(w.noData) > 0 {
		eachRow(r, w.review)
	}
	if w.isText {
		return textOf(r)
	}
	w.flipRows(r)
	data := r.Pix
	if w.isPlanar {
		data = transposed(data, []int{r.Bands, r.Width * r.Height}, r.Type.Size())
	}
	data = w.widened(data)
	w.flipSigns(data, r.Type)
	if w.little {
		codec.SwapBytes(data, w.storedSize(r.Type))
	}
	if w.kind.block > 0 {
		w.seen.addBytes(data, w.size)
	}
	return data
}

func textOf(r *raster.Raster) (text []byte) {
	for i := range r.Width * r.Height * r.Bands {
		v := r.At(i%r.Bands, i/r.Bands%r.Width, i/r.Bands/r.Width)
		text = append(strconv.AppendInt(text, int64(v), 10), '\n')
	}
	return text
}

// widened returns samples at the size in which they are stored.
func (s *storage) widened(data []byte) (wide []byte) {
	switch {
	case s.isWide:
		for sample := range slices.Chunk(data, 4) {
			wide = binary.BigEndian.AppendUint64(wide, uint64(int32(binary.BigEndian.Uint32(sample))))
		}
		return wide
	case s.widensBytes:
		for _, sample := range data {
			wide = binary.LittleEndian.AppendUint16(wide, uint16(sample))
		}
		return wide
	}
	return data
}

// review adds a row to the statistics, and mends what the storage cannot hold.
func (w *Writer) review(values []float64) (changed bool) {
	for x, v := range values {
		isBlank := slices.Contains(w.noData, v)
		switch {
		case isBlank && w.Format.Type.IsFloat():
			values[x] = math.NaN()
			changed = true
		case v < 0 && w.isUnsigned:
			values[x] = 0
			changed = true
		case !isBlank:
			w.seen.add(v)
		}
	}
	return changed
}

func (w *Writer) finish() error {
	if w.reversed != nil {
		if _, err := w.out.Write(transposed(w.held.Bytes(), reversedCopy(w.reversed), w.storedSize(w.Format.Type))); err != nil {
			return err
		}
	}
	if w.kind.block > 0 {
		if _, err := w.out.Write(make([]byte, padded(w.size)-w.size)); err != nil {
			return err
		}
	}
	if err := w.copyRest(); err != nil {
		return err
	}
	if w.patch == nil || !w.kind.hasStatistics {
		return nil
	}
	w.statistics = w.seen
	header, err := w.kind.header(w)
	if err == nil {
		_, err = w.patch.WriteAt(header, w.headerAt)
	}
	return err
}

// copyRest copies the units or the arrays that followed the samples.
func (w *Writer) copyRest() error {
	const endOfFile = 1 << 60
	switch {
	case w.like == nil:
	case w.kind == FITS && !w.like.isFollowed:
		return w.copyUnits(padded(w.like.end), endOfFile)
	case w.kind == NPY && w.like.hasFurtherArrays():
		return w.copyFrom(w.like.end, endOfFile)
	}
	return nil
}
