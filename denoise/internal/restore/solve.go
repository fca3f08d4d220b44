package restore

import (
	"context"
	"image"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// This file has the loop's solves, which take some grids to u.

// planeOf describes a grid that holds the part of plane k.
func (l *loop) planeOf(k int, grid *planar.Grid) planar.Plane {
	like := &l.Planes[k]
	return planar.Plane{
		Name:      like.Name,
		Width:     grid.Width,
		Height:    grid.Height,
		Unit:      like.Unit,
		Centre:    like.Centre,
		Magnitude: like.Magnitude,
		Chroma:    like.Chroma,
		Read:      grid.Read,
		Grid:      grid,
		Holes:     l.holes,
	}
}

// solveSteered solves x at the full size alone, as the error of a step is fine.
func (l *loop) solveSteered(ctx context.Context, told [2]float64) ([]engine.PlaneOutcome, error) {
	luma, chroma := noise.White(told[0]), noise.White(told[1])
	guide := &metric.Learned{Typical: noise.Levels{luma, chroma, chroma}, Workers: &l.workers}
	guide.Map = noise.Assumed(guide.Typical, len(l.x) > 1, l.place.Size(), l.unevenness)
	problem := l.Problem
	problem.Lambda = nil
	for k := range l.x {
		guide.Planes = append(guide.Planes, l.planeOf(k, &l.x[k]))
		problem.Lambda = append(problem.Lambda, metric.Lambda(guide.Typical, k))
	}
	return l.solve(ctx, l.u, problem, guide.Planes, guide)
}

// unevenness returns the noise at a pixel of the part, over that which is typical.
func (l *loop) unevenness(pixel image.Point) float64 {
	// The step takes the noise to be even, so its error is nowhere much less or more.
	const least, most = 0.7, 3
	if l.Map == nil || l.Typical.Amount(0) == 0 {
		return 1
	}
	block := pixel.Add(l.place.Min).Div(noise.Side)
	amount, _ := l.Map.Amounts(l.Map.At(block.X, block.Y))
	return min(max(float64(amount)*l.Map.Unit/l.Typical.Amount(0), least), most)
}

// solvePlain takes a problem for each plane.
func (l *loop) solvePlain(ctx context.Context, data []planar.Grid, problems []engine.Problem) (outcomes []engine.PlaneOutcome, err error) {
	for k, problem := range problems {
		outcome, err := l.solve(ctx, l.u[k:][:1], problem, []planar.Plane{l.planeOf(k, &data[k])}, nil)
		if err != nil {
			return nil, err
		}
		outcomes = append(outcomes, outcome...)
	}
	return outcomes, nil
}

func (l *loop) solve(ctx context.Context, dst []planar.Grid, problem engine.Problem, data []planar.Plane, guide metric.Guide) ([]engine.PlaneOutcome, error) {
	l.sink.dst = dst
	l.sink.data = data
	l.sink.rows.Threads = problem.Threads
	return l.solver.Solve(ctx, &l.sink, &engine.Picture{Problem: problem, Planes: data, Part: data[0].Bounds(), Guides: []metric.Guide{guide}})
}

// sink stores a solution in grids that are not its data's.
type sink struct {
	dst  []planar.Grid
	data []planar.Plane
	rows parallel.Rows
}

// Rounding implements [engine.Sink].
func (s *sink) Rounding() float64 { return engine.RoundingOf(raster.Float32) }

// Store implements [engine.Sink].
func (s *sink) Store(ctx context.Context, band engine.Band) error {
	return s.rows.Each(ctx, band.End-band.First, band.Window.Dx(), func(i int, row []float64) {
		y := band.First + i
		for k, solution := range band.Solutions {
			if solution == nil {
				s.data[k].Row(row, y)
			} else {
				solution(row, y-band.Window.Min.Y)
			}
			narrow(s.dst[k].Row(y), row)
		}
	})
}

// contrastIn returns the deviations of luma and of chroma within a rectangle, in intensities. It goes by
// some of the rows, and both are above 0.
func contrastIn(planes []planar.Plane, r image.Rectangle) (contrast [2]float64) {
	const (
		mostRows = 64
		// Chroma is taken to have at least this share of luma's, and a flat plane that of a working unit.
		leastChroma, leastUnits = 0.1, 1e-6
	)
	step := (r.Dy() + mostRows - 1) / mostRows
	row := make([]float64, r.Dx())
	var values []float64
	for k := range planes {
		values = values[:0]
		for y := r.Min.Y; y < r.Max.Y; y += step {
			planes[k].Read(row, r.Min.X, y)
			values = append(values, row...)
		}
		deviation := max(stat.PopStdDev(values, nil), leastUnits) * planes[k].Unit
		contrast[min(k, 1)] = max(contrast[min(k, 1)], deviation)
	}
	contrast[1] = max(contrast[1], leastChroma*contrast[0])
	return contrast
}

// withLambda returns the task's problem for one plane, at some λ.
func (t *Task) withLambda(lambda float64) engine.Problem {
	problem := t.Problem
	problem.Lambda = []float64{lambda}
	problem.Progress = nil
	return problem
}

func (t *Task) mostLambda() float64 { return slices.Max(t.Problem.Lambda) }
