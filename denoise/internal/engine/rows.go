package engine

import (
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Solver solves pictures, and keeps its memory between calls. The zero value is ready.
type Solver struct {
	loop      parallel.Rows
	sweeper   fast.Solver
	solutions [noise.MaxPlanes]fast.Grid
	models    model.Models
	fields    [2]metric.Field
}

// Solve hands the picture's part to a sink.
func (s *Solver) Solve(ctx context.Context, sink Sink, p *Picture) ([]PlaneOutcome, error) {
	s.loop.Threads = p.Threads
	bands := p.bandCount()
	rows := &rowHolder{Solver: s, problem: p, sink: sink, band: -1, bands: bands, seams: make([][][]float64, len(p.Lambda))}
	r := newRun(&p.Problem, rows, p.firstWindow(bands), &s.loop)
	for !r.window.isLast() {
		if err := r.advance(ctx); err != nil {
			return nil, err
		}
	}
	return r.outcomes(), nil
}

// Metric returns that of the first plane, which is valid until the next call.
func (s *Solver) Metric(ctx context.Context, p *Picture) (*metric.Field, error) {
	fields, err := s.metrics(ctx, p, 0, p.Part)
	return fields[0], err
}

// metrics returns that of each plane of a family within a rectangle, or nils.
func (s *Solver) metrics(ctx context.Context, p *Picture, family int, r image.Rectangle) ([noise.MaxPlanes]*metric.Field, error) {
	guide := p.Guides[family]
	if guide == nil {
		return [noise.MaxPlanes]*metric.Field{}, nil
	}
	tier, fits := p.tier()
	if !fits {
		tier = kernel.Portable // It pads least, and the general path will solve.
	}
	luma, chroma, err := guide.Build(ctx, tier, p.Threads, &s.fields, r)
	return [noise.MaxPlanes]*metric.Field{luma, chroma, chroma}, err
}

// rowHolder is the [holder] of a picture. It has one family of planes in memory at a time.
type rowHolder struct {
	*Solver
	problem *Picture
	sink    Sink
	// band is the number of the window, of so many.
	band, bands int
	// seams has the rows of each plane that the last window fixed.
	seams [][][]float64

	// These belong to the family that is being solved.
	metrics [noise.MaxPlanes]*metric.Field
	solved  [noise.MaxPlanes]planar.RowReader
}

func (h *rowHolder) familySize() int { return len(h.problem.Planes) / len(h.problem.Guides) }

func (h *rowHolder) rectangle(w *window) image.Rectangle {
	return image.Rect(h.problem.Part.Min.X, w.first, h.problem.Part.Max.X, w.end)
}

func (h *rowHolder) follow(context.Context, *window) error {
	h.band++
	return nil
}

func (h *rowHolder) place(p *Progress, w *window) {
	if !w.isWhole() {
		p.Band = h.band
		p.Bands = h.bands
	}
}

func (h *rowHolder) load(ctx context.Context, w *window, k int) (layers, error) {
	p := h.problem
	size := h.familySize()
	member := k % size
	if member == 0 {
		metrics, err := h.Solver.metrics(ctx, p, k/size, h.rectangle(w))
		if err != nil {
			return layers{}, err
		}
		h.metrics = metrics
	}
	plane := new(p.Planes[k].Window(h.rectangle(w)))
	task := model.Task{Plane: plane, Lambda: p.Lambda[k], Epsilon: p.Epsilon, Metric: h.metrics[member]}
	posed, err := h.models.Pose(p.Kind, &task)
	if err != nil {
		return layers{}, err
	}
	l := layers{
		posed:        posed,
		width:        plane.Width,
		rows:         1,
		unit:         plane.Unit,
		magnitude:    plane.Magnitude,
		loadError:    plane.LoadError,
		storeError:   h.sink.Rounding() * (math.Abs(plane.Centre) + plane.Magnitude),
		isChroma:     plane.Chroma,
		isIdle:       p.Lambda[k] == 0 || posed.Traits().Lambda == 0 && w.isWhole(),
		data:         plane.Row,
		eachLoose:    task.EachLoose,
		sweeper:      &h.sweeper,
		pinSeam:      func() { h.pinSeam(w, k) },
		readyFloat64: func() {},
	}
	tier, fits := p.tier()
	l.inFloat32 = !l.isIdle && fits && (p.allowsFloat32(l) || !w.isWhole())
	if !l.inFloat32 {
		return l, nil
	}
	if err := h.sweeper.Load(ctx, tier, p.Threads, &h.solutions[member], w.first, plane); err != nil {
		return layers{}, err
	}
	return l, h.start(ctx, l)
}

// start moves u from the data, if the schedule does. Whoever counts sweeps gets them from the data.
func (h *rowHolder) start(ctx context.Context, l layers) error {
	p := h.problem
	steered, isSteered := l.posed.Model.(*model.Steered)
	if !p.Schedule.Diffuses || !isSteered || p.Tolerance != nil && *p.Tolerance == 0 {
		return nil
	}
	return h.sweeper.Diffuse(ctx, steered.Leeway)
}

func (h *rowHolder) pinSeam(w *window, k int) {
	for i, row := range h.seams[k] {
		fast.SetRow(&h.solutions[k%h.familySize()], row, w.own.first-seamLayers+i-w.first)
	}
}

func (h *rowHolder) store(ctx context.Context, w *window, k int, solution planar.RowReader) error {
	size := h.familySize()
	member := k % size
	h.solved[member] = solution
	h.seams[k] = nil
	if solution != nil && !w.isLast() {
		for y := w.own.end - seamLayers; y < w.own.end; y++ {
			row := make([]float64, h.problem.Part.Dx())
			solution(row, y-w.first)
			h.seams[k] = append(h.seams[k], row)
		}
	}
	if member < size-1 {
		return nil
	}
	return h.sink.Store(ctx, Band{
		Family:    k / size,
		Window:    h.rectangle(w),
		First:     w.own.first,
		End:       w.own.end,
		IsLast:    w.isLast(),
		Solutions: h.solved[:size],
	})
}

// RoundingOf is the relative error of storing a result as a float.
func RoundingOf(t raster.Type) float64 {
	switch t {
	case raster.Float16:
		return 0x1p-11
	case raster.Float32:
		return 0x1p-24
	case raster.Float64:
		return 0x1p-51
	}
	return 0
}
