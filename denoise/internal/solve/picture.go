package solve

import (
	"context"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/neighbours"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/pyramid"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Solver solves pages one at a time, and keeps its memory between them. The zero value is ready.
type Solver struct {
	// Engine also serves the stages that come before the survey.
	Engine engine.Solver

	workers metric.Workers
	sink    sink
	// These have one for each family of planes.
	mergers  []neighbours.Merger
	pyramids []pyramid.Pyramid
}

// stage changes the data of the last solve.
type stage interface {
	// margin is how many pixels around a part it needs.
	margin() int
	apply(ctx context.Context, w *work) error
}

// stagesFor lists those that have something to do.
func (s *Solver) stagesFor(w *work) []stage {
	switch {
	case w.Settings.Undoes():
		return []stage{newUndoing(w)}
	case w.Recipe.Model.IsSteered && !w.Recipe.IsIdle():
		return []stage{smallerSizes{s}}
	}
	return nil
}

const (
	// solveMargin surrounds a part in the last solve, so that its cut edges do not show.
	solveMargin = 32
	// A window starts on this grid, on which the blocks and all the halvings of the whole lie.
	windowGrid = 2 * noise.Side
)

// Picture stores a part of a page in dst, which has the part's size. If the part is the whole, dst
// may be the page's own samples.
func (s *Solver) Picture(ctx context.Context, dst *raster.Raster, page *source.Page, part image.Rectangle, job Job) (Report, error) {
	if err := job.fill(ctx, page); err != nil {
		return Report{}, err
	}
	w, err := newWork(ctx, page, page.ToSolve(), job)
	if err != nil {
		return Report{}, err
	}
	outcomes, err := s.solvePart(ctx, dst, w, part, s.stagesFor(w))
	return Report{Mended: page.Mended, Planes: outcomes}, err
}

func (s *Solver) solvePart(ctx context.Context, dst *raster.Raster, w *work, part image.Rectangle, stages []stage) ([]engine.PlaneOutcome, error) {
	whole := w.picture.Bounds()
	if part == whole && isTallAndNarrow(whole.Size()) && !w.Settings.Undoes() {
		return s.solveTransposed(ctx, dst, w, stages)
	}
	if part == whole {
		return s.solveWindow(ctx, dst, w, whole, stages)
	}
	solved := part.Inset(-solveMargin).Intersect(whole)
	solved.Min.X -= solved.Min.X % 2
	margin := metric.Reach
	for _, stage := range stages {
		margin = max(margin, stage.margin())
	}
	window := solved.Inset(-margin).Intersect(whole)
	window.Min = window.Min.Div(windowGrid).Mul(windowGrid)
	around := raster.New(solved.Dx(), solved.Dy(), dst.Format)
	around.LittleEndian = dst.LittleEndian
	outcomes, err := s.solveWindow(ctx, around, w.window(window), solved.Sub(window.Min), stages)
	wanted := around.Crop(part.Sub(solved.Min))
	for y := range dst.Height {
		copy(dst.Row(y), wanted.Row(y))
	}
	return outcomes, err
}

// solveWindow takes a window through the stages, and solves a part of it.
func (s *Solver) solveWindow(ctx context.Context, dst *raster.Raster, w *work, part image.Rectangle, stages []stage) ([]engine.PlaneOutcome, error) {
	problem, err := s.pose(ctx, w, part, stages)
	if err != nil {
		return nil, err
	}
	finish := planar.Finish{KeepsTotal: w.Recipe.Model.IsSteered, Grain: w.Recipe.Grain}
	s.sink.start(dst, w.picture, part, finish, w.Settings.Threads)
	outcomes, err := s.Engine.Solve(ctx, &s.sink, problem)
	if err != nil {
		return nil, err
	}
	if w.outcomes != nil {
		outcomes = w.outcomes
	}
	return outcomes, ctx.Err()
}

// pose returns the last solve.
func (s *Solver) pose(ctx context.Context, w *work, part image.Rectangle, stages []stage) (*engine.Picture, error) {
	for _, stage := range stages {
		if err := stage.apply(ctx, w); err != nil {
			return nil, err
		}
	}
	problem := &engine.Picture{
		Problem: w.problem(w.Recipe.Model.Schedule),
		Planes:  w.data,
		Part:    part,
		Guides:  make([]metric.Guide, len(w.families)),
	}
	for i, f := range w.families {
		if f.noise != nil {
			problem.Guides[i] = new(s.guideOf(w, i))
		}
	}
	return problem, nil
}

// guideOf returns that of a family that is steered, for its data as they now are.
func (s *Solver) guideOf(w *work, family int) metric.Learned {
	f := &w.families[family]
	return metric.Learned{
		Planes:  w.dataOf(family),
		Map:     f.noise,
		Typical: f.Typical,
		Gains:   f.Gains,
		Level:   w.level,
		Workers: &s.workers,
	}
}

// Posed returns the data and the metric of the last solve, for the first plane of a page. They are
// valid until the next call.
func (s *Solver) Posed(ctx context.Context, page *source.Page, job Job) (*planar.Plane, *metric.Field, error) {
	w, err := newWork(ctx, page, page.ToSolve(), job)
	if err != nil {
		return nil, nil, err
	}
	problem, err := s.pose(ctx, w, page.Bounds(), s.stagesFor(w))
	if err != nil {
		return nil, nil, err
	}
	field, err := s.Engine.Metric(ctx, problem)
	return &problem.Planes[0], field, err
}

// isTallAndNarrow reports whether vectors along a picture's rows would be mostly padding. Every
// model treats rows and columns alike, so it is solved on its side.
func isTallAndNarrow(size image.Point) bool {
	const widest, leastHeight = 32, 2048
	return size.X <= widest && size.Y >= leastHeight
}

func (s *Solver) solveTransposed(ctx context.Context, dst *raster.Raster, w *work, stages []stage) ([]engine.PlaneOutcome, error) {
	w = w.transposed()
	transposed := planar.BlankTransposed(dst)
	outcomes, err := s.solveWindow(ctx, transposed, w, w.picture.Bounds(), stages)
	if err != nil {
		return nil, err
	}
	planar.Transpose(dst, transposed)
	return outcomes, nil
}
