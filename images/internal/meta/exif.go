package meta

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
)

// EXIF data is changed in place, as its entries and the makers' notes point into it.

const (
	entrySize, countSize, offsetSize = 12, 2, 4
	// centred is the value of ifd.YCbCrPositioning for chroma that lies amid its luma.
	centred = 1
)

// editableEXIF is a copy of EXIF data, and the parts of its first directory.
type editableEXIF struct {
	data    []byte
	order   binary.ByteOrder
	entries []byte
	// next is the offset of the thumbnail's directory. It is empty if the data ends before it.
	next []byte
}

// editEXIF reports whether the data has a directory.
func editEXIF(exif []byte) (editableEXIF, bool) {
	_, err := ifd.ParseEXIF(exif)
	isClassic := bytes.HasPrefix(exif, []byte("II*\x00")) || bytes.HasPrefix(exif, []byte("MM\x00*"))
	if err != nil || !isClassic {
		return editableEXIF{}, false
	}
	data := slices.Clone(exif)
	var order binary.ByteOrder = binary.BigEndian
	if data[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := data[order.Uint32(data[offsetSize:]):]
	end := countSize + entrySize*int(order.Uint16(directory))
	var next []byte
	if len(directory) >= end+offsetSize {
		next = directory[end:][:offsetSize]
	}
	return editableEXIF{data: data, order: order, entries: directory[countSize:end], next: next}, true
}

// setShort changes a field, if there is one.
func (e *editableEXIF) setShort(tag ifd.Tag, value uint16) {
	for entry := range slices.Chunk(e.entries, entrySize) {
		if ifd.Tag(e.order.Uint16(entry)) != tag {
			continue
		}
		clear(entry[2:])
		e.order.PutUint16(entry[2:], uint16(ifd.Short))
		e.order.PutUint32(entry[4:], 1)
		e.order.PutUint16(entry[8:], value)
	}
}

// dropThumbnail erases its pixels too, as some programs search for them.
func (e *editableEXIF) dropThumbnail() {
	if e.next == nil || e.order.Uint32(e.next) == 0 {
		return
	}
	fields := e.directoryAt(int64(e.order.Uint32(e.next)))
	clear(e.next)
	starts := slices.Concat(fields.Numbers(ifd.ThumbnailOffset), fields.Numbers(ifd.StripOffsets))
	lengths := slices.Concat(fields.Numbers(ifd.ThumbnailLength), fields.Numbers(ifd.StripByteCounts))
	directoryEnd := int64(e.order.Uint32(e.data[offsetSize:])) + countSize + int64(len(e.entries)) + offsetSize
	for i := range min(len(starts), len(lengths)) {
		start := starts[i]
		end := start + lengths[i]
		if start < directoryEnd || end > int64(len(e.data)) {
			continue
		}
		clear(e.data[start:end])
		if end == int64(len(e.data)) {
			e.data = e.data[:start]
		}
	}
}

// directoryAt returns no fields for one that is damaged.
func (e *editableEXIF) directoryAt(offset int64) ifd.Fields {
	reader, err := ifd.NewReader(io.NewSectionReader(bytes.NewReader(e.data), 0, int64(len(e.data))))
	if err != nil {
		return nil
	}
	wanted := []ifd.Tag{ifd.ThumbnailOffset, ifd.ThumbnailLength, ifd.StripOffsets, ifd.StripByteCounts}
	directory, _ := reader.Read(offset, func(tag ifd.Tag, _ int64) bool { return slices.Contains(wanted, tag) })
	return directory.Fields
}

// withEXIF returns the metadata with other EXIF data, in a PNG's chunk too.
func (m Metadata) withEXIF(exif []byte) Metadata {
	m.EXIF = exif
	m.Chunks = slices.Clone(m.Chunks)
	for i, c := range m.Chunks {
		if c.Name == "eXIf" {
			m.Chunks[i].Data = exif
		}
	}
	return m
}

// Encoded returns the metadata for pixels that are encoded anew. The thumbnail shows the old
// ones, and chroma is always written centred.
func (m Metadata) Encoded() Metadata {
	exif, ok := editEXIF(m.EXIF)
	if !ok {
		return m
	}
	exif.setShort(ifd.YCbCrPositioning, centred)
	exif.dropThumbnail()
	return m.withEXIF(exif.data)
}
