// Package restore supplies what a picture does not hold: it fills holes, and undoes a known blur.
//
// Both are one loop, which alternates a step on the data with an ordinary solve. The steered model is told
// ever less noise from round to round. For the other models the loop is ADMM, which tends to the minimiser
// of the data term plus the penalty.
package restore

import (
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Task is a family of planes, and how they would be denoised.
type Task struct {
	Planes []planar.Plane
	// Problem has the family's λ.
	Problem engine.Problem
	// Typical is the noise, or zero. Map, which may be nil, says where it is.
	Typical noise.Levels
	Map     *noise.Map
}

// term is a data term D.
type term interface {
	// step replaces the planes v by the x that minimises D(x) + weight·‖x − v‖²/2.
	step(ctx context.Context, v []planar.Grid, weight float64) error
}

// loop works on one part of a picture at a time, and keeps its memory for the next.
type loop struct {
	Task
	// place is that of the part, which may reach beyond the picture.
	place image.Rectangle
	// holes marks the pixels of the part that no solve ties to others. It may be nil.
	holes []bool
	// u is the result of the last solve, and x that of the last step.
	u, x []planar.Grid
	// afterRound may be nil.
	afterRound func(done, of int)

	store   [3][noise.MaxPlanes]planar.Grid
	solver  engine.Solver
	workers metric.Workers
	sink    sink
}

// begin leaves u to be set.
func (l *loop) begin(t Task, place image.Rectangle) {
	l.Task = t
	l.Problem.Progress = nil
	l.place = place
	l.holes = nil
	l.u = l.grids(0)
	l.x = l.grids(1)
}

func (l *loop) grids(which int) []planar.Grid {
	grids := l.store[which][:len(l.Planes)]
	for k := range grids {
		grids[k].Reshape(l.place.Size())
	}
	return grids
}

// read sets u to the planes, for a part that lies within them.
func (l *loop) read() {
	row := make([]float64, l.place.Dx())
	for k := range l.u {
		for y := range l.place.Dy() {
			l.Planes[k].Read(row, l.place.Min.X, l.place.Min.Y+y)
			narrow(l.u[k].Row(y), row)
		}
	}
}

func narrow(dst []float32, src []float64) {
	for i, v := range src[:len(dst)] {
		dst[i] = float32(v)
	}
}

// round is a step and a steered solve.
type round struct {
	// weight is that of the step.
	weight float64
	// told is the σ of luma and of chroma that the solve is told.
	told [2]float64
}

// steer makes some rounds, and returns the outcome of the last solve.
func (l *loop) steer(ctx context.Context, data term, rounds []round) (outcomes []engine.PlaneOutcome, err error) {
	for i, r := range rounds {
		for k := range l.x {
			copy(l.x[k].Values(), l.u[k].Values())
		}
		if err := data.step(ctx, l.x, r.weight); err != nil {
			return nil, err
		}
		outcomes, err = l.solveSteered(ctx, r.told)
		if err != nil {
			return nil, err
		}
		l.report(i+1, len(rounds))
	}
	return outcomes, nil
}

func (l *loop) report(done, of int) {
	if l.afterRound != nil {
		l.afterRound(done, of)
	}
}

// splitting is how ADMM divides a problem.
type splitting struct {
	// weight is that of the step.
	weight float64
	// solves has that of each plane. Its λ is the problem's over the weight.
	solves []engine.Problem
	// moving is how many pixels of a plane decide whether the loop has settled.
	moving int
}

const (
	// mostRounds of ADMM are far more than the default tolerance needs.
	mostRounds = 1000
	// It has settled once a round changes it by no more than this share of a solve's tolerance.
	settledShare = 0.02
	// relaxation lengthens its steps, which saves a third of the rounds.
	relaxation = 1.6
)

// minimise runs ADMM, and returns the outcome of the last solve. Its status is the limit's if the
// loop has not settled.
func (l *loop) minimise(ctx context.Context, data term, s splitting) (outcomes []engine.PlaneOutcome, err error) {
	// Between two rounds, sum is what the last solve was given. What it removed is the dual variable.
	sum := l.grids(2)
	for k := range sum {
		copy(sum[k].Values(), l.u[k].Values())
	}
	for i := range mostRounds {
		for k := range sum {
			x, u := l.x[k].Values(), l.u[k].Values()
			for at, given := range sum[k].Values() {
				x[at] = 2*u[at] - given
			}
		}
		if err := data.step(ctx, l.x, s.weight); err != nil {
			return nil, err
		}
		isSettled := i > 0
		for k := range sum {
			change := moveBy(sum[k].Values(), l.x[k].Values(), l.u[k].Values()) * l.Planes[k].Unit
			isSettled = isSettled && change <= settledShare*toleranceOf(&s.solves[k])*math.Sqrt(float64(s.moving))
		}
		outcomes, err = l.solvePlain(ctx, sum, s.solves)
		if err != nil || isSettled {
			return outcomes, err
		}
		l.report(i+1, mostRounds)
	}
	for k := range outcomes {
		outcomes[k].Status = dg.IterationLimit
	}
	return outcomes, nil
}

// moveBy adds a multiple of x − u to a sum, and returns the norm of that difference.
func moveBy(sum, x, u []float32) float64 {
	var squares float64
	for i := range sum {
		difference := x[i] - u[i]
		sum[i] += relaxation * difference
		squares += float64(difference) * float64(difference)
	}
	return math.Sqrt(squares)
}

func toleranceOf(p *engine.Problem) float64 {
	if p.Tolerance != nil {
		return *p.Tolerance
	}
	return p.Kind.Tolerance * p.Lambda[0]
}

// falling returns so many numbers, from first to last in equal ratios.
func falling(first, last float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = model.Between(first, last, float64(i)/float64(count-1))
	}
	return values
}
