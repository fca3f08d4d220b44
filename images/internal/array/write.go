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
	out  io.Writer
	// patch, if not nil, can write the header again.
	patch io.WriterAt
	// like is the file whose header is kept, or nil.
	like *File
	Layout
	storage
	scaling
	noData []float64

	// statistics is nil until all the pages have been written.
	statistics, seen *statistics
	written          int
	size             int64
	// held has the samples, if they must all be there before any is written.
	held bytes.Buffer
}

// NewWriter starts a file of pages in a stack. If like is of the same kind its header is
// kept, or with strip only what gives the samples their values.
func NewWriter(kind *Kind, out io.Writer, patch io.WriterAt, stack raster.Stack, like *File, strip bool) *Writer {
	w := &Writer{kind: kind, out: out, patch: patch, Layout: Layout{Stack: stack}, scaling: unscaled, seen: newStatistics()}
	if like != nil && like.Kind == kind {
		if w.like = like; strip {
			w.like = &File{Kind: kind, Layout: like.Layout, storage: like.storage, scaling: like.scaling}
		}
	}
	return w
}

// keepsType reports whether the samples are of the type that the kept header has.
func (w *Writer) keepsType() bool { return w.like != nil && w.like.Format.Type == w.Format.Type }

// oldHeader returns a copy, or nil.
func (w *Writer) oldHeader() []byte {
	if w.like == nil {
		return nil
	}
	return slices.Clone(w.like.header)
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

func (w *Writer) start(e *codec.Encoder, noData []float64) error {
	w.Width, w.Height, w.Format, w.noData = e.Raster.Width, e.Raster.Height, e.Stored, noData
	if like := w.like; like != nil {
		w.little, w.scaling = like.little, scaling{like.slope / like.Format.Type.Factor(w.Format.Type), like.intercept}
		if like.header != nil && (w.Width != like.Width || w.Height != like.Height || w.Format.Bands != like.Format.Bands) {
			return errors.New("the page does not have the size and bands that the header gives")
		}
		if err := w.copyFrom(0, like.headerAt); err != nil {
			return err
		}
	}
	if w.keepsType() {
		w.storage = w.like.storage
	}
	header, err := w.kind.header(w)
	if err == nil {
		_, err = w.out.Write(header)
	}
	return err
}

func (w *Writer) copyFrom(offset, size int64) error {
	if w.like.source == nil {
		return nil
	}
	_, err := io.Copy(w.out, io.NewSectionReader(w.like.source, offset, size))
	return err
}

// Write writes the next page, given its value for no data.
func (w *Writer) Write(e *codec.Encoder, noData []float64) error {
	if w.written == 0 {
		if err := w.start(e, noData); err != nil {
			return err
		}
	}
	if e.Raster.Width != w.Width || e.Raster.Height != w.Height || e.Stored != w.Format {
		return codec.Unsupported(w.kind.Name+" for pages of different sizes or types", "write a TIFF")
	}
	data := w.encode(e)
	w.written, w.size = w.written+1, w.size+int64(len(data))
	out := w.out
	if w.reversed != nil {
		out = &w.held
	}
	if _, err := out.Write(data); err != nil || w.written < w.Len() {
		return err
	}
	return w.finish()
}

func (w *Writer) encode(e *codec.Encoder) []byte {
	r := raster.New(w.Width, w.Height, w.Format)
	for y := range r.Height {
		e.Pack(r.Row(y), y, false)
	}
	if w.top != 0 {
		multiply(r, w.top/r.Type.White())
	}
	var text []byte
	if w.isUnsigned || w.kind.hasStatistics {
		eachRow(r, w.review)
	}
	if w.isText {
		for i := range r.Width * r.Height * r.Bands {
			text = append(strconv.AppendInt(text, int64(r.At(i%r.Bands, i/r.Bands%r.Width, i/r.Bands/r.Width)), 10), '\n')
		}
		return text
	}
	w.flipRows(r)
	data := r.Pix
	if w.isWide {
		data = nil
		for sample := range slices.Chunk(r.Pix, 4) {
			data = binary.BigEndian.AppendUint64(data, uint64(int32(binary.BigEndian.Uint32(sample))))
		}
	}
	if w.flipSigns(data, r.Type); w.little {
		codec.SwapBytes(data, w.storedSize(r.Type))
	}
	if w.kind.block > 0 {
		w.seen.addBytes(data, w.size)
	}
	return data
}

// review adds a row to the statistics, and mends what the storage cannot hold.
func (w *Writer) review(values []float64) (changed bool) {
	for x, v := range values {
		switch isBlank := slices.Contains(w.noData, v); {
		case isBlank && w.Format.Type.IsFloat():
			values[x], changed = math.NaN(), true
		case v < 0 && w.isUnsigned:
			values[x], changed = 0, true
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
	var headerAt int64
	if block := w.kind.block; block > 0 {
		_, err := w.out.Write(make([]byte, (block-w.size%block)%block))
		if err == nil && w.like != nil {
			headerAt, err = w.like.headerAt, w.copyFrom((w.like.end+block-1)/block*block, 1<<60)
		}
		if err != nil {
			return err
		}
	}
	if w.patch == nil || !w.kind.hasStatistics {
		return nil
	}
	w.statistics = w.seen
	header, err := w.kind.header(w)
	if err == nil {
		_, err = w.patch.WriteAt(header, headerAt)
	}
	return err
}
