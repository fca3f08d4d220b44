package array

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// PNM is PGM and PPM, as bytes or as text, and PFM their twin for floats.
var (
	PNM = &Kind{Name: "PNM", parse: parsePNM, strip: stripNetpbm, header: pnmHeader, isBare: true}
	PFM = &Kind{Name: "PFM", parse: parsePNM, strip: stripNetpbm, header: pfmHeader, isBare: true}
)

const blanks = " \t\n\v\f\r"

// words reads those of a header, and counts the bytes.
type words struct {
	*bufio.Reader
	count int64
	// kept, if not nil, gets them.
	kept *bytes.Buffer
}

// next passes comments, and the one blank after the word.
func (w *words) next() (string, error) {
	var word []byte
	for start, inComment := w.count, false; w.count-start < meta.Limit; {
		b, err := w.ReadByte()
		if err == io.EOF && len(word) > 0 {
			return string(word), nil
		} else if err != nil {
			return "", err
		}
		w.count++
		if w.kept != nil {
			w.kept.WriteByte(b)
		}
		inComment = b == '#' || inComment && b != '\n' && b != '\r'
		switch {
		case inComment:
		case strings.IndexByte(blanks, b) < 0:
			word = append(word, b)
		case len(word) > 0:
			return string(word), nil
		}
	}
	return "", errHeader
}

func (w *words) number() (float64, error) {
	word, err := w.next()
	v, invalid := strconv.ParseFloat(word, 64)
	if err == nil && (invalid != nil || !(math.Abs(v) <= math.MaxInt32)) {
		err = fmt.Errorf("it has %.20q where a number should be", word)
	}
	return v, err
}

// header reads the magic word, the width, the height, and the largest value or the scale.
func (w *words) header() (magic string, numbers [3]float64, err error) {
	magic, err = w.next()
	for i := 0; i < len(numbers) && err == nil; i++ {
		numbers[i], err = w.number()
	}
	return magic, numbers, err
}

const endless = 1 << 60

// NetpbmHeader takes one from a stream, and returns it with the bytes of its samples. For text, and
// for a header whose fault will show when it is opened, those are without end.
func NetpbmHeader(stream *bufio.Reader) (header []byte, size int64) {
	in := &words{Reader: stream, kept: new(bytes.Buffer)}
	magic, numbers, err := in.header()
	var f File
	if err != nil || f.setNetpbmSample(magic, numbers[2]) != nil || f.isText {
		return in.kept.Bytes(), endless
	}
	samples := math.Trunc(numbers[0]) * math.Trunc(numbers[1]) * float64(f.Format.PixelSize())
	return in.kept.Bytes(), int64(min(max(samples, 0), endless))
}

func parsePNM(f *File) error {
	in := &words{Reader: bufio.NewReader(io.NewSectionReader(f.source, 0, endless))}
	magic, numbers, err := in.header()
	if err != nil {
		return err
	}
	f.Rows = TopDown
	f.offset = in.count
	f.header, err = f.bytes(0, f.offset)
	if err != nil {
		return err
	}
	if err := f.setNetpbmSample(magic, numbers[2]); err != nil {
		return err
	}
	if err := f.setShape([]int64{int64(numbers[0]), int64(numbers[1])}, ""); err != nil {
		return err
	}
	if f.isText {
		err = f.readText(in)
	} else {
		in.Reset(io.NewSectionReader(f.source, f.offset+f.pageBytes(&f.storage), endless))
	}
	if err != nil {
		return err
	}
	next, err := in.next()
	if err == nil && len(next) == len(magic) && next[0] == 'P' {
		return codec.Unsupported("a stream of several Netpbm pictures as text or in gzip", "unpack it, or split it with pamsplit first")
	}
	return nil
}

// setNetpbmSample takes the last number of the header.
func (f *File) setNetpbmSample(magic string, top float64) error {
	f.Format.Bands = 1
	if magic == "P3" || magic == "P6" || magic == "PF" {
		f.Format.Bands = 3
		f.Format.RGB = true
	}
	switch {
	case !slices.Contains([]string{"P2", "P3", "P5", "P6", "Pf", "PF"}, magic):
		return errHeader
	case magic == "Pf" || magic == "PF":
		f.Format.Type = raster.Float32
		f.little = top < 0
		f.isUpsideDown = true
		return nil
	case top < 1 || top > math.MaxUint16:
		return fmt.Errorf("its largest value is %g", top)
	case top > math.MaxUint8:
		f.Format.Type = raster.Uint16
	}
	f.isText = magic == "P2" || magic == "P3"
	if top != f.Format.Type.White() {
		f.top = top
	}
	return nil
}

func (f *File) readText(in *words) error {
	var samples memory
	for range f.Width * f.Height * f.Format.Bands {
		v, err := in.number()
		if err != nil {
			return err
		}
		v = min(max(v, 0), f.Format.Type.White())
		if f.Format.Type == raster.Uint16 {
			samples = append(samples, byte(uint16(v)>>8))
		}
		samples = append(samples, byte(uint16(v)))
	}
	f.samples, f.offset = samples, 0
	return nil
}

// netpbmHeader keeps the old one, with its comments, if it still holds.
func (w *Writer) netpbmHeader(grayMagic, colourMagic string, last float64, holdsType bool) ([]byte, error) {
	switch {
	case w.Len() > 1:
		return nil, codec.Unsupported(fmt.Sprintf("a stack of %d pages in a %s", w.Len(), w.kind.Name), "write a TIFF")
	case !holdsType || w.Format.Alpha || w.Format.Bands != 1 && !(w.Format.RGB && w.Format.Bands == 3):
		return nil, w.cannotHold()
	case w.keepsType() && w.top == w.like.top:
		return w.oldHeader(), nil
	case w.Format.RGB:
		grayMagic = colourMagic
	}
	w.storage = storage{little: last < 0, isUpsideDown: last < 0}
	return fmt.Appendf(nil, "%s\n%d %d\n%g\n", grayMagic, w.Width, w.Height, last), nil
}

func pnmHeader(w *Writer) ([]byte, error) {
	return w.netpbmHeader("P5", "P6", w.Format.Type.White(), w.Format.Type <= raster.Uint16)
}

func pfmHeader(w *Writer) ([]byte, error) {
	const littleEndian = -1
	return w.netpbmHeader("Pf", "PF", littleEndian, w.Format.Type == raster.Float32)
}
