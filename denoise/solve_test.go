package denoise_test

import (
	"encoding/json"
	"image"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

func TestReferenceMinima(t *testing.T) {
	t.Parallel()
	const dir = "../../shared/data/reference/"
	data, err := os.ReadFile(dir + "minima.json")
	if err != nil {
		t.Skip("the reference minima are not part of the repository:", err)
	}
	var cases []struct {
		Lambda, Epsilon float64
		Start           float64 `json:"energy_at_input"`
		Minimum         float64 `json:"minimum_at_least"`
	}
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) != 8 {
		t.Fatal(len(cases), err)
	}
	f := grayPlane(open(t, dir+"noisy.png").(*image.Gray))
	for _, c := range cases {
		if testing.Short() && c.Epsilon < 1e-4 {
			continue
		}
		v := objective(t, f, c.Lambda, c.Epsilon)
		u, res := solve(t, f, denoise.Options{Lambda: []float64{c.Lambda}, Epsilon: &c.Epsilon, Tolerance: new(4e-5)})
		if worst := max(math.Abs(v.Func(f.Pix)/c.Start-1), math.Abs(v.Func(u)/c.Minimum-1), math.Abs(res.Energy/c.Minimum-1)); worst > 1e-7 || !res.Status.Converged() {
			t.Errorf("%+v: got %+v, off by %g", c, res.Outcome, worst)
		}
	}
}

func TestTwoPixelsHaveAClosedForm(t *testing.T) {
	t.Parallel()
	// As ε → 0, each moves λ towards the other, until they meet.
	for lambda, want := range map[float64][]float64{0.1: {0.1, 0.9}, 0.7: {0.5, 0.5}} {
		for _, k := range allKernels() {
			u, _ := solve(t, plane{Pix: []float64{0, 1}, Width: 2, Height: 1}, denoise.Options{Lambda: []float64{lambda}, Epsilon: new(1e-10), Tolerance: new(1e-6), Kernel: k})
			if rmsDistance(u, want) > 1e-4 {
				t.Errorf("%v, λ = %g: got %v, want %v", k, lambda, u, want)
			}
		}
	}
}

func TestBoundIsNeverBelowTheTrueError(t *testing.T) {
	t.Parallel()
	f := noisySteps(23, 17)
	for _, epsilon := range []float64{1, 1e-3, 1e-5} {
		v := objective(t, f, 0.1, epsilon)
		// gonum's L-BFGS is an independent solver, and this puts it within 1e-6.
		exact, err := optimize.Minimize(optimize.Problem{Func: v.Func, Grad: v.Grad}, f.Pix, &optimize.Settings{GradientThreshold: 1e-6, Converger: optimize.NeverTerminate{}}, &optimize.LBFGS{})
		if err != nil {
			t.Fatal(err)
		}
		var variants []denoise.Options
		for _, k := range allKernels() {
			variants = append(variants, denoise.Options{Kernel: k}, denoise.Options{Kernel: k, Tau: new(0.1)})
		}
		for _, o := range append(variants, denoise.Options{Solver: denoise.CoordinateDescent}, denoise.Options{Solver: denoise.Armijo}) {
			for _, tolerance := range []float64{3e-2, 2e-3, 1e-5} {
				o.Lambda, o.Epsilon, o.Tolerance = []float64{0.1}, &epsilon, &tolerance
				u, res := solve(t, f, o)
				grad := make([]float64, len(u))
				v.Grad(grad, u)
				trueError, gradient := rmsDistance(u, exact.X), rmsDistance(grad, make([]float64, len(u)))
				if !res.Status.Converged() || res.ErrorBound > tolerance || trueError > res.ErrorBound+1e-6 || gradient > res.ErrorBound || math.Abs(res.Energy/v.Func(u)-1) > 1e-6 {
					t.Errorf("ε = %g, %v, %v, tolerance %g: %+v, but the error is %g, the gradient %g and V %g", epsilon, o.Solver, o.Kernel, tolerance, res.Outcome, trueError, gradient, v.Func(u))
				}
			}
		}
	}
}

