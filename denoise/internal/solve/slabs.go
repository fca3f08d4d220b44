package solve

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// slabs is the [Volume] of plain TV in three dimensions.
type slabs struct {
	Job
	volume *source.Volume
	wanted Range
	stream *engine.Stream
	mended source.Mended
	// last is the slice that was read last, whose surveys' memory the next one takes.
	last *source.Page
}

func newSlabs(src *source.Source, wanted Range, job Job) (*slabs, error) {
	s := &slabs{Job: job, volume: src.Volume, wanted: wanted}
	like := src.Middle
	mayHaveHoles := len(like.NoData) > 0 || like.ToSolve().Holes[0] != nil
	var err error
	s.stream, err = engine.NewStream(&engine.Volume{
		Problem: job.problem(model.VolumeSchedule),
		Size:    like.Clean.Size(),
		Count:   src.Count(),
		First:   wanted.First,
		End:     wanted.End,
		Spacing: src.Volume.Spacing,
		Read:    s.read,
		Finish:  planar.Finish{KeepsTotal: true, Grain: job.Recipe.Grain},
		Memory: engine.Memory{
			Limit:       wanted.Limit,
			SampleBytes: s.sampleBytes(like, mayHaveHoles),
			HasLevels:   mayHaveHoles || !job.Recipe.IsEven(),
			TooSmall:    wanted.TooSmall,
		},
	})
	return s, err
}

// sampleBytes is the most that a slice like the given one takes before it is loaded.
func (s *slabs) sampleBytes(like *source.Page, mayHaveHoles bool) int64 {
	r := like.Original
	perPixel := r.PixelSize()
	if len(like.NoData) > 0 || s.Recipe.Impulses != recipe.Off || r.Alpha {
		perPixel *= 2 // A mended copy.
	}
	if mayHaveHoles {
		perPixel += r.Colors()
	}
	if like.Mask != nil {
		perPixel += like.Mask.PixelSize()
	}
	return int64(r.Width) * int64(r.Height) * int64(perPixel)
}

// Slice implements [Volume].
func (s *slabs) Slice(ctx context.Context, z int, dst *raster.Raster) error {
	if err := s.stream.Solve(ctx, z, dst.Type); err != nil {
		return err
	}
	return s.stream.Store(ctx, dst, z)
}

// Report implements [Volume].
func (s *slabs) Report() Report { return Report{Mended: s.mended, Planes: s.stream.Outcomes()} }

func (s *slabs) read(ctx context.Context, z int) (engine.Slice, error) {
	page, err := s.volume.Take(ctx, z)
	if err != nil {
		return engine.Slice{}, err
	}
	page.TakeMemory(s.last)
	s.last = page
	if z >= s.wanted.First && z < s.wanted.End {
		s.mended.Add(page.Mended)
	}
	slice := engine.Slice{Samples: page.ToSolve(), Levels: make([]planar.RowReader, page.PlaneCount())}
	size := page.Basis.FamilySize()
	for family, profile := range s.Recipe.Families {
		if profile.IsEven && profile.Depth == nil || profile.Typical.IsZero() {
			continue
		}
		m, err := page.Map(ctx, family, profile.AtDepth(float64(z)/float64(s.volume.Count-1)))
		if err != nil {
			return slice, err
		}
		for k := range size {
			slice.Levels[family*size+k] = amountsOver(m, profile.Typical, k)
		}
	}
	return slice, nil
}

// amountsOver reads the amounts of a plane's noise, over the typical one. Chroma that has none goes
// by luma's.
func amountsOver(m *noise.Map, typical noise.Levels, plane int) planar.RowReader {
	if typical.Amount(plane) == 0 {
		plane = 0
	}
	scale := m.Unit / typical.Amount(plane)
	level := func(b *noise.Block) float64 {
		luma, chroma := m.Amounts(b)
		if plane == 0 {
			return scale * float64(luma)
		}
		return scale * float64(chroma)
	}
	return func(dst []float64, y int) { m.Interpolate(dst, y, level) }
}
