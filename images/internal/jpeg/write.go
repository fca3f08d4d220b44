package jpeg

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

const maxSegment = 0xffff - 2

// Write writes a file, with Go's encoder.
func Write(_ context.Context, w io.Writer, e *codec.Encoder) error {
	var plain bytes.Buffer
	if err := imaging.Encode(&plain, e.Flattened("JPEG"), imaging.JPEG, imaging.JPEGQuality(e.Quality)); err != nil {
		return err
	}
	head := slices.Clone(plain.Next(2))
	for _, s := range segmentsFor(e) {
		head = append(binary.BigEndian.AppendUint16(append(head, 0xff, s.Marker), uint16(len(s.Data)+2)), s.Data...)
	}
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(head), &plain))
	return err
}

func segmentsFor(e *codec.Encoder) []meta.Segment {
	m := &e.Meta
	m.LoseChunks()
	m.LoseTIFF()
	jfif := []byte(jfifHeader + "\x01\x02\x00\x00\x01\x00\x01\x00\x00")
	if x, y := math.Round(m.Density.X), math.Round(m.Density.Y); m.Density.Known() && meta.Whole(m.Density.X, 0xffff) && meta.Whole(m.Density.Y, 0xffff) {
		if m.Density.Physical {
			jfif[7] = 1
		}
		binary.BigEndian.PutUint32(jfif[8:], uint32(x)<<16|uint32(y))
	} else if m.Density.Known() {
		m.Lose("the resolution")
	}
	segments := []meta.Segment{{Marker: markerApp0, Data: jfif}}
	add := func(marker byte, header string, data []byte) bool {
		fits := len(header)+len(data) <= maxSegment
		if fits && len(data) > 0 {
			segments = append(segments, meta.Segment{Marker: marker, Data: append([]byte(header), data...)})
		}
		return fits
	}
	if !add(markerApp1, meta.EXIFHeader, m.EXIF) {
		m.Lose("EXIF other than the orientation (over 64 KiB)")
		add(markerApp1, meta.EXIFHeader, ifd.NewEXIF(append(m.Density.Fields(), ifd.Numbers(ifd.Orientation, ifd.Short, m.Orientation()))))
	}
	if !add(markerApp1, xmpHeader, m.XMP) {
		m.Lose("XMP (over 64 KiB)")
	}
	parts := slices.Collect(slices.Chunk(m.Profile(!e.Stored.RGB), maxSegment-len(iccHeader)-2))
	if len(parts) > 255 {
		m.Lose("the colour profile (too large)")
		parts = nil
	}
	for i, part := range parts {
		add(markerApp2, iccHeader+string([]byte{byte(i + 1), byte(len(parts))}), part)
	}
	return append(segments, m.Segments...)
}
