package denoise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/primaldual"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Minimum certifies V*, against which a solver can be measured. It returns the two ends of the
// duality gap of a primal-dual solver that shares no code with the others. That aims at a relative
// gap of 1e-10, within 6000 iterations. Of the settings, which may be nil, it uses only Threads and
// MaxIterations.
func (v *Objective) Minimum(ctx context.Context, settings *dg.Settings) (lower, upper float64, err error) {
	defer finish(&err)
	settings = cmp.Or(settings, new(dg.Settings))
	if settings.Threads < 0 || settings.MaxIterations < 0 {
		return 0, 0, errors.New("the threads and the iterations must not be negative")
	}
	problem, err := v.saddlePoint()
	if err != nil {
		return 0, 0, err
	}
	solver := primaldual.New(ctx, problem, slices.Clone(problem.Data), cmp.Or(settings.Threads, runtime.GOMAXPROCS(0)))
	return primaldual.Bracket(solver, settings.MaxIterations)
}

// PrimalDual returns the method of Chambolle and Pock for v, as a baseline. It does not call the
// objective, so no evaluations are counted, and V may rise.
func (v *Objective) PrimalDual() dg.Method { return primalDualMethod{v: v} }

type primalDualMethod struct{ v *Objective }

func (m primalDualMethod) Start(r *dg.Run) (func() error, error) {
	problem, err := m.v.saddlePoint()
	if err != nil {
		return nil, err
	}
	if len(r.X()) != len(problem.Data) {
		return nil, fmt.Errorf("the primal-dual method is for %d pixels, not %d", len(problem.Data), len(r.X()))
	}
	// An iteration is short, and the run checks its own context after each.
	return primaldual.New(context.Background(), problem, r.X(), r.Threads()).Iterate, nil
}

// saddlePoint returns V as the primal-dual solver takes it.
func (v *Objective) saddlePoint() (primaldual.Problem, error) {
	if v.v.Data == nil {
		return primaldual.Problem{}, errors.New("the primal-dual solver needs a data term, and a penalty has none")
	}
	width, _ := v.v.Model.Size()
	traits := v.v.Model.Traits()
	return primaldual.Problem{
		Data:       v.v.Data,
		Width:      width,
		Lambda:     traits.Lambda,
		Epsilon:    traits.Epsilon,
		Terms:      v.terms(),
		IsAbsolute: traits.HasAbsoluteMisfit(),
	}, nil
}

// terms returns nil for plain TV.
func (v *Objective) terms() []primaldual.Term {
	across := [4]float64{-1, 1}
	down := [4]float64{-1, 0, 1}
	ofRows := func(rows ...[4]float64) primaldual.Term {
		t := primaldual.Term{Weight: v.v.Model.Traits().Lambda, Rows: new([3][4]float64)}
		copy(t.Rows[:], rows)
		return t
	}
	switch v.v.Model.(type) {
	case *model.Anisotropic:
		return slices.Repeat([]primaldual.Term{ofRows(across), ofRows(down)}, v.Dim())
	case *model.L1:
		return slices.Repeat([]primaldual.Term{ofRows(across, down)}, v.Dim())
	case *model.Steered:
		// The last row and column own no cell.
		terms := slices.Repeat([]primaldual.Term{{Rows: new([3][4]float64)}}, v.Dim())
		width, _ := v.v.Model.Size()
		for k, cell := range v.Cells() {
			terms[k+k/(width-1)] = primaldual.Term{Weight: cell.Weight, Rows: &cell.Rows}
		}
		return terms
	}
	return nil
}
