package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"runtime"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// Results holds a finished study.
type Results struct {
	Study
	Groups []*Group
	// Noisy is the quality of the input, if there is a clean image.
	Noisy *Quality
}

// Group is all the runs at one ε.
type Group struct {
	Epsilon float64
	// Start is V at the input. The minimum is between Lower and Upper.
	Start, Lower, Upper float64
	Rows                []*Row
}

// Row is one run. Its exported fields are the JSON.
type Row struct {
	Solver  string  `json:"solver"`
	Model   string  `json:"model"`
	Tau     float64 `json:"tau,omitempty"`
	Lambda  float64 `json:"lambda"`
	Epsilon float64 `json:"epsilon"`
	Cost
	Energy            float64   `json:"energy"`
	Minimum           float64   `json:"minimum"`
	MinimumAtMost     float64   `json:"minimum_at_most"`
	RelativeObjective float64   `json:"relative_objective"`
	Resolution        float64   `json:"resolution"`
	Reached           []Reached `json:"reached"`
	Rises             int       `json:"rises"`
	Diverged          bool      `json:"diverged"`
	*Quality

	trace    []point
	relative []float64
	picture  image.Image
}

// Cost is the work done up to some sweep.
type Cost struct {
	Sweeps      int     `json:"sweeps"`
	Evaluations int     `json:"evaluations"`
	Seconds     float64 `json:"seconds"`
}

// Reached is the cost of first getting to a relative objective.
type Reached struct {
	Target float64 `json:"target"`
	Cost
}

var targets = []float64{1e-2, 1e-3, 1e-4, 1e-6}

func (r *Row) cost(sweep int) Cost {
	return Cost{sweep, r.trace[sweep].evaluations, r.trace[sweep].seconds}
}

// Run performs the study.
func (s Study) Run(ctx context.Context) (*Results, error) {
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	if s.IndexOrder {
		s.Threads = 1 // The solvers that could use more would gain unfairly.
	}
	r := &Results{Study: s}
	if s.Clean != nil {
		quality, err := Measure(s.Clean, s.Input)
		if err != nil {
			return nil, fmt.Errorf("the reference does not fit: %w", err)
		}
		r.Noisy = &quality
	}
	channels := channelsOf(s.Input)
	for i, epsilon := range s.Epsilons {
		count := len(s.contenders(0))
		// The bracket is stage 0, and each contender one more.
		progress := func(stage int, label string) func(float64) {
			return func(done float64) {
				if s.Progress != nil {
					within := (float64(stage) + min(done, 1)) / float64(count+1)
					s.Progress((float64(i)+within)/float64(len(s.Epsilons)), fmt.Sprintf("ε = %g: %s", epsilon, label))
				}
			}
		}
		group, trials, err := s.prepare(ctx, channels, epsilon, progress(0, "bracketing the minimum"))
		if err != nil {
			return nil, err
		}
		for k, c := range s.contenders(trials[0].objective.Stiffness()) {
			row, err := s.runRow(ctx, c, trials, progress(k+1, c.label))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.label, err)
			}
			if group.add(row, c.precision); c.isRival {
				group.dropWorse()
			}
		}
		r.Groups = append(r.Groups, group)
	}
	return r, nil
}

// prepare brackets the minimum, and returns a blank trial for each channel.
func (s *Study) prepare(ctx context.Context, channels []denoise.Plane[float64], epsilon float64, progress func(float64)) (*Group, []trial, error) {
	g := &Group{Epsilon: epsilon}
	var trials []trial
	for c, data := range channels {
		objective, err := s.Model.Objective(ctx, data, s.Lambda, epsilon)
		if err != nil {
			return nil, nil, err
		}
		t := trial{data: data, model: s.Model, objective: objective, lambda: s.Lambda, epsilon: epsilon, threads: s.Threads, indexOrder: s.IndexOrder}
		lower, upper, err := bracket(ctx, newJudge(&t), func(done float64) {
			progress((float64(c) + done) / float64(len(channels)))
		})
		if err != nil {
			return nil, nil, err
		}
		g.Start, g.Lower, g.Upper = g.Start+objective.Func(data.Pix), g.Lower+lower, g.Upper+upper
		trials = append(trials, t)
	}
	if g.Start-g.Lower <= bracketTolerance*g.Start {
		return nil, nil, errors.New("the image is already the minimiser, so there is nothing to compare: add noise with --sigma")
	}
	return g, trials, nil
}

