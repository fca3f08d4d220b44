// Package ifd reads and writes the directories of tagged fields that TIFF files
// and EXIF data are made of.
package ifd

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
)

// Tag names a field.
type Tag uint16

// Kind is the type of a field's values.
type Kind uint16

const (
	Byte      Kind = 1
	ASCII     Kind = 2
	Short     Kind = 3
	Long      Kind = 4
	Rational  Kind = 5
	Undefined Kind = 7
	Float     Kind = 11
	Double    Kind = 12
	Long8     Kind = 16

	SignedRational Kind = 10
)

var kindSizes = [...]int{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8}

func (k Kind) size() int {
	if int(k) >= len(kindSizes) {
		return 0
	}
	return kindSizes[k]
}

// Field is big-endian, whatever its file is.
type Field struct {
	Tag  Tag
	Kind Kind
	Data []byte
}

// swapped returns the data in the other byte order.
func (f Field) swapped() []byte {
	size := f.Kind.size()
	if f.Kind == Rational || f.Kind == SignedRational {
		size /= 2
	}
	if size < 2 {
		return f.Data
	}
	data := slices.Clone(f.Data)
	for value := range slices.Chunk(data, size) {
		slices.Reverse(value)
	}
	return data
}

// Numbers makes a field of integers.
func Numbers[T int | int64 | uint32](tag Tag, kind Kind, values ...T) Field {
	f := Field{Tag: tag, Kind: kind}
	for _, v := range values {
		f.Data = append(f.Data, binary.BigEndian.AppendUint64(nil, uint64(v))[8-kind.size():]...)
	}
	return f
}

// Text makes a field of text.
func Text(tag Tag, text string) Field { return Field{tag, ASCII, append([]byte(text), 0)} }

// Fraction makes a field of one rational near v, which is positive.
func Fraction(tag Tag, v float64) Field {
	// The continued fraction of v, for as long as both parts fit.
	var top, bottom, oldTop, oldBottom float64 = 1, 0, 0, 1
	for rest := v; bottom == 0 || math.Abs(top/bottom-v) > 1e-12*v; {
		whole := math.Floor(rest)
		newTop, newBottom := whole*top+oldTop, whole*bottom+oldBottom
		if !(max(newTop, newBottom) <= math.MaxUint32) {
			break
		}
		top, bottom, oldTop, oldBottom, rest = newTop, newBottom, top, bottom, 1/(rest-whole)
	}
	f := Numbers(tag, Long, int64(top), int64(bottom))
	f.Kind = Rational
	return f
}

// Fields is a directory's fields, in any order.
type Fields []Field

// Get returns a field, whose Kind is 0 if there is none.
func (fields Fields) Get(tag Tag) Field {
	i := slices.IndexFunc(fields, func(f Field) bool { return f.Tag == tag })
	if i >= 0 {
		return fields[i]
	}
	return Field{}
}

func (fields Fields) Has(tag Tag) bool { return fields.Get(tag).Kind != 0 }

// Without returns a copy that lacks the tags.
func (fields Fields) Without(tags ...Tag) Fields {
	return slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return slices.Contains(tags, f.Tag) })
}

// With returns a copy in which f replaces any field of its tag.
func (fields Fields) With(f Field) Fields { return append(fields.Without(f.Tag), f) }

// Numbers returns the values of a field of integers, and nil for any other.
func (fields Fields) Numbers(tag Tag) []int64 {
	f := fields.Get(tag)
	if !slices.Contains([]Kind{Byte, Short, Long, 6, 8, 9, 13, Long8, 17, 18}, f.Kind) {
		return nil
	}
	values := make([]int64, 0, len(f.Data)/f.Kind.size())
	for value := range slices.Chunk(f.Data, f.Kind.size()) {
		var v uint64
		for _, b := range value {
			v = v<<8 | uint64(b)
		}
		values = append(values, int64(min(v, 1<<60))) // Sums must not overflow.
	}
	return values
}

// Number returns the first of Numbers.
func (fields Fields) Number(tag Tag, fallback int64) int64 {
	values := fields.Numbers(tag)
	if len(values) > 0 {
		return values[0]
	}
	return fallback
}

// Reals returns the values of a field of any kind of numbers.
func (fields Fields) Reals(tag Tag) (values []float64) {
	f, be := fields.Get(tag), binary.BigEndian
	for _, v := range fields.Numbers(tag) {
		values = append(values, float64(v))
	}
	for value := range slices.Chunk(f.Data, max(f.Kind.size(), 1)) {
		switch f.Kind {
		case Rational:
			values = append(values, float64(be.Uint32(value))/float64(be.Uint32(value[4:])))
		case Float:
			values = append(values, float64(math.Float32frombits(be.Uint32(value))))
		case Double:
			values = append(values, math.Float64frombits(be.Uint64(value)))
		}
	}
	return values
}