func TestFastPathNeverRaisesTheEnergy(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		f := unitSteps(40, 21)
		for _, k := range fastKernels() {
			for i, epsilon := range []float64{1e-2, 1e-5, 1e-8, 1e-12} {
				for j, tau := range []*float64{nil, new(1e-4), new(0.1), new(10.0), new(1e4)} {
					if !isDrawn(i+j, 3) { // That leaves each ε and each τ a case.
						continue
					}
					base.Lambda, base.Epsilon, base.Kernel = []float64{0.2}, &epsilon, k
					v := objectiveFor(t, f, base)
					last := v.Func(f.Pix)
					u, _ := solve(t, f, denoise.Options{
						Model: base.Model, Sigma: base.Sigma, Lambda: base.Lambda, Epsilon: &epsilon, Tau: tau, Kernel: k, Tolerance: new(0.0), MaxSweeps: 40,
						Progress: func(p denoise.Progress) {
							if p.Energy > last*(1+1e-7) {
								t.Errorf("%v, ε = %g, sweep %d: V rose from %v to %v", k, epsilon, p.Sweeps, last, p.Energy)
							}
							last = p.Energy
						},
					})
					if math.Abs(v.Func(u)/last-1) > 1e-6 || last >= v.Func(f.Pix) {
						t.Errorf("%v, ε = %g: reported %v, but V went from %v to %v", k, epsilon, last, v.Func(f.Pix), v.Func(u))
					}
				}
			}
		}
	})
}

func TestFastSweepSolvesTheItohAbeEquation(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		f := noisySteps(40, 21)
		for _, epsilon := range []float64{1e-2, 1e-5, 1e-8} {
			o := denoise.Options{Model: base.Model, Lambda: []float64{0.08}, Epsilon: &epsilon, Tau: new(0.1), Tolerance: new(0.0), MaxSweeps: 1, Kernel: denoise.Float64}
			want, _ := solve(t, f, o)
			for _, o.Kernel = range fastKernels() {
				if u, _ := solve(t, f, o); rmsDistance(u, want) > 0.05*rmsDistance(f.Pix, want) {
					t.Errorf("%v, ε = %g: %g from the exact sweep, which moves %g", o.Kernel, epsilon, rmsDistance(u, want), rmsDistance(f.Pix, want))
				}
			}
		}
	})
}

func TestKernelsAgreeAtEverySize(t *testing.T) {
	t.Parallel()
	eachQuadraticModel(t, func(t *testing.T, base denoise.Options) {
		var planes []plane
		for i := range 70 * 5 {
			width, height := i%70+1, i/70+1
			if isDrawn(width+height, 5) { // That leaves each width one height.
				planes = append(planes, noisySteps(width, height))
			}
		}
		for _, n := range []int{127, 128, 129, 255, 256, 257, 258, 513, 771} {
			planes = append(planes, noisySteps(n, 1), noisySteps(1, n), noisySteps(n, 3))
		}
		saturated := noisySteps(33, 9)
		for i, v := range saturated.Pix {
			saturated.Pix[i] = math.Round(v)
		}
		planes = append(planes, saturated)
		for _, level := range []float64{0, 0.37, 1} {
			planes = append(planes, plane{Pix: slices.Repeat([]float64{level}, 35), Width: 7, Height: 5})
		}
		for _, f := range planes {
			o := denoise.Options{Model: base.Model, Lambda: []float64{0.1}, SmoothsZeros: true, Tolerance: new(2e-5), Kernel: denoise.Float64}
			want, exact := solve(t, f, o)
			// The tiers round the metric apart, and the steered bound allows more for rounding.
			tolerance := map[denoise.Model]float64{denoise.TV: 2e-4, denoise.Steered: 1e-3, denoise.Anisotropic: 2e-4}[base.Model]
			o.Tolerance = &tolerance
			for _, o.Kernel = range fastKernels() {
				u, res := solve(t, f, o)
				// Steps as sharp as the saturated ones are slow to certify in the steered model.
				handedOver := res.Kernel != o.Kernel && (base.Model == denoise.TV || f.Width != saturated.Width)
				least := exact
				if base.Model == denoise.Steered && o.Kernel == denoise.PureGo {
					// The others may read the metric in 16 bits, which gives another energy. At this
					// tolerance float64 takes over, and keeps the metric.
					tight := o
					tight.Tolerance = new(1e-7)
					_, least = solve(t, f, tight)
				}
				if handedOver || rmsDistance(u, want) > tolerance || math.Abs(res.Energy/least.Energy-1) > tolerance/2 {
					t.Errorf("%v, %d×%d: %g from float64, %+v, want %+v", o.Kernel, f.Width, f.Height, rmsDistance(u, want), res.Outcome, least.Outcome)
				}
			}
		}
	})
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		// Each is large enough for its path to use several threads.
		large, small := noisySteps(515, 200), noisySteps(131, 60)
		variants := []denoise.Options{{}, {Solver: denoise.CoordinateDescent, MaxSweeps: 2}, {Solver: denoise.Armijo, MaxSweeps: 2}}
		for _, k := range allKernels() {
			variants = append(variants, denoise.Options{Kernel: k, MaxSweeps: 5})
		}
		for i, o := range variants {
			if i > 0 {
				o.Lambda = []float64{0.1}
			}
			f := large
			if o.Solver != denoise.ItohAbe || o.Kernel == denoise.Float64 {
				f = small
			}
			o.Model, o.Threads = base.Model, 1
			want, wantResult := solve(t, f, o)
			for k, threads := range []int{3, 2, 16} {
				if !isDrawn(k, 3) {
					continue
				}
				o.Threads = threads
				u, res := solve(t, f, o)
				if !slices.Equal(u, want) || !reflect.DeepEqual(res, wantResult) {
					t.Errorf("%+v: differs from one thread", o)
				}
			}
		}
	})
}

