package dg_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tvdenoise/tvdenoise/dg"
)

// A family draws a convex function of n variables whose minimum lies at 0. It returns
// the value, and stores the gradient or a subgradient.
type family func(n int, rng *rand.Rand) func(grad, z []float64) float64

func normals(n int, rng *rand.Rand) []float64 {
	v := make([]float64, n)
	dg.Sphere(v, rng)
	return v
}

// balanced returns rows that add up to 0.
func balanced(count, n int, rng *rand.Rand) (rows [][]float64) {
	last := make([]float64, n)
	for range count - 1 {
		rows = append(rows, normals(n, rng))
		floats.Sub(last, rows[len(rows)-1])
	}
	return append(rows, last)
}

var families = map[string]family{
	"largest square": func(int, *rand.Rand) func(grad, z []float64) float64 {
		return func(grad, z []float64) float64 {
			largest := floats.Norm(z, math.Inf(1))
			i := slices.IndexFunc(z, func(v float64) bool { return !(math.Abs(v) < largest) })
			grad[i] = 2 * z[i]
			return z[i] * z[i]
		}
	},
	// The pieces meet at 0, where their slopes add up to 0.
	"largest quadratic": func(n int, rng *rand.Rand) func(grad, z []float64) float64 {
		slopes := balanced(2+rng.IntN(n), n, rng)
		return func(grad, z []float64) float64 {
			largest := math.Inf(-1)
			for k, slope := range slopes {
				if v := float64(1+k)*floats.Dot(z, z) + floats.Dot(slope, z); !(v <= largest) {
					largest = v
					floats.AddScaledTo(grad, slope, 2*float64(1+k), z)
				}
			}
			return largest
		}
	},
	// At 0, n residuals vanish, and the slopes of the others add up to 0.
	"L1 fit": func(n int, rng *rand.Rand) func(grad, z []float64) float64 {
		rows, misfits := balanced(2*n, n, rng), normals(2*n, rng)
		for range n {
			rows, misfits = append(rows, normals(n, rng)), append(misfits, 0)
		}
		return func(grad, z []float64) (sum float64) {
			for k, row := range rows {
				residual := floats.Dot(row, z) + math.Abs(misfits[k])
				floats.AddScaled(grad, math.Copysign(1, residual), row)
				sum += math.Abs(residual)
			}
			return sum
		}
	},
	"least squares": func(n int, rng *rand.Rand) func(grad, z []float64) float64 {
		rows, misfit, condition := balanced(3*n, n, rng), float64(rng.IntN(2)), math.Pow(10, 3*rng.Float64())
		for _, row := range rows {
			for i := range row {
				row[i] /= math.Pow(condition, float64(i)/float64(n-1))
			}
		}
		return func(grad, z []float64) (sum float64) {
			for _, row := range rows {
				residual := floats.Dot(row, z) + misfit
				floats.AddScaled(grad, 2*residual, row)
				sum += residual * residual
			}
			return sum
		}
	},
}

// draw shifts, rotates and scales a member of a family. excess is how much of the fall
// from the start to the minimum is left.
func (f family) draw(rng *rand.Rand) (p optimize.Problem, start []float64, excess func(value float64) float64) {
	n := 2 + rng.IntN(7)
	member, gain := f(n, rng), math.Pow(10, 12*rng.NormFloat64())
	var qr mat.QR
	var rotation mat.Dense
	qr.Factorize(mat.NewDense(n, n, normals(n*n, rng)))
	if qr.QTo(&rotation); rng.IntN(3) == 0 {
		rotation.Copy(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	}
	unit, unevenness, offset := math.Pow(10, 6*rng.NormFloat64()), float64(rng.IntN(3)), []float64{0, 1, 100}[rng.IntN(3)]
	scales, shifts := make([]float64, n), make([]float64, n)
	for i := range scales {
		scales[i] = unit * math.Pow(10, unevenness*rng.NormFloat64())
		shifts[i] = scales[i] * offset * rng.NormFloat64()
		start = append(start, shifts[i]+3*scales[i]*rng.NormFloat64())
	}
	plain, z, inner := make([]float64, n), make([]float64, n), make([]float64, n)
	// It leaves the member's own gradient in inner.
	value := func(x []float64) float64 {
		floats.SubTo(plain, x, shifts)
		floats.Div(plain, scales)
		for i := range z {
			z[i] = floats.Dot(rotation.RawRowView(i), plain)
		}
		clear(inner)
		return gain * member(inner, z)
	}
	gradient := func(grad, x []float64) {
		value(x)
		clear(grad)
		for i, slope := range inner {
			floats.AddScaled(grad, slope, rotation.RawRowView(i))
		}
		floats.Div(grad, scales)
		floats.Scale(gain, grad)
	}
	p = optimize.Problem{Func: value, Grad: gradient}
	return p, start, func(value float64) float64 { return (value - p.Func(shifts)) / (p.Func(start) - p.Func(shifts)) }
}

func TestAClaimIsNeverFalseOnFamiliesWithKnownMinima(t *testing.T) {
	t.Parallel()
	const solved = 1e-7
	for name, f := range families {
		for _, withGradient := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/gradient=%v", name, withGradient), func(t *testing.T) {
				t.Parallel()
				runs := drawn(125) // A thousand in all.
				claimed, reached := 0, 0
				for seed := range uint64(runs) {
					p, start, excess := f.draw(newRand(seed))
					if !withGradient {
						p.Grad = nil
					}
					res, err := dg.Minimize(t.Context(), dg.FromGonum(p), start, &dg.Settings{MaxEvaluations: 20000}, nil)
					isClaimed, isReached := res.Status.Converged(), excess(res.F) <= solved
					if err != nil || isClaimed && !isReached || name == "least squares" && withGradient && !isClaimed {
						t.Errorf("seed %d, %d variables: %v with %.2g of the fall left, after %d calls (%v)", seed, len(start), res.Status, excess(res.F), res.Evaluations(), err)
					}
					if isClaimed {
						claimed++
					}
					if isReached {
						reached++
					}
				}
				// Never to claim would be too easy.
				if t.Logf("%d of %d reached the minimum, and %d claimed it", reached, runs, claimed); !withGradient && claimed < runs/4 {
					t.Fail()
				}
			})
		}
	}
}

