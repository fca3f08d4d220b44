package dg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// FromGonum makes an [Objective] of p, [Differentiable] if p has a gradient.
// p.Hess and p.Status are not used.
func FromGonum(p optimize.Problem) Objective {
	switch {
	case p.Func == nil:
		return nil
	case p.Grad == nil:
		return Func(p.Func)
	}
	return gonumProblem{p}
}

type gonumProblem struct{ p optimize.Problem }

func (g gonumProblem) Func(x []float64) float64 { return g.p.Func(x) }
func (g gonumProblem) Grad(grad, x []float64)   { g.p.Grad(grad, x) }

// ToGonum adapts a method for optimize.Minimize, whose settings then apply
// beside the default convergence tests of [Settings]. gonum passes on only
// values and gradients, so cursors and closed forms are not used. Like gonum's
// own methods, the result serves one call at a time.
func ToGonum(m Method) optimize.Method { return &gonumMethod{method: m} }

type gonumMethod struct {
	method  Method
	hasGrad bool
	status  Status
	err     error
}

// Uses never fails, because gonum would panic: Run reports a missing gradient.
func (g *gonumMethod) Uses(has optimize.Available) (optimize.Available, error) {
	g.hasGrad = has.Grad
	return optimize.Available{Grad: has.Grad}, nil
}

func (g *gonumMethod) Init(dim, tasks int) int { return 1 }

func (g *gonumMethod) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	loc := tasks[0].Location
	// ask has gonum perform op at x, unless gonum has ended the run.
	ask := func(op optimize.Operation, x []float64) bool {
		if ctx.Err() != nil {
			return false
		}
		copy(loc.X, x)
		operation <- optimize.Task{Op: op, Location: loc}
		if (<-result).Op == optimize.PostIteration {
			stop()
		}
		return ctx.Err() == nil
	}
	problem := optimize.Problem{Func: func(x []float64) float64 {
		if !ask(optimize.FuncEvaluation, x) {
			return math.NaN()
		}
		return loc.F
	}}
	// gradientAt is the point whose gradient loc has.
	var gradientAt []float64
	if g.hasGrad {
		problem.Grad = func(grad, x []float64) {
			clear(grad)
			if ask(optimize.GradEvaluation, x) {
				copy(grad, loc.Gradient)
				gradientAt = append(gradientAt[:0], x...)
			}
		}
	}
	var reported []float64
	report := func(r Record, x []float64) {
		if notFinite(r.F) {
			return
		}
		if g.hasGrad && !slices.Equal(gradientAt, x) { // The last point that was tried may be another.
			problem.Grad(make([]float64, len(x)), x)
		}
		if ctx.Err() == nil {
			loc.F = r.F
		}
		ask(optimize.MajorIteration, x)
		reported = append(reported[:0], x...)
	}
	res, err := Minimize(ctx, FromGonum(problem), slices.Clone(loc.X), &Settings{MaxIterations: math.MaxInt, Observe: report}, g.method)
	g.status, g.err = res.Status, err
	if reported != nil && !slices.Equal(reported, res.X) {
		report(res.Record, res.X)
	}
	ask(optimize.MethodDone, res.X)
	for range result {
	}
	close(operation)
}

func (g *gonumMethod) Status() (optimize.Status, error) {
	switch {
	case g.err != nil:
		return optimize.Failure, g.err
	case g.status == GradientConverged:
		return optimize.GradientThreshold, nil
	case g.status == StepConverged:
		return optimize.StepConvergence, nil
	case g.status == Unbounded:
		return optimize.FunctionNegativeInfinity, nil
	}
	return optimize.Failure, g.status
}
