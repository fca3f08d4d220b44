package compare

import (
	"cmp"
	"encoding/json"
	"image"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/images"
)

func traceOf(energies ...float64) (trace []point) {
	for k, energy := range energies {
		trace = append(trace, point{evaluations: 5 * k, seconds: float64(k), energy: energy})
	}
	return trace
}

func TestRowsAreMeasuredAgainstTheBracket(t *testing.T) {
	t.Parallel()
	g := &Group{Start: 110, Lower: 10, Upper: 10.001}
	row := &Row{trace: traceOf(110, 10.5, 12, 10.005, 10.00001), contender: contender{precision: float64Precision}}
	g.add(row)
	want := []Reached{{Target: 1e-2, Cost: row.cost(1)}, {Target: 1e-3, Cost: row.cost(3)}, {Target: 1e-4, Cost: row.cost(3)}}
	if !slices.Equal(row.Reached, want) || row.Rises != 1 || row.Diverged || row.final() != "<1e-05" {
		t.Errorf("got %+v, final %s", row, row.final())
	}
	drawn := Campaign{{Groups: []*Group{g}}}.figure(sweepsAxis)[0].Series[0].X
	if !slices.Equal(drawn, []float64{0, 1, 2, 3}) {
		t.Errorf("sweeps %v are drawn", drawn)
	}
}

func TestShortOfTheLowestTargetTheBestRowIsTheOneThatEndsLowest(t *testing.T) {
	t.Parallel()
	sooner, lower := traceOf(1, 9e-4, 8e-4), traceOf(1, 0.5, 2e-4)
	for _, traces := range [][2][]point{{sooner, lower}, {lower, sooner}} {
		g := &Group{Start: 1}
		g.add(&Row{trace: traces[0]})
		g.add(&Row{trace: traces[1], contender: contender{isRival: true}})
		if len(g.Rows) != 1 || g.Rows[0].Energy != 2e-4 {
			t.Errorf("kept %+v", g.Rows[0])
		}
	}
}

