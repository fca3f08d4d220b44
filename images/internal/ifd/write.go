package ifd

import (
	"cmp"
	"slices"
)

func (l Layout) appendNumber(dst []byte, size int, v int64) []byte {
	switch size {
	case 2:
		return l.order().AppendUint16(dst, uint16(v))
	case 4:
		return l.order().AppendUint32(dst, uint32(v))
	}
	return l.order().AppendUint64(dst, uint64(v))
}

// Header returns that of a file whose first directory follows at once.
func (l Layout) Header() []byte {
	head := []byte("MM")
	if l.Little {
		head = []byte("II")
	}
	if l.Big {
		return l.appendNumber(l.appendNumber(l.appendNumber(l.appendNumber(head, 2, 43), 2, 8), 2, 0), 8, 16)
	}
	return l.appendNumber(l.appendNumber(head, 2, 42), 4, 8)
}

// OffsetKind is the kind of a field of offsets.
func (l Layout) OffsetKind() Kind {
	if l.Big {
		return Long8
	}
	return Long
}

// Encode returns a directory and its long values, for the given offset in a
// file. Its length is even, and does not depend on the offsets.
func (l Layout) Encode(fields Fields, offset, next int64) []byte {
	fields = slices.SortedFunc(slices.Values(fields), func(a, b Field) int { return cmp.Compare(a.Tag, b.Tag) })
	word, countSize := l.sizes()
	valuesAt := offset + int64(countSize+(4+2*word)*len(fields)+word)
	dir := l.appendNumber(nil, countSize, int64(len(fields)))
	var values []byte
	for _, f := range fields {
		data := f.Data
		if l.Little {
			data = f.swapped()
		}
		dir = l.appendNumber(l.appendNumber(dir, 2, int64(f.Tag)), 2, int64(f.Kind))
		dir = l.appendNumber(dir, word, int64(len(data)/f.Kind.size()))
		if len(data) <= word {
			dir = append(append(dir, data...), make([]byte, word-len(data))...)
			continue
		}
		dir = l.appendNumber(dir, word, valuesAt+int64(len(values)))
		values = append(append(values, data...), make([]byte, len(data)%2)...)
	}
	return append(l.appendNumber(dir, word, next), values...)
}

// NewEXIF returns EXIF data with one directory.
func NewEXIF(fields Fields) []byte {
	head := Layout{}.Header()
	return append(head, Layout{}.Encode(fields, int64(len(head)), 0)...)
}
