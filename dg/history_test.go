package dg_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tvdenoise/tvdenoise/dg"
)

// boundedTrap may have lower bounds. Its minimum need not be known.
type boundedTrap struct {
	trap
	lower []float64
}

// fusedLasso is not negative, and starts where every variable is on its bound and every kink meets.
func fusedLasso(rng *rand.Rand) boundedTrap {
	data := normals(2+rng.IntN(6), rng)
	floats.AddConst(rng.Float64(), data)
	weight := 2 * rng.Float64()
	evaluate := func(grad, x []float64) (sum float64) {
		for i, v := range x {
			sum += (v - data[i]) * (v - data[i]) / 2
			grad[i] += v - data[i]
			if i > 0 && v != x[i-1] {
				sum += weight * math.Abs(v-x[i-1])
				grad[i] += math.Copysign(weight, v-x[i-1])
				grad[i-1] -= math.Copysign(weight, v-x[i-1])
			}
		}
		return sum
	}
	zeros := make([]float64, len(data))
	return boundedTrap{trap: trap{evaluate: evaluate, start: zeros}, lower: zeros}
}

// growthFit starts with a rate at which V is up to 1e130.
func growthFit(rng *rand.Rand) boundedTrap {
	const count, spacing = 21, 5
	data := normals(count, rng)
	for k := range data {
		data[k] += 3 * math.Exp(0.2*float64(k))
	}
	evaluate := func(grad, x []float64) (sum float64) {
		for k, y := range data {
			when := spacing * float64(k)
			growth := math.Exp(x[1] * when)
			misfit := x[0]*growth - y
			sum += misfit * misfit
			grad[0] += 2 * misfit * growth
			grad[1] += 2 * misfit * x[0] * when * growth
		}
		return sum
	}
	return boundedTrap{trap: trap{evaluate: evaluate, start: []float64{1, 0.2 + 1.3*rng.Float64()}}}
}

// heavyValley is Rosenbrock's, beside a term that outweighs it by up to 1e40.
func heavyValley(rng *rand.Rand) boundedTrap {
	weight := math.Pow(10, 40*rng.Float64())
	evaluate := func(grad, x []float64) float64 {
		sum := weight * (x[0] - 1) * (x[0] - 1)
		grad[0] = 2 * weight * (x[0] - 1)
		for i := 1; i < len(x)-1; i++ {
			across := x[i+1] - x[i]*x[i]
			sum += 100*across*across + (1-x[i])*(1-x[i])
			grad[i] -= 400*across*x[i] + 2*(1-x[i])
			grad[i+1] += 200 * across
		}
		return sum
	}
	p := boundedTrap{trap: trap{evaluate: evaluate, start: make([]float64, 3+rng.IntN(4))}}
	if rng.IntN(2) == 0 {
		p.lower = p.start
	}
	return p
}

func TestAFreshRunImprovesOnNoClaim(t *testing.T) {
	t.Parallel()
	runs := drawn(100)
	for name, draw := range map[string]func(*rand.Rand) boundedTrap{"fused lasso": fusedLasso, "growth": growthFit, "heavy valley": heavyValley} {
		for _, hasGradient := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/gradient=%v", name, hasGradient), func(t *testing.T) {
				t.Parallel()
				claimed := 0
				for seed := range uint64(runs) {
					p := draw(newRand(seed))
					settings := &dg.Settings{Lower: p.lower, MaxEvaluations: 8000}
					res, err := dg.Minimize(t.Context(), p.objective(hasGradient), p.start, settings, nil)
					if err != nil {
						t.Fatal(err)
					}
					if !res.Status.Converged() {
						continue
					}
					claimed++
					// The point is nudged too, as a run that cannot leave a kink would prove nothing.
					nudged := slices.Clone(res.X)
					floats.AddConst(1e-4, nudged)
					for _, start := range [][]float64{res.X, nudged} {
						fresh, _ := dg.Minimize(t.Context(), p.objective(false), start, settings, nil)
						if fresh.F < res.F-1e-7*math.Abs(res.F)-1e-9 {
							t.Errorf("seed %d: %v at V = %g, but a fresh run reaches %g", seed, res.Status, res.F, fresh.F)
						}
					}
				}
				t.Logf("%d of %d claimed a minimum", claimed, runs)
				if claimed == 0 {
					t.Fail()
				}
			})
		}
	}
}

func TestALevelObjectiveIsStalled(t *testing.T) {
	t.Parallel()
	for _, floor := range []float64{0, 1} {
		well := dg.Func(func(x []float64) float64 { return floor - math.Exp(-(x[0]-50)*(x[0]-50)-(x[1]-50)*(x[1]-50)) })
		res, err := dg.Minimize(t.Context(), well, []float64{1, 1}, nil, nil)
		if err != nil || res.Status != dg.Stalled && res.F > floor-0.99 {
			t.Errorf("%v at V = %g (%v)", res.Status, res.F, err)
		}
	}
}

func TestCheckFindsItsOwnStep(t *testing.T) {
	t.Parallel()
	// well has its minimum at a place, and a width. Its gradient is off by a factor.
	well := func(floor, place, width, factor float64) dg.Objective {
		depth := func(x []float64) float64 { return math.Exp(-math.Pow((x[0]-place)/width, 2)) }
		return withGradient(
			func(x []float64) float64 { return floor - depth(x) },
			func(grad, x []float64) { grad[0] = factor * 2 * (x[0] - place) / width / width * depth(x) })
	}
	for _, c := range []struct{ floor, place, width, x float64 }{
		{floor: 1, place: 1.7e9, width: 1, x: 1.7e9 + 0.4},
		{floor: 1e6, place: 1, width: 1, x: 1e-9},
		{floor: 0, place: 1e-20, width: 1e-20, x: 0},
		{floor: 1, place: 1e15, width: 1e15, x: 1},
	} {
		right := dg.Check(t.Context(), well(c.floor, c.place, c.width, 1), []float64{c.x}, nil)
		wrong := dg.Check(t.Context(), well(c.floor, c.place, c.width, 1.2), []float64{c.x}, nil)
		if right != nil || !errors.As(wrong, new(*dg.Mismatch)) {
			t.Errorf("%+v: the right gradient gets %v, and a wrong one %v", c, right, wrong)
		}
	}
	for _, f := range []dg.Objective{well(1, -50, 1, 1), well(1e20, 0, 1, -1)} {
		if err := dg.Check(t.Context(), f, []float64{0.5}, nil); !errors.Is(err, dg.ErrUnmeasured) {
			t.Errorf("what cannot be measured gets %v", err)
		}
	}
}

func TestGonumIsToldTheValueOfThePoint(t *testing.T) {
	t.Parallel()
	walled := optimize.Problem{
		Func: func(x []float64) float64 {
			if x[0] < 0 {
				return math.Inf(1)
			}
			return x[0] + (x[1]-1)*(x[1]-1)
		},
		Grad: func(grad, x []float64) { copy(grad, []float64{1, 2 * (x[1] - 1)}) },
	}
	for i := range 200 {
		start := []float64{0.3 + float64(i%10)/3, 2}
		res, _ := optimize.Minimize(walled, start, &optimize.Settings{MajorIterations: 1 + 3*(i/10)}, dg.ToGonum(dg.QuasiNewton{}))
		if res.F != walled.Func(res.X) || res.Gradient[1] != 2*(res.X[1]-1) {
			t.Fatalf("at %v it has V = %g and the gradient %v", res.X, res.F, res.Gradient)
		}
	}
}