func pageIn(t *testing.T, path string) *images.Page {
	f, err := images.OpenFile(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	page, err := f.Page(0)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

func phantomCrop(t *testing.T, name string) *images.Page {
	return &images.Page{Raster: pageIn(t, "../../../../images/samples/"+name+".png").Raster.Crop(image.Rect(40, 100, 71, 117))}
}

func runOn(t *testing.T, s Study) *Results {
	s.Input = phantomCrop(t, "phantom-noisy")
	s.Clean = phantomCrop(t, "phantom")
	results, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestEveryRunGetsTheSameBudgetAndTracesItsPSNR(t *testing.T) {
	t.Parallel()
	s := Default()
	s.Epsilons = []float64{1e-8}
	s.Budget = Budget{MaxEvaluations: 150}
	results := runOn(t, s)
	for _, row := range results.Groups[0].Rows {
		if results.perPixel(row.Evaluations) < 150 || results.perPixel(row.cost(row.Sweeps-1).Evaluations) >= 150 {
			t.Errorf("%s ends after %g evaluations", row.Solver, results.perPixel(row.Evaluations))
		}
		first := -10 * math.Log10(row.trace[0].squaredError)
		last := -10 * math.Log10(row.trace[row.Sweeps].squaredError)
		if !(math.Abs(first-*results.Noisy.PSNR) < 1e-3 && math.Abs(last-*row.PSNR) < 1e-3) || math.IsNaN(row.trace[1].squaredError) {
			t.Errorf("%s goes from %g to %g dB, but the pictures from %g to %g", row.Solver, first, last, *results.Noisy.PSNR, *row.PSNR)
		}
	}
}

func TestASolverKeepsItsStyleAndOneLabelInEveryPanel(t *testing.T) {
	t.Parallel()
	cost := Preset("cost")
	cost.Epsilons = Default().Epsilons
	cost.Budget = Budget{MaxEvaluations: 50}
	styles := map[string]int{}
	for _, s := range []Study{Default(), cost} {
		for _, figure := range (Campaign{runOn(t, s)}).figures() {
			for _, panel := range figure {
				for _, series := range panel.Series {
					// Coordinate descent has two curves, and only the first has its style.
					if series.Label == "cd τ=1.5/h" {
						continue
					}
					if series.Style == 0 || cmp.Or(styles[series.Label], series.Style) != series.Style {
						t.Errorf("%s has the style %d", series.Label, series.Style)
					}
					styles[series.Label] = series.Style
				}
			}
		}
	}
	if len(styles) != 6 {
		t.Errorf("the curves are %v", styles)
	}
}

func TestAMultipleOfItohAbesRuleIsThatRuleAtTwo(t *testing.T) {
	t.Parallel()
	s := Default()
	s.Epsilons = []float64{1e-6}
	s.Solvers = []string{itohAbeName}
	s.Budget = Budget{MaxSweeps: 5}
	s.Steps[itohAbeSteps] = append(stepsOf(overRootH, 2, 4), Step{kind: auto})
	rows := runOn(t, s).Groups[0].Rows
	if rows[0].Energy != rows[2].Energy || rows[1].Energy == rows[2].Energy || rows[1].Step != "4/sqrt(h)" {
		t.Errorf("the energies are %v, %v and %v", rows[0].Energy, rows[1].Energy, rows[2].Energy)
	}
}

func TestTheBestRowIsTheCheapestOfItsLadder(t *testing.T) {
	t.Parallel()
	for solver, ladder := range ladders {
		s := Default()
		s.Epsilons = []float64{1e-3}
		s.Budget = Budget{MaxSweeps: 100}
		s.Solvers = []string{solver.String()}
		s.Steps[slices.Index(SteppedSolvers[:], solver)] = append([]Step{{kind: best}}, ladder...)
		results := runOn(t, s)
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
	t.Parallel()
	const dir = "../../../../../shared/data/reference/"
	data, err := os.ReadFile(dir + "minima.json")
	if err != nil || testing.Short() {
		t.Skip("this is slow, and needs a reference image that is not part of the repository")
	}
	var minima []struct {
		Minimum float64 `json:"minimum_at_least"`
	}
	if err := json.Unmarshal(data, &minima); err != nil {
		t.Fatal(err)
	}
	s := Default()
	s.Steps[armijoSteps] = []Step{{}}
	s.Input, s.Epsilons, s.Budget, s.Solvers, s.Steps[cdSteps] = pageIn(t, dir+"noisy.png"), []float64{1e-2, 1e-4}, Budget{MaxSweeps: 40}, SolverNames()[:3], []Step{{}}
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

func TestTheVerdictGoesByMediansAndNamesBothWinners(t *testing.T) {
	t.Parallel()
	var campaign Campaign
	// The second is quicker for each sweep. In one case it never gets there, and in one the first is slow.
	for _, sweeps := range [][2]int{{2, 4}, {3, 0}, {9, 5}} {
		g := &Group{Start: 1}
		for i, count := range sweeps {
			row := &Row{trace: traceOf(append(slices.Repeat([]float64{1}, max(count, 1)), float64(1-min(count, 1)))...)}
			for k := range row.trace {
				row.trace[k].seconds /= float64(1 + 9*i)
			}
			row.contender.curve = []string{"first", "second"}[i]
			g.add(row)
		}
		campaign = append(campaign, &Results{Shape: Shape{Width: 1, Height: 1, Channels: 1}, Groups: []*Group{g}})
	}
	section := campaign.Sections()[0]
	if want := "To 1e-6, first takes the fewest evaluations (15 a pixel), and second the least time (0.5 s)."; section.Verdict != want {
		t.Error(section.Verdict)
	}
	if want := []string{"second", "2 of 3", "25 (20 to never)"}; !slices.Equal(section.Table[3][:3], want) {
		t.Error(section.Table[3])
	}
}
