package denoise_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// term is weight·sqrt(|rows·u[pixels]|² + ε). Every model is a sum of them.
type term struct {
	pixels          []int
	rows            [][]float64
	weight, epsilon float64
}

func (m *term) apply(u []float64, row int) (v float64) {
	for k, i := range m.pixels {
		v += m.rows[row][k] * u[i]
	}
	return v
}

// tvTerms and steeredTerms are written from docs/method.md, and share no code
// with the solvers.

func tvTerms(width, height int, lambda, epsilon float64) (terms []term) {
	for i := range width * height {
		right, down := i+min(width-1-i%width, 1), i+width*min(height-1-i/width, 1)
		terms = append(terms, term{[]int{i, right, down}, [][]float64{{-1, 1, 0}, {-1, 0, 1}}, lambda, epsilon})
	}
	return terms
}

func splitByRow(terms []term) (split []term) {
	for _, m := range terms {
		for row := range m.rows {
			split = append(split, term{m.pixels, m.rows[row : row+1], m.weight, m.epsilon})
		}
	}
	return split
}

func steeredTerms(v *denoise.Objective, width, height int) (terms []term) {
	at, lambda, epsilon := v.SteeredCells()
	for y := range height - 1 {
		for x := range width - 1 {
			cell, i := at(x, y), y*width+x
			a, b, c, weight := float64(cell.Falling), float64(cell.Cross), float64(cell.Rising), float64(cell.Weight)
			z := math.Sqrt(max(0.36-(a+c)*(a+c)/4, 0))
			rows := [][]float64{{-a, -b, b, a}, {-b, -c, c, b}, {z, -z, -z, z}}
			terms = append(terms, term{[]int{i, i + 1, i + width, i + width + 1}, rows, lambda * weight, epsilon * weight * weight})
		}
	}
	return terms
}

func energyOf(terms []term, f, u []float64) (energy float64) {
	for i := range f {
		energy += (u[i] - f[i]) * (u[i] - f[i]) / 2
	}
	for _, m := range terms {
		square := m.epsilon
		for row := range m.rows {
			square += math.Pow(m.apply(u, row), 2)
		}
		energy += m.weight * math.Sqrt(square)
	}
	return energy
}

// minimumOf brackets the minimum to a relative 1e-9, by accelerated projected
// ascent of the dual. A root is the largest product of (rows·u, √ε) with a vector
// no longer than its weight, so any such vectors give a lower bound.
func minimumOf(t *testing.T, terms []term, f []float64) (lower float64, u []float64) {
	return minimumWithin(t, terms, f, 1e-9)
}

func minimumWithin(t *testing.T, terms []term, f []float64, gap float64) (lower float64, u []float64) {
	const step = 1.0 / 12 // No model's operator has a larger squared norm than 12.
	type vector [4]float64
	dual, ahead := make([]vector, len(terms)), make([]vector, len(terms))
	primal := func(p []vector) (u []float64, value float64) {
		u = slices.Clone(f)
		for j, m := range terms {
			for row := range m.rows {
				for k, i := range m.pixels {
					u[i] -= m.rows[row][k] * p[j][row]
				}
			}
			value += p[j][3] * math.Sqrt(m.epsilon)
		}
		for i := range f {
			value += (f[i]*f[i] - u[i]*u[i]) / 2
		}
		return u, value
	}
	// The momentum starts anew after a period that grows, as a stiff problem needs a long one.
	period := 200
	for iteration := 0; period < 20000; iteration++ {
		if iteration == period {
			u, lower = primal(dual)
			if energyOf(terms, f, u)-lower < gap*lower {
				return lower, u
			}
			iteration = 0
			period += period / 3
		}
		momentum := float64(iteration) / float64(iteration+3)
		u, _ = primal(ahead)
		for j, m := range terms {
			p := ahead[j]
			for row := range m.rows {
				p[row] += step * m.apply(u, row)
			}
			p[3] += step * math.Sqrt(m.epsilon)
			shrink := min(1, m.weight/math.Sqrt(p[0]*p[0]+p[1]*p[1]+p[2]*p[2]+p[3]*p[3]))
			for k := range p {
				ahead[j][k], dual[j][k] = p[k]*shrink+momentum*(p[k]*shrink-dual[j][k]), p[k]*shrink
			}
		}
	}
	t.Fatal("the dual solver did not converge")
	return 0, nil
}

