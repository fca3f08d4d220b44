package bmp

import (
	"bytes"
	"context"
	"io"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

// Write writes a file.
func Write(_ context.Context, w io.Writer, e *codec.Encoder) error {
	var file bytes.Buffer
	if err := imaging.Encode(&file, e.Flattened("BMP"), imaging.BMP); err != nil {
		return err
	}
	m := &e.Meta
	switch x, y, ok := m.Density.PerMetre(); {
	case !m.Density.Known():
	case !m.Density.Physical:
		m.Lose("the pixel aspect ratio")
	case !ok:
		m.Lose("the resolution")
	default:
		le.PutUint64(file.Bytes()[atDensity:], uint64(y)<<32|uint64(x))
	}
	for i, data := range [][]byte{m.ICC, m.EXIF, m.XMP} {
		if len(data) > 0 {
			m.Lose([]string{"the colour profile", "EXIF", "XMP"}[i])
		}
	}
	m.LoseChunks()
	m.LoseSegments()
	m.LoseTIFF()
	_, err := file.WriteTo(w)
	return err
}
