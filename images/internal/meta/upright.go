package meta

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
)

// The orientations from FirstTransposed on swap the rows and the columns. BottomUp only
// reverses the rows.
const (
	BottomUp        = 4
	FirstTransposed = 5
)

var xmpOrientation = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(tiff:Orientation(?:>|\s*=\s*["']))\d`) })

// Upright returns the metadata for pixels that have been turned as the orientation says.
func (m Metadata) Upright() Metadata {
	orientation := m.Orientation()
	if orientation == 1 {
		return m
	}
	m.EXIF = withoutOrientation(m.EXIF)
	m.XMP = xmpOrientation().ReplaceAll(m.XMP, []byte("${1}1"))
	if orientation >= FirstTransposed {
		m.Density.X, m.Density.Y = m.Density.Y, m.Density.X
	}
	if m.TIFF != nil {
		own := *m.TIFF
		own.Fields = append(own.Fields.Without(ifd.Orientation, ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit), m.Density.Fields()...)
		m.TIFF = &own
	}
	return m
}

// withoutOrientation changes a copy in place, as other entries point into it. It has been parsed.
func withoutOrientation(exif []byte) []byte {
	const entrySize = 12
	exif = slices.Clone(exif)
	var order binary.ByteOrder = binary.BigEndian
	if bytes.HasPrefix(exif, []byte("II")) {
		order = binary.LittleEndian
	}
	directory := exif[min(int(order.Uint32(exif[4:])), len(exif)-2):]
	count := min(int(order.Uint16(directory)), (len(directory)-2)/entrySize)
	for entry := range slices.Chunk(directory[2:][:count*entrySize], entrySize) {
		if ifd.Tag(order.Uint16(entry)) == ifd.Orientation {
			clear(entry[2:])
			order.PutUint16(entry[2:], uint16(ifd.Short))
			order.PutUint32(entry[4:], 1)
			order.PutUint16(entry[8:], 1)
		}
	}
	return exif
}
