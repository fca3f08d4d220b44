package dg_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
)

// trap is a problem whose way down lies between the axes. It has no local minimum but its lowest.
type trap struct {
	// evaluate returns V, and adds its gradient to grad.
	evaluate func(grad, x []float64) float64
	start    []float64
	minimum  float64
}

func (p trap) objective(hasGradient bool) dg.Objective {
	value := func(x []float64) float64 { return p.evaluate(make([]float64, len(x)), x) }
	if !hasGradient {
		return dg.Func(value)
	}
	return withGradient(value, func(grad, x []float64) {
		clear(grad)
		p.evaluate(grad, x)
	})
}

// polynomialFit is in powers of abscissae that are far from 0. The data are a polynomial too, plus
// residuals that no polynomial of that degree can reduce.
func polynomialFit(rng *rand.Rand) trap {
	degree := 1 + rng.IntN(4)
	count := degree + 3 + rng.IntN(30)
	offset := math.Round(math.Pow(10, 1+9*rng.Float64()/math.Sqrt(float64(degree))))
	centred := mat.NewDense(count, degree+1, nil)
	centred.Apply(func(k, power int, _ float64) float64 {
		return math.Pow(2*float64(k)/float64(count-1)-1, float64(power))
	}, centred)
	var data, fitted, residual mat.VecDense
	data.MulVec(centred, mat.NewVecDense(degree+1, normals(degree+1, rng)))
	data.AddScaledVec(&data, 0.1*float64(rng.IntN(2)), mat.NewVecDense(count, normals(count, rng)))
	if err := fitted.SolveVec(centred, &data); err != nil {
		panic(err)
	}
	residual.MulVec(centred, &fitted)
	residual.SubVec(&residual, &data)
	evaluate := func(grad, x []float64) (sum float64) {
		for k := range count {
			abscissa := offset + float64(k)
			misfit, power := -data.AtVec(k), 1.0
			for _, coefficient := range x {
				misfit += coefficient * power
				power *= abscissa
			}
			sum += misfit * misfit
			for i, power := 0, 1.0; i < len(x); i, power = i+1, power*abscissa {
				grad[i] += 2 * misfit * power
			}
		}
		return sum
	}
	return trap{evaluate: evaluate, start: make([]float64, degree+1), minimum: mat.Dot(&residual, &residual)}
}

// curvedPenalty is a linear function, held to an ellipsoid by a weight of up to 1e14.
func curvedPenalty(rng *rand.Rand) trap {
	n := 2 + rng.IntN(4)
	weight := math.Pow(10, 4+10*rng.Float64())
	pull, start, axes := normals(n, rng), normals(n, rng), normals(n, rng)
	floats.Scale(1/floats.Norm(pull, 2), pull)
	floats.Scale(1/floats.Norm(start, 2), start)
	for i := range axes {
		axes[i] = math.Exp(axes[i])
		start[i] *= axes[i]
	}
	evaluate := func(grad, x []float64) float64 {
		z := floats.DivTo(make([]float64, n), x, axes)
		excess := floats.Dot(z, z) - 1
		for i := range x {
			grad[i] += (pull[i] + 4*weight*excess*z[i]) / axes[i]
		}
		return floats.Dot(pull, z) + weight*excess*excess
	}
	return trap{evaluate: evaluate, start: start, minimum: -1 - 1/(16*weight)}
}

// factorisation fits a product of two matrices, from the saddle where both are 0.
func factorisation(rng *rand.Rand) trap {
	rows, columns := 1+rng.IntN(3), 1+rng.IntN(3)
	if rng.IntN(10) == 0 {
		rows, columns = rows+15, columns+15
	}
	rank := 1 + rng.IntN(min(rows, columns, 2))
	target := mat.NewDense(rows, columns, normals(rows*columns, rng))
	var svd mat.SVD
	svd.Factorize(target, mat.SVDNone)
	rest := svd.Values(nil)[rank:]
	evaluate := func(grad, x []float64) float64 {
		left, right := mat.NewDense(rows, rank, x[:rows*rank]), mat.NewDense(rank, columns, x[rows*rank:])
		var misfit mat.Dense
		misfit.Mul(left, right)
		misfit.Sub(&misfit, target)
		mat.NewDense(rows, rank, grad[:rows*rank]).Mul(&misfit, right.T())
		mat.NewDense(rank, columns, grad[rows*rank:]).Mul(left.T(), &misfit)
		return math.Pow(misfit.Norm(2), 2) / 2
	}
	return trap{evaluate: evaluate, start: make([]float64, (rows+columns)*rank), minimum: floats.Dot(rest, rest) / 2}
}

