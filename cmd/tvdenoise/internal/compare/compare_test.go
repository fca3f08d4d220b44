package compare

import (
	"encoding/json"
	"image"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

func TestBracketHoldsTheMinimumOfAnotherSolver(t *testing.T) {
	p, err := images.Open("../../../../images/samples/phantom-noisy.png", nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, size := range []image.Point{{31, 17}, {1, 9}, {9, 1}} {
		f := channelsOf(p.Image.(*image.Gray).SubImage(image.Rectangle{Max: size}))[0]
		for _, epsilon := range []float64{1e-2, 1e-6} {
			lower, upper, err := bracket(t.Context(), newPrimalDual(f.Pix, f.Width, 0.1, epsilon, 2), func(float64) {})
			u := denoise.Plane[float64]{Pix: slices.Clone(f.Pix), Width: f.Width, Height: f.Height}
			res, solveErr := denoise.Floats(t.Context(), u, f, &denoise.Options{Lambda: []float64{0.1}, Epsilon: &epsilon, Tolerance: new(1e-9)})
			if err != nil || solveErr != nil || res.Energy < lower-1e-13 || res.Energy > upper+1e-13 || upper-lower > 1e-9*upper {
				t.Errorf("%v, ε = %g: [%v, %v] against %v (%v, %v)", size, epsilon, lower, upper, res.Energy, err, solveErr)
			}
		}
	}
}

func TestEveryModelIsJudgedByAnIndependentSolver(t *testing.T) {
	p, err := images.Open("../../../../images/samples/phantom-noisy.png", nil)
	if err != nil {
		t.Fatal(err)
	}
	f := channelsOf(p.Image.(*image.Gray).SubImage(image.Rect(40, 100, 71, 117)))[0]
	for model, lambda := range map[denoise.Model]float64{denoise.Steered: 0.1, denoise.Anisotropic: 0.1, denoise.L1: 0.7} {
		objective, err := model.Objective(t.Context(), f, lambda, 1e-4)
		if err != nil {
			t.Fatal(err)
		}
		lower, upper, err := bracket(t.Context(), newJudge(&trial{data: f, model: model, objective: objective, lambda: lambda, epsilon: 1e-4, threads: 2}), func(float64) {})
		u := denoise.Plane[float64]{Pix: slices.Clone(f.Pix), Width: f.Width, Height: f.Height}
		res, solveErr := denoise.Floats(t.Context(), u, f, &denoise.Options{Model: model, Lambda: []float64{lambda}, Epsilon: new(1e-4), Tolerance: new(1e-10)})
		for _, energy := range []float64{res.Energy, objective.Func(u.Pix)} {
			if err != nil || solveErr != nil || energy < lower*(1-1e-13) || energy > upper*(1+1e-8) || upper-lower > 1e-9*upper {
				t.Errorf("%v: [%v, %v] against %v (%v, %v)", model, lower, upper, energy, err, solveErr)
			}
		}
	}
}

func TestRowsAreMeasuredAgainstTheBracket(t *testing.T) {
	g := &Group{Start: 110, Lower: 10, Upper: 10.001}
	row := &Row{Solver: "a", trace: []point{{0, 0, 110}, {5, 1, 10.5}, {10, 2, 12}, {15, 3, 10.005}, {20, 4, 10.00001}}}
	g.add(row, float64Precision)
	want := []Reached{{1e-2, Cost{1, 5, 1}}, {1e-3, Cost{3, 15, 3}}, {1e-4, Cost{3, 15, 3}}}
	if !slices.Equal(row.Reached, want) || row.Rises != 1 || row.Diverged || row.final() != "<1e-05" {
		t.Errorf("got %+v, final %s", row, row.final())
	}
	results := Results{Groups: []*Group{g}}
	if drawn := results.figure(axes[0])[0].Series[0].X; !slices.Equal(drawn, []float64{0, 1, 2, 3}) {
		t.Errorf("sweeps %v are drawn", drawn)
	}
}

func TestTheBestRowIsTheCheapestOfItsLadder(t *testing.T) {
	p, err := images.Open("../../../../images/samples/phantom-noisy.png", nil)
	if err != nil {
		t.Fatal(err)
	}
	for solver := range ladders {
		s := Default()
		s.Input, s.Epsilons, s.Solvers = p.Image.(*image.Gray).SubImage(image.Rect(40, 100, 71, 117)), []float64{1e-3}, []string{solver.String()}
		s.Steps[solver] = append([]Step{{kind: best}}, Step{kind: best}.tries(solver)...)
		results, err := s.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var costs []int
		for _, row := range results.Groups[0].Rows {
			if len(row.Reached) == len(targets) {
				costs = append(costs, row.Reached[len(targets)-1].Evaluations)
			}
		}
		if len(costs) < 3 || costs[0] != slices.Min(costs[1:]) || costs[0] == slices.Max(costs) {
			t.Errorf("%v: the best, and then its ladder, cost %v", solver, costs)
		}
	}
}

func TestReferenceImage(t *testing.T) {
	const dir = "../../../../../shared/data/reference/"
	data, err := os.ReadFile(dir + "minima.json")
	if err != nil || testing.Short() {
		t.Skip("this is slow, and needs a reference image that is not part of the repository")
	}
	var minima []struct {
		Minimum float64 `json:"minimum_at_least"`
	}
	p, err := images.Open(dir+"noisy.png", nil)
	if err != nil || json.Unmarshal(data, &minima) != nil {
		t.Fatal(err)
	}
	s := Default()
	s.Steps[denoise.Armijo] = []Step{{}}
	s.Input, s.Epsilons, s.MaxSweeps, s.Solvers, s.Steps[denoise.CoordinateDescent] = p.Image, []float64{1e-2, 1e-4}, 40, SolverNames()[:3], []Step{{}}
	results, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// Sweeps to 1e-3 of separate prototypes in C.
	for i, want := range [][]int{{3, 21, 4, 5}, {6, 24, 35, 20}} {
		for k, row := range results.Groups[i].Rows {
			if row.Reached[1].Sweeps != want[k] || math.Abs(row.Minimum-minima[i].Minimum) > 2e-7 {
				t.Errorf("ε = %g, %s: %d sweeps, minimum %v", row.Epsilon, row.Solver, row.Reached[1].Sweeps, row.Minimum)
			}
		}
	}
}