// unitSteps is noisySteps with a range that makes its working unit 1.
func unitSteps(width, height int) plane {
	f := noisySteps(width, height)
	lo, hi := slices.Min(f.Pix), slices.Max(f.Pix)
	for i, v := range f.Pix {
		f.Pix[i] = 1.2 * (v - lo) / (hi - lo)
	}
	return f
}

func objectiveFor(t *testing.T, f plane, o denoise.Options) *denoise.Objective {
	t.Helper()
	v, err := denoise.ObjectiveFor(t.Context(), f, o)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// eachModel gives options that fix the problem for f.
func eachModel(t *testing.T, test func(t *testing.T, o denoise.Options)) {
	for _, model := range []denoise.Model{denoise.TV, denoise.Steered, denoise.Anisotropic, denoise.L1} {
		t.Run(model.String(), func(t *testing.T) {
			lambda := 0.08
			if model == denoise.L1 {
				lambda = 0.7
			}
			test(t, denoise.Options{Model: model, Lambda: []float64{lambda}, Sigma: new(0.1)})
		})
	}
}

// eachQuadraticModel leaves out L1, whose bound is of another kind and has tests of its own.
func eachQuadraticModel(t *testing.T, test func(t *testing.T, o denoise.Options)) {
	eachModel(t, func(t *testing.T, o denoise.Options) {
		if o.Model != denoise.L1 {
			test(t, o)
		}
	})
}

func TestEveryModelReachesAnIndependentMinimum(t *testing.T) {
	t.Parallel()
	f := unitSteps(27, 22)
	eachQuadraticModel(t, func(t *testing.T, o denoise.Options) {
		for _, o.Kernel = range allKernels() {
			terms := tvTerms(f.Width, f.Height, 0.08, math.Pow(0.08/25, 2))
			data := f.Pix
			if o.Model == denoise.Steered {
				objective := objectiveFor(t, f, o)
				terms = steeredTerms(objective, f.Width, f.Height)
				data = objective.Data()
			} else if o.Model == denoise.Anisotropic {
				terms = splitByRow(terms)
			}
			minimum, minimiser := minimumOf(t, terms, data)
			// The duality gap puts that minimiser within this distance of the true one.
			slack := math.Sqrt(2e-9 * minimum / float64(len(f.Pix)))
			for _, tolerance := range []float64{2e-2, 1e-3, 1e-6} {
				o.Tolerance = &tolerance
				u, res := solve(t, f, o)
				energy := energyOf(terms, data, u)
				if !res.Status.Converged() || res.ErrorBound > tolerance || rmsDistance(u, minimiser) > res.ErrorBound+slack || math.Abs(res.Energy/energy-1) > 2e-6 {
					t.Errorf("%v, tolerance %g: %+v, but the error is %g and V %g", o.Kernel, tolerance, res.Outcome, rmsDistance(u, minimiser), energy)
				}
				if tolerance == 1e-6 && max(math.Abs(energy/minimum-1), math.Abs(res.Energy/minimum-1)) > 1e-8 {
					t.Errorf("%v: reached %v, reported %v, but the minimum is %v", o.Kernel, energy, res.Energy, minimum)
				}
			}
		}
	})
}

// The bound rests on the gradient that the kernels measure in float32.
func TestMeasuredGradientIsNeverTooLow(t *testing.T) {
	t.Parallel()
	f := unitSteps(45, 31)
	eachQuadraticModel(t, func(t *testing.T, o denoise.Options) {
		allowance := 2e-4
		if o.Model == denoise.Steered {
			allowance = 3e-4 // What is allowed for rounding grows with the metric's greatest weight.
		}
		for _, o.Kernel = range fastKernels() {
			for _, o.Sigma = range []*float64{new(0.1), new(1e-4)} {
				for _, o.MaxSweeps = range []int{1, 10, 400} {
					o.Tolerance = new(0.0)
					v := objectiveFor(t, f, o)
					u, res := solve(t, f, o)
					grad := make([]float64, len(u))
					v.Grad(grad, u)
					gradient := rmsDistance(grad, make([]float64, len(u)))
					if gradient > res.ErrorBound || res.ErrorBound > gradient+allowance {
						t.Errorf("%v, %d sweeps: the gradient is %g and the bound %g", o.Kernel, o.MaxSweeps, gradient, res.ErrorBound)
					}
				}
			}
		}
	})
}