func TestConvergedRowsRest(t *testing.T) {
	t.Parallel()
	evaluations := func(f plane) (perSweep float64) {
		_, res := solve(t, f, denoise.Options{Lambda: []float64{0.1}, Tolerance: new(1e-4), Progress: func(p denoise.Progress) {
			perSweep = float64(p.Evaluations) / float64(p.Sweeps*len(f.Pix))
		}})
		if !res.Status.Converged() {
			t.Error(res.Status)
		}
		return perSweep
	}
	f := noisySteps(256, 200)
	clear(f.Pix[256*20:])
	// A pixel that is swept at all costs a derivative and a quotient.
	if n := evaluations(f); n >= 2 {
		t.Errorf("%g evaluations a pixel and sweep on a mostly blank image", n)
	}
}

func TestFloatsOfAnyRange(t *testing.T) {
	t.Parallel()
	f := noisySteps(40, 30)
	want, _ := solve(t, f, *plainTV())
	for _, c := range [][2]float64{{1e-200, 0}, {1e200, 0}, {65535, -4e4}, {1, 1e9}, {1e307, -1e307}} {
		moved := plane{Pix: slices.Clone(f.Pix), Width: 40, Height: 30}
		for i, v := range f.Pix {
			moved.Pix[i] = v*c[0] + c[1]
		}
		u, res := solve(t, moved, *plainTV())
		for i, v := range u {
			u[i] = (v - c[1]) / c[0]
		}
		if !(rmsDistance(u, want) < 3e-3) || res.Kernel == denoise.Float64 {
			t.Errorf("scale and offset %v: %g away, %+v", c, rmsDistance(u, want), res.Outcome)
		}
	}
}

func TestExtremeParametersStayFinite(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		f := noisySteps(9, 7)
		for _, lambda := range []float64{1e-300, 1e-12, 1e-9, 1, 1e9, 1e50} {
			for _, epsilon := range []*float64{nil, new(1e-300), new(1e-19), new(1e19), new(1e100)} {
				for _, tau := range []*float64{nil, new(1e-300), new(1e-19), new(1e19), new(1e300)} {
					u, res := solve(t, f, denoise.Options{Model: base.Model, Lambda: []float64{lambda}, Epsilon: epsilon, Tau: tau, MaxSweeps: 6})
					if !(rmsDistance(u, f.Pix) < 1) || math.IsNaN(res.Energy+res.ErrorBound) {
						t.Errorf("λ = %g: moved by %g, %+v", lambda, rmsDistance(u, f.Pix), res)
					}
				}
			}
		}
	})
}

func TestSweepLimitIsNotConvergence(t *testing.T) {
	t.Parallel()
	for _, k := range allKernels() {
		for _, tolerance := range []float64{0, 1e-9} {
			if _, res := solve(t, noisySteps(20, 20), denoise.Options{Lambda: []float64{0.1}, Kernel: k, Tolerance: &tolerance, MaxSweeps: 7}); res.Status != dg.IterationLimit || res.Sweeps != 7 {
				t.Errorf("%v, tolerance %g: %+v", k, tolerance, res.Outcome)
			}
		}
	}
}
