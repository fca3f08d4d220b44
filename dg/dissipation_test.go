package dg

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/functions"
)

var woodStart = []float64{-3, -1, -3, -1}

// tolerances are the default, and one that leaves τ as it was chosen.
var tolerances = map[float64]float64{0: looseTolerance, 1e-10: 1e-7}

// watched hands a method's run to a test.
type watched struct {
	Method
	run **Run
}

func (w watched) Start(r *Run) (func() error, error) {
	*w.run = r
	return w.Method.Start(r)
}

func TestEveryTurningStepDissipates(t *testing.T) {
	t.Parallel()
	for tolerance, within := range tolerances {
		var r *Run
		var value, promised float64
		steps := 0
		// A step is reported just before it is taken, so it is checked at the next.
		m := TurningItohAbe{Tolerance: tolerance, onStep: func(delta, tau float64) {
			now := functions.Wood{}.Func(r.x)
			if promised > 1e-6*value {
				if steps++; math.Abs((value-now)/promised-1) > within {
					t.Errorf("V fell by %v, and δ²/τ is %v", value-now, promised)
				}
			}
			value, promised = now, delta*delta/tau
		}}
		if _, err := Minimize(t.Context(), Func(functions.Wood{}.Func), woodStart, &Settings{MaxIterations: 15}, watched{m, &r}); err != nil || steps < 50 {
			t.Errorf("%d steps were checked (%v)", steps, err)
		}
	}
}

func TestEveryQuasiNewtonStepSolvesItsEquation(t *testing.T) {
	t.Parallel()
	const n = 4
	f := functions.Wood{}
	for tolerance, within := range tolerances {
		var x []float64
		var chosen float64
		a, steps := mat.NewDense(n, n, nil), 0
		m := QuasiNewton{Tolerance: tolerance, Memory: 5, onStep: func(tau float64, precondition func([]float64)) {
			chosen = tau
			for i := range n {
				unit := make([]float64, n)
				unit[i] = 1
				precondition(unit)
				a.SetRow(i, unit)
			}
		}}
		observe := func(_ Record, y []float64) {
			previous := x
			if x = slices.Clone(y); previous == nil {
				return
			}
			var factor mat.Cholesky
			if !mat.EqualApprox(a, a.T(), 1e-9) || !factor.Factorize(mat.NewSymDense(n, a.RawMatrix().Data)) {
				t.Fatalf("A is not symmetric and positive definite: %v", a)
			}
			step, pulled := mat.NewVecDense(n, floats.SubTo(make([]float64, n), y, previous)), new(mat.VecDense)
			if err := factor.SolveVecTo(pulled, step); err != nil {
				t.Fatal(err)
			}
			squaredNorm, change := mat.Dot(step, pulled), f.Func(y)-f.Func(previous)
			own := squaredNorm / -change

			// The discrete gradient, from its definition, must give the step.
			gradient, moved := mat.NewVecDense(n, nil), new(mat.VecDense)
			f.Grad(gradient.RawVector().Data, previous)
			gradient.AddScaledVec(gradient, (change-mat.Dot(gradient, step))/squaredNorm, pulled)
			moved.MulVec(a, gradient)
			moved.AddScaledVec(step, own, moved)
			if steps++; !(math.Abs(chosen/own-1) <= within) || moved.Norm(2) > 1e-6*step.Norm(2) {
				t.Errorf("step %d: τ is %v and was chosen as %v; the residual is %v of the step", steps, own, chosen, moved.Norm(2)/step.Norm(2))
			}
		}
		if _, err := Minimize(t.Context(), f, woodStart, &Settings{MaxIterations: 20, Observe: observe}, m); err != nil || steps != 20 {
			t.Errorf("%d steps were checked (%v)", steps, err)
		}
	}
}