// runRow runs one contender on every channel. The first channel gets its
// share of the time budget, and fixes the number of sweeps for the others.
func (s *Study) runRow(ctx context.Context, c contender, trials []trial, progress func(float64)) (*Row, error) {
	row := &Row{Solver: c.label, Model: s.Model.String(), Tau: c.tau, Lambda: s.Lambda, Epsilon: trials[0].epsilon}
	var solutions [][]float64
	for i, t := range trials {
		t.sweeps, t.limit = s.MaxSweeps, s.MaxTime/time.Duration(len(trials))
		if i > 0 {
			t.sweeps, t.limit = max(len(row.trace)-1, 1), 0
		}
		t.onSweep = func() {
			done := float64(len(t.trace)-1) / float64(t.sweeps)
			if t.limit > 0 {
				done = max(done, t.trace[len(t.trace)-1].seconds/t.limit.Seconds())
			}
			progress((float64(i) + min(done, 1)) / float64(len(trials)))
		}
		if err := c.run(ctx, &t); err != nil {
			return nil, err
		}
		if i == 0 {
			row.trace = make([]point, len(t.trace))
		}
		row.trace = row.trace[:min(len(row.trace), len(t.trace))]
		for k := range row.trace {
			sum, p := &row.trace[k], t.trace[k]
			*sum = point{sum.evaluations + p.evaluations, sum.seconds + p.seconds, sum.energy + p.energy}
		}
		row.Diverged = row.Diverged || t.diverged
		solutions = append(solutions, t.solution)
	}
	row.picture = imageOf(solutions, s.Input.Bounds().Size())
	if s.Clean != nil {
		quality, err := Measure(s.Clean, row.picture)
		if err != nil {
			return nil, err
		}
		row.Quality = &quality
	}
	return row, nil
}

// add measures a run against the bracket. V* is taken at the lower end, so a
// relative objective is never understated.
func (g *Group) add(row *Row, precision float64) {
	span, last := g.Start-g.Lower, len(row.trace)-1
	row.Minimum, row.MinimumAtMost = g.Lower, g.Upper
	row.Resolution = max(g.Upper-g.Lower, precision*g.Upper) / span
	row.Reached = []Reached{}
	for k, p := range row.trace {
		row.relative = append(row.relative, max(p.energy-g.Lower, 0)/span)
		if k > 0 && p.energy > row.trace[k-1].energy*(1+precision) {
			row.Rises++
		}
		for _, target := range targets[len(row.Reached):] {
			if row.relative[k] <= target && target >= row.Resolution {
				row.Reached = append(row.Reached, Reached{target, row.cost(k)})
			}
		}
	}
	row.Cost, row.Energy, row.RelativeObjective = row.cost(last), row.trace[last].energy, row.relative[last]
	row.Diverged = row.Diverged || row.Energy > g.Start*(1+precision)
	g.Rows = append(g.Rows, row)
}

// dropWorse keeps one of the last two rows: that which gets to the lower target, or to the
// same one in fewer evaluations, or else ends lower.
func (g *Group) dropWorse() {
	last := len(g.Rows) - 1
	cost := func(r *Row) float64 {
		if len(r.Reached) == 0 {
			return r.RelativeObjective
		}
		return float64(r.Reached[len(r.Reached)-1].Evaluations)
	}
	if old, rival := g.Rows[last-1], g.Rows[last]; cmp.Or(len(old.Reached)-len(rival.Reached), cmp.Compare(cost(rival), cost(old))) < 0 {
		g.Rows[last-1] = rival
	}
	g.Rows = g.Rows[:last]
}