// Text returns a field's text.
func (fields Fields) Text(tag Tag) string {
	return string(bytes.TrimRight(fields.Get(tag).Data, "\x00"))
}

// Layout is how a file stores its directories.
type Layout struct{ Little, Big bool }

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

func (l Layout) order() byteOrder {
	if l.Little {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

// sizes returns those of an offset and of a directory's count.
func (l Layout) sizes() (offset, count int) {
	if l.Big {
		return 8, 8
	}
	return 4, 2
}

func (l Layout) number(b []byte) int64 {
	switch len(b) {
	case 2:
		return int64(l.order().Uint16(b))
	case 4:
		return int64(l.order().Uint32(b))
	}
	return int64(min(l.order().Uint64(b), 1<<56))
}

// Reader reads the directories of a file.
type Reader struct {
	Layout
	// First is the offset of the first directory.
	First int64
	*io.SectionReader
}

// NewReader reads the header.
func NewReader(file *io.SectionReader) (*Reader, error) {
	r := &Reader{SectionReader: file}
	var head [16]byte
	n, err := file.ReadAt(head[:], 0)
	if err != nil && err != io.EOF {
		return nil, err
	}
	switch string(head[:4]) {
	case "II*\x00", "MM\x00*":
	case "II+\x00", "MM\x00+":
		r.Big = true
	default:
		return nil, errors.New("the header is not that of a TIFF")
	}
	size, _ := r.sizes()
	r.Little = head[0] == 'I'
	if n < 2*size {
		return nil, io.ErrUnexpectedEOF
	}
	r.First = r.number(head[size : 2*size])
	return r, nil
}

// Bytes reads a part of the file, if it is there.
func (r *Reader) Bytes(offset, size int64) ([]byte, error) {
	if offset < 0 || size < 0 || size > r.Size()-offset {
		return nil, io.ErrUnexpectedEOF
	}
	data := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(r, offset, size), data)
	return data, err
}

// Directory is the fields of one page.
type Directory struct {
	Fields
	// Skipped lists those that are of unknown kind, lie outside the file, or
	// were not wanted.
	Skipped []Tag
	// Next is the offset of the next directory, or 0.
	Next int64
}

// Read reads a directory. wanted is asked about each field before it is loaded.
func (r *Reader) Read(offset int64, wanted func(tag Tag, size int64) bool) (dir Directory, err error) {
	word, countSize := r.sizes()
	entrySize := 4 + 2*word
	head, err := r.Bytes(offset, int64(countSize))
	if err != nil {
		return dir, err
	}
	count := r.number(head)
	if count > math.MaxUint16 {
		return dir, errors.New("a directory has too many fields")
	}
	offset += int64(countSize)
	entries, err := r.Bytes(offset, count*int64(entrySize))
	if err != nil {
		return dir, err
	}
	if next, err := r.Bytes(offset+int64(len(entries)), int64(word)); err == nil {
		dir.Next = r.number(next)
	}
	seen := map[Tag]bool{}
	for entry := range slices.Chunk(entries, entrySize) {
		f := Field{Tag: Tag(r.number(entry[:2])), Kind: Kind(r.number(entry[2:4]))}
		if seen[f.Tag] {
			continue // As in libtiff, the first counts.
		}
		seen[f.Tag] = true
		size := r.number(entry[4:4+word]) * int64(f.Kind.size())
		value := entry[4+word:]
		switch {
		case f.Kind.size() == 0 || size > r.Size() || !wanted(f.Tag, size):
			err = errors.ErrUnsupported
		case size <= int64(word):
			f.Data = slices.Clone(value[:size])
			err = nil
		default:
			f.Data, err = r.Bytes(r.number(value), size)
		}
		if err != nil {
			dir.Skipped = append(dir.Skipped, f.Tag)
			continue
		}
		if r.Little {
			f.Data = f.swapped()
		}
		dir.Fields = append(dir.Fields, f)
	}
	return dir, nil
}

// ParseEXIF returns the first directory of EXIF data.
func ParseEXIF(data []byte) (Directory, error) {
	r, err := NewReader(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	if err != nil {
		return Directory{}, err
	}
	left := 2 * int64(len(data)) // Fields may overlap, but not without end.
	return r.Read(r.First, func(_ Tag, size int64) bool { left -= size; return left >= 0 })
}
