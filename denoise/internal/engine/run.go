package engine

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// holder loads and stores layers. That is all in which rows and slices differ.
type holder interface {
	// follow moves on with the window.
	follow(ctx context.Context, w *window) error
	// load returns plane k within the window. The planes are loaded in order, and each is
	// stored before the next.
	load(ctx context.Context, w *window, k int) (layers, error)
	// store takes the rows of its solution, which is nil if they are unchanged.
	store(ctx context.Context, w *window, k int, solution planar.RowReader) error
	// place fills in what a progress report says about the window.
	place(p *Progress, w *window)
}

// layers are those of one plane within a window, in its working units. Their rows are
// counted from the window's first, one layer below the other.
type layers struct {
	posed model.Posed
	// A layer has so many rows of a width.
	width, rows int
	// unit is the intensity of a working unit.
	unit float64
	// magnitude estimates the largest working value.
	magnitude float64
	// loadError bounds the rounding of the data to float32, and storeError that of the result
	// to its type, before any rounding to integers.
	loadError, storeError float64
	// isChroma says that the plane is a difference of channels.
	isChroma bool
	// isIdle says that there is nothing to solve, and none of what follows is set.
	isIdle bool

	data planar.RowReader
	// eachLoose visits the pixels of a row that share no term with others.
	eachLoose func(row int, visit func(x int))
	// inFloat32 says that the sweeper holds them.
	inFloat32 bool
	sweeper   sweeper
	// pinSeam gives the layers at the seam their final values, unless they have kept them.
	pinSeam func()
	// readyFloat64 gives the model what only the general path needs.
	readyFloat64 func()
}

// sweeper holds layers in float32.
type sweeper interface {
	Pose(m fast.Model, tau float64, free int)
	Held(row int) (u fast.Grid, y int)
	// Solution returns the rows of u. They stay those of this plane when another is loaded.
	Solution() func(dst []float64, row int)
	Advance(ctx context.Context, paces []fast.Pace, measure bool) error
	Measured(first, end int) fast.Sums
	Rest(level float64)
	Evaluations() int
}

// run is a problem on its way through the engine.
type run struct {
	problem *Problem
	holder  holder
	window  window
	loop    *parallel.Rows
	// ledgers has one for each plane.
	ledgers []ledger
}

func newRun(p *Problem, h holder, w window, loop *parallel.Rows) *run {
	return &run{problem: p, holder: h, window: w, loop: loop, ledgers: make([]ledger, len(p.Lambda))}
}

// advance slides the window on, and solves each plane in it.
func (r *run) advance(ctx context.Context) error {
	r.window.slide()
	if err := r.holder.follow(ctx, &r.window); err != nil {
		return err
	}
	for k := range r.ledgers {
		loaded, err := r.holder.load(ctx, &r.window, k)
		if err != nil {
			return err
		}
		solution, err := r.solve(ctx, k, loaded)
		if err != nil {
			return err
		}
		if err := r.holder.store(ctx, &r.window, k, solution); err != nil {
			return err
		}
	}
	return nil
}

// solve returns nil if there is nothing to solve.
func (r *run) solve(ctx context.Context, k int, loaded layers) (planar.RowReader, error) {
	ledger := &r.ledgers[k]
	if loaded.isIdle {
		ledger.noteIdle(loaded)
		return nil, nil
	}
	progress := Progress{Plane: k, Planes: len(r.ledgers), MaxSweeps: r.problem.MaxSweeps}
	r.holder.place(&progress, &r.window)
	j := newJob(r, loaded, ledger, progress)
	if err := j.solve(ctx); err != nil {
		return nil, err
	}
	ledger.note(j)
	if j.outcome.Sweeps == 0 {
		return nil, nil
	}
	return j.solution, nil
}

// outcomes describe each plane's layers that have been solved so far.
func (r *run) outcomes() []PlaneOutcome {
	outcomes := make([]PlaneOutcome, len(r.ledgers))
	for k := range r.ledgers {
		outcomes[k] = r.ledgers[k].result
	}
	return outcomes
}
