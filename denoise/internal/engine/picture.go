package engine

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// BandPixels is about the size of a window on a large picture. Tests lower it.
var BandPixels = 5 << 19

const (
	bandOverlap = 24
	// A band has at least so many times the rows around it, which are work done twice.
	leastBandShare = 8
)

// Problem is a part of a picture to solve, and what was chosen for the whole.
type Problem struct {
	*Settings
	Picture *planar.Picture
	// Part has an even left edge.
	Part   image.Rectangle
	Lambda []float64
	// Guides has an entry for each family, which is nil unless it is steered.
	Guides []metric.Guide
}

// Flat solves pictures, and keeps its memory between calls. The zero value is ready.
type Flat struct {
	loop      parallel.Rows
	solver    fast.Solver
	solutions [noise.MaxPlanes]fast.Grid
	models    model.Models
	fields    [2]metric.Field
	// pending holds the results of two bands.
	pending [2]raster.Raster
}

// flatPlane is what one plane's windows hand down.
type flatPlane struct {
	ledger
	seam   [][]float64
	result PlaneOutcome
}

// Solve stores the part in dst, which may be the picture's own samples.
func (e *Flat) Solve(ctx context.Context, dst *raster.Raster, p *Problem) ([]PlaneOutcome, error) {
	e.loop.Threads = p.Threads
	all, bands := span{p.Part.Min.Y, p.Part.Max.Y}, p.bandCount()
	w := newWindow(all, all, (all.count()+bands-1)/bands+seamLayers+bandOverlap, bandOverlap)
	planes := make([]flatPlane, len(p.Lambda))
	// The next band still reads rows of this one, so results wait one turn.
	var waiting span
	flush := func(band int) {
		for y := range waiting.count() {
			copy(dst.Row(waiting.first-all.first+y), e.pending[band%2].Row(y))
		}
	}
	band := 0
	for ; !w.isLast(); band++ {
		out := dst
		if w.slide(); !w.isWhole() {
			out = &e.pending[band%2]
			stride := dst.Width * dst.PixelSize()
			pix := slices.Grow(out.Pix[:0], stride*w.capacity)[:stride*w.own.count()]
			*out = raster.Raster{Pix: pix, Stride: stride, Width: dst.Width, Height: w.own.count(), Format: dst.Format, LittleEndian: dst.LittleEndian}
		}
		for first := 0; first < len(planes); first += p.Picture.Basis.FamilySize() {
			progress := Progress{Plane: first, Planes: len(planes)}
			if !w.isWhole() {
				progress.Band, progress.Bands = band, bands
			}
			if err := e.solveFamily(ctx, out, p, &w, planes, progress); err != nil {
				return nil, err
			}
		}
		if flush(band - 1); !w.isWhole() {
			waiting = w.own
		}
	}
	flush(band - 1)
	outcomes := make([]PlaneOutcome, len(planes))
	for k := range planes {
		outcomes[k] = planes[k].result
	}
	return outcomes, nil
}

// tier returns the float32 kernels, and whether the part fits them.
func (p *Problem) tier() (*kernel.Tier, bool) {
	tier := p.Kernel.Float32().Tier()
	if p.Kind.IsSteered {
		tier = tier.Steering(p.Part.Dx())
	}
	return tier, fast.Fits(tier, p.Part.Dx(), p.Part.Dy())
}

// bandCount depends on the size alone, unless the options or the data are such that a
// cut would be felt far away, or float64 be needed.
func (p *Problem) bandCount() int {
	around := 2 * bandOverlap
	if p.Kind.IsSteered {
		around = bandOverlap + metric.Reach
	}
	rows := max(BandPixels/p.Part.Dx(), leastBandShare*around)
	_, fits := p.tier()
	if p.Part.Dy() < 2*rows || !fits || p.Kind.IsFarReaching || p.Kernel == Float64 || p.Epsilon != nil || p.Tolerance != nil || p.Tau != nil {
		return 1
	}
	// At the default ε, float32 certifies well below this share of the magnitude.
	const resolution, mostTolerance = 2e-5, 1e6
	for k, lambda := range p.Lambda {
		plane := p.Picture.Plane(k)
		if tolerance := p.Kind.Tolerance * lambda / plane.Unit; lambda > 0 && (tolerance < resolution*plane.Magnitude || tolerance > mostTolerance) {
			return 1
		}
	}
	return (p.Part.Dy() + rows - 1) / rows
}