func TestAClaimIsNeverFalseWhereTheWayDownIsBetweenTheAxes(t *testing.T) {
	t.Parallel()
	// The minimum is reached if less than this is left of the fall, and of 1 + |V|.
	const solved = 1e-5
	runs := drawn(170) // Over a thousand in all.
	for name, c := range map[string]struct {
		draw func(*rand.Rand) trap
		// Never to claim would be too easy.
		leastClaimed int
	}{
		"polynomial fit": {polynomialFit, runs / 4}, "curved penalty": {curvedPenalty, runs / 10}, "factorisation": {factorisation, runs / 3},
	} {
		for _, hasGradient := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/gradient=%v", name, hasGradient), func(t *testing.T) {
				t.Parallel()
				claimed, reached := 0, 0
				for seed := range uint64(runs) {
					p := c.draw(newRand(seed))
					f := p.objective(hasGradient)
					res, err := dg.Minimize(t.Context(), f, p.start, &dg.Settings{MaxEvaluations: 8000}, nil)
					isReached := res.F-p.minimum <= solved*min(f.Func(p.start)-p.minimum, 1+math.Abs(p.minimum))
					if err != nil || res.Status.Converged() && !isReached {
						t.Errorf("seed %d: %v at V = %g, where the minimum is %g (%v)", seed, res.Status, res.F, p.minimum, err)
					}
					if isReached {
						reached++
					}
					if res.Status.Converged() {
						claimed++
					}
				}
				t.Logf("%d of %d reached the minimum, and %d claimed it", reached, runs, claimed)
				if claimed < c.leastClaimed {
					t.Fail()
				}
			})
		}
	}
}

func TestWhatHasNoMinimumOrHidesItIsNotClaimed(t *testing.T) {
	t.Parallel()
	for name, p := range map[string]trap{
		"a valley with no bottom": {start: []float64{1, 1, 1}, evaluate: func(grad, x []float64) float64 {
			a, b := x[0]-x[1], x[1]-2*x[2]
			grad[0], grad[1], grad[2] = 2*a-1, 2*(b-a), -4*b
			return a*a + b*b - x[0]
		}},
		"a fall that fades": {start: []float64{0, 1}, evaluate: func(grad, x []float64) float64 {
			grad[0], grad[1] = -math.Exp(-x[0]), 2*x[1]
			return 1 + math.Exp(-x[0]) + x[1]*x[1]
		}},
		"one that fades to 0, between the axes": {start: []float64{0, 1}, evaluate: func(grad, x []float64) float64 {
			tail, across := math.Exp(-x[0]-x[1]), x[0]-x[1]
			grad[0], grad[1] = 2*across-tail, -2*across-tail
			return tail + across*across
		}},
		"the foot of a hill": {start: []float64{1}, evaluate: func(grad, x []float64) float64 {
			height := 1 / (1 + x[0]*x[0])
			grad[0] = -2 * x[0] * height * height
			return 1 + height
		}},
		"a slanting cliff": {start: []float64{3, 0.1}, minimum: 0.5, evaluate: func(grad, x []float64) float64 {
			grad[0], grad[1] = 2*x[0], 2*x[1]
			if x[0]+x[1] < 1 {
				return 1e10
			}
			return x[0]*x[0] + x[1]*x[1]
		}},
	} {
		for _, hasGradient := range []bool{false, true} {
			res, err := dg.Minimize(t.Context(), p.objective(hasGradient), p.start, &dg.Settings{MaxEvaluations: 1e5}, nil)
			isFound := p.minimum != 0 && res.F < p.minimum+1e-6
			if err != nil || res.Status.Converged() && !isFound {
				t.Errorf("%s, with a gradient %v: %v with V(%v) = %g (%v)", name, hasGradient, res.Status, res.X, res.F, err)
			}
		}
	}
}

func TestEveryMethodLeavesASaddle(t *testing.T) {
	t.Parallel()
	f := withGradient(
		func(x []float64) float64 { return math.Pow(x[0]*x[1]-1, 2) + math.Pow(x[0]-x[1], 2) },
		func(grad, x []float64) {
			product, gap := x[0]*x[1]-1, x[0]-x[1]
			grad[0], grad[1] = 2*(product*x[1]+gap), 2*(product*x[0]-gap)
		})
	eachMethod(t, f, []float64{0, 0}, nil, func(name string, res dg.Result) {
		if !res.Status.Converged() || res.F > 1e-15 {
			t.Errorf("%s: %v at V = %g", name, res.Status, res.F)
		}
	})
}
