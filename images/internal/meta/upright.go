package meta

import (
	"bytes"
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
	exif, ok := editEXIF(m.EXIF)
	if ok {
		exif.setShort(ifd.Orientation, 1)
		m = m.withEXIF(exif.data)
	}
	m.XMP = withoutOrientation(m.XMP)
	isTransposed := orientation >= FirstTransposed
	if isTransposed {
		m.Density.X, m.Density.Y = m.Density.Y, m.Density.X
	}
	m.Chunks = uprightChunks(m.Chunks, isTransposed)
	if m.TIFF != nil {
		own := *m.TIFF
		own.Fields = append(own.Fields.Without(ifd.Orientation, ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit), m.Density.Fields()...)
		m.TIFF = &own
	}
	return m
}

func withoutOrientation(xmp []byte) []byte { return xmpOrientation().ReplaceAll(xmp, []byte("${1}1")) }

// uprightChunks returns a PNG's with the same changes.
func uprightChunks(chunks []Chunk, isTransposed bool) []Chunk {
	const sizeOfDensity = 9
	chunks = slices.Clone(chunks)
	for i, c := range chunks {
		switch {
		case c.Name == "iTXt":
			chunks[i].Data = withoutOrientation(c.Data)
		case c.Name == "pHYs" && isTransposed && len(c.Data) == sizeOfDensity:
			chunks[i].Data = slices.Concat(c.Data[4:8], c.Data[:4], c.Data[8:])
		case c.Name == "sCAL" && isTransposed && len(c.Data) > 0:
			width, height, _ := bytes.Cut(c.Data[1:], []byte{0})
			chunks[i].Data = slices.Concat(c.Data[:1], height, []byte{0}, width)
		}
	}
	return chunks
}