func TestTheLargerOfTwoEqualSquaresIsNoMinimum(t *testing.T) {
	t.Parallel()
	f := dg.Func(func(x []float64) float64 { return max(x[0]*x[0], x[1]*x[1]) })
	if res, err := dg.Minimize(t.Context(), f, []float64{1, 1}, nil, nil); err != nil || res.F > 1e-12 {
		t.Errorf("%v with V(%v) = %g (%v)", res.Status, res.X, res.F, err)
	}
}

func TestALineFitConvergesInAnyUnits(t *testing.T) {
	t.Parallel()
	for _, scale := range []float64{1e-9, 1, 1e3, 1e6} {
		for seed := range uint64(20) {
			y := normals(1000, newRand(seed))
			evaluate := func(grad, b []float64) (sum float64) {
				clear(grad)
				for i, noise := range y {
					e := b[0] + b[1]*float64(i) - scale*(3+0.5*float64(i)+noise)
					sum, grad[0], grad[1] = sum+e*e, grad[0]+2*e, grad[1]+2*e*float64(i)
				}
				return sum
			}
			f := withGradient(func(b []float64) float64 { return evaluate(make([]float64, 2), b) }, func(grad, b []float64) { evaluate(grad, b) })
			if res, err := dg.Minimize(t.Context(), f, []float64{0, 0}, nil, nil); err != nil || !res.Status.Converged() || !near(res.X[1]/scale, 0.5, 1e-3) {
				t.Errorf("y × %g, seed %d: %v at %v (%v)", scale, seed, res.Status, res.X, err)
			}
		}
	}
}

// counted returns a sum of f over pairs of variables, and the number of its calls.
func counted(f dg.Differentiable) (optimize.Problem, *int) {
	calls := new(int)
	return optimize.Problem{
		Func: func(x []float64) (sum float64) {
			*calls++
			for pair := range slices.Chunk(x, 2) {
				sum += f.Func(pair)
			}
			return sum
		},
		Grad: func(grad, x []float64) {
			*calls++
			for i := 0; i < len(x); i += 2 {
				f.Grad(grad[i:i+2], x[i:i+2])
			}
		},
	}, calls
}

func TestCallsWithAGradientDoNotGrowWithTheVariables(t *testing.T) {
	t.Parallel()
	for _, f := range []dg.Differentiable{functions.ExtendedRosenbrock{}, functions.Sphere{}} {
		for _, n := range []int{2, 400, 1000} {
			p, calls := counted(f)
			start := slices.Repeat([]float64{-1.2, 1}, n/2)
			res, err := dg.Minimize(t.Context(), dg.FromGonum(p), start, nil, nil)
			ours := *calls
			if _, err := optimize.Minimize(p, start, nil, &optimize.LBFGS{}); err != nil {
				t.Fatal(err)
			}
			const verification = 60
			theirs := *calls - ours
			if t.Logf("%T in %d variables: %d calls, and L-BFGS %d", f, n, ours, theirs); err != nil || !res.Status.Converged() || res.F > 1e-15 || ours > max(4*theirs, verification) {
				t.Errorf("%v at V = %g (%v)", res.Status, res.F, err)
			}
		}
	}
}

func TestAMildQuadraticInManyVariablesCostsNoMoreThanTheAxesDo(t *testing.T) {
	t.Parallel()
	f := dg.Func(func(x []float64) (sum float64) {
		for i, v := range x {
			misfit, step := v-float64(i%17)/8, v-x[max(i-1, 0)]
			sum += misfit*misfit + 10*step*step
		}
		return sum
	})
	var calls [2]int
	for i, m := range []dg.Method{nil, dg.ItohAbe{}} {
		res, err := dg.Minimize(t.Context(), f, make([]float64, drawn(300)), &dg.Settings{MaxEvaluations: 1e6}, m)
		if calls[i] = res.Evaluations(); err != nil || !res.Status.Converged() {
			t.Errorf("%T: %v (%v)", m, res.Status, err)
		}
	}
	if t.Logf("%d calls, and ItohAbe %d", calls[0], calls[1]); calls[0] > 2*calls[1] {
		t.Fail()
	}
}