// metrics returns that of each plane of a family within a rectangle, or nils.
func (e *Flat) metrics(ctx context.Context, p *Problem, first int, r image.Rectangle) (fields [noise.MaxPlanes]*metric.Field, err error) {
	guide := p.Guides[first/p.Picture.Basis.FamilySize()]
	if guide == nil {
		return fields, nil
	}
	tier, fits := p.tier()
	if !fits {
		tier = kernel.Portable // It pads least, and the general path will solve.
	}
	fields[0], fields[1], err = guide.Build(ctx, tier, p.Threads, &e.fields, r)
	fields[2] = fields[1]
	return fields, err
}

// Metric returns that of the first plane, which is valid until the next call.
func (e *Flat) Metric(ctx context.Context, p *Problem) (*metric.Field, error) {
	fields, err := e.metrics(ctx, p, 0, p.Part)
	return fields[0], err
}

// solveFamily stores the window's own rows of the planes from progress.Plane on in dst.
func (e *Flat) solveFamily(ctx context.Context, dst *raster.Raster, p *Problem, w *window, all []flatPlane, progress Progress) error {
	r, first := image.Rect(p.Part.Min.X, w.first, p.Part.Max.X, w.end), progress.Plane
	fields, err := e.metrics(ctx, p, first, r)
	if err != nil {
		return err
	}
	picture := p.Picture.Window(r)
	planes := picture.Family(first)
	solutions := make([]planar.RowReader, len(planes))
	for k := range planes {
		plane, state := &planes[k], &all[first+k]
		posed, err := e.models.Pose(p.Kind, &model.Task{Plane: plane, Lambda: p.Lambda[first+k], Epsilon: p.Epsilon, Metric: fields[k]})
		if err != nil {
			return err
		}
		j := p.newJob(posed, w, plane.Unit)
		j.magnitude, j.loadError, j.width, j.rows = plane.Magnitude, plane.LoadError, plane.Width, 1
		j.loop, j.data, j.solution = &e.loop, plane.Row, plane.Row
		if fields[k] != nil && !plane.Chroma { // Chroma's total is far too near that of the data to show.
			j.eachLoose = fields[k].EachLoose
		}
		j.progress.Plane, j.progress.Planes, j.progress.Band, j.progress.Bands = first+k, progress.Planes, progress.Band, progress.Bands
		if posed.Traits().Lambda == 0 && w.isWhole() || p.Lambda[first+k] == 0 {
			j.outcome.Status = dg.GradientConverged
		} else if err := e.solvePlane(ctx, j, p, plane, state, &e.solutions[k]); err != nil {
			return err
		}
		if state.result = state.note(j); j.outcome.Sweeps > 0 {
			solutions[k] = j.solution
			state.result.ErrorBound += roundingOf(dst.Type) * (math.Abs(plane.Centre) + plane.Magnitude) * plane.Unit
		}
	}
	return picture.Merge(ctx, &e.loop, dst, w.own.first-w.first, first, solutions, p.Kind.IsSteered && !p.IsStored)
}

func (e *Flat) solvePlane(ctx context.Context, j *job, p *Problem, plane *planar.Plane, state *flatPlane, u *fast.Grid) error {
	w := j.window
	if tier, fits := p.tier(); fits && (j.allowsFloat32() || !w.isWhole()) {
		if err := e.solver.Load(ctx, tier, &e.loop, u, w.first, plane.Width, plane.Height, plane.Row); err != nil {
			return err
		}
		for y, row := range state.seam {
			fast.SetRow(u, row, y)
		}
		j.sweeper, j.solution = &e.solver, u.Row
	}
	if err := j.solve(ctx, func() {}); err != nil {
		return err
	}
	state.seam = nil
	for y := w.own.end - seamLayers; y < w.own.end && !w.isLast(); y++ {
		row := make([]float64, plane.Width)
		j.solution(row, y-w.first)
		state.seam = append(state.seam, row)
	}
	return nil
}
