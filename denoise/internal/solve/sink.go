package solve

import (
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// sink merges the solved planes into samples. Those may be the picture's own, so the last rows of
// each band wait one turn.
type sink struct {
	// dst takes a part of the picture.
	dst     *raster.Raster
	picture *planar.Picture
	part    image.Rectangle
	finish  planar.Finish
	loop    parallel.Rows
	// latest has the last rows of the band that is being stored, and waiting those of the one before.
	latest, waiting heldRows
}

// heldRows are some of the result, from a first row of the picture on.
type heldRows struct {
	raster.Raster
	first int
}

func (s *sink) start(dst *raster.Raster, picture *planar.Picture, part image.Rectangle, finish planar.Finish, threads int) {
	s.dst = dst
	s.picture = picture
	s.part = part
	s.finish = finish
	s.loop.Threads = threads
	s.waiting.Height = 0
}

// Rounding implements [engine.Sink].
func (s *sink) Rounding() float64 { return engine.RoundingOf(s.dst.Type) }

// Store implements [engine.Sink].
func (s *sink) Store(ctx context.Context, band engine.Band) error {
	held := band.End
	if !band.IsLast {
		held = max(band.End-engine.LookBack, band.First)
	}
	s.latest.reshape(s.dst, held, band.End)
	direct := s.dst.Crop(image.Rect(0, band.First-s.part.Min.Y, s.dst.Width, held-s.part.Min.Y))
	window := s.picture.Window(band.Window)
	for _, rows := range []heldRows{{Raster: *direct, first: band.First}, s.latest} {
		if rows.Height == 0 {
			continue
		}
		if err := window.Merge(ctx, &s.loop, &rows.Raster, rows.first-band.Window.Min.Y, band.Family, band.Solutions, s.finish); err != nil {
			return err
		}
	}
	if band.Family < s.picture.Families()-1 {
		return nil
	}
	for y := range s.waiting.Height {
		copy(s.dst.Row(s.waiting.first-s.part.Min.Y+y), s.waiting.Row(y))
	}
	s.latest, s.waiting = s.waiting, s.latest
	return nil
}

// reshape makes room for rows like those of a raster. Those that it has stay.
func (h *heldRows) reshape(like *raster.Raster, first, end int) {
	stride := like.Width * like.PixelSize()
	size := stride * (end - first)
	h.first = first
	h.Raster = raster.Raster{
		Pix:          slices.Grow(h.Pix[:0], size)[:size],
		Stride:       stride,
		Width:        like.Width,
		Height:       end - first,
		Format:       like.Format,
		LittleEndian: like.LittleEndian,
	}
}
