package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Run performs the study.
func (s Study) Run(ctx context.Context) (*Results, error) {
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	if s.IndexOrder {
		s.Threads = 1 // The solvers that could use more would gain unfairly.
	}
	r := &Results{Study: s}
	var clean []denoise.Plane[float64]
	if s.Clean != nil {
		quality, err := Measure(s.Clean, s.Input)
		if err != nil {
			return nil, fmt.Errorf("the reference does not fit: %w", err)
		}
		r.Noisy = &quality
		clean = channelsOf(s.Clean)
	}
	data := channelsOf(s.Input)
	for i := range s.Epsilons {
		group, err := s.runGroup(ctx, data, clean, i)
		if err != nil {
			return nil, err
		}
		r.Groups = append(r.Groups, group)
	}
	return r, nil
}

// runGroup runs all the contenders at Epsilons[i].
func (s *Study) runGroup(ctx context.Context, data, clean []denoise.Plane[float64], i int) (*Group, error) {
	g := &Group{Epsilon: s.Epsilons[i]}
	// The bracket is stage 0, and each contender one more.
	stages := 1 + len(s.contenders(0))
	report := func(stage float64, label string) {
		if s.Progress != nil {
			s.Progress((float64(i)+stage/float64(stages))/float64(len(s.Epsilons)), fmt.Sprintf("ε = %g: %s", g.Epsilon, label))
		}
	}
	var channels []channel
	for k, plane := range data {
		report(float64(k)/float64(len(data)), "bracketing the minimum")
		c, err := s.bracket(ctx, g, plane)
		if err != nil {
			return nil, err
		}
		c.clean = clean
		if len(clean) == len(data) {
			c.clean = clean[k : k+1]
		}
		channels = append(channels, c)
	}
	const leastFall = 1e-10 // The bracket is no closer.
	if g.Start-g.Lower <= leastFall*g.Start {
		return nil, errors.New("the image is already the minimiser, so there is nothing to compare: add noise with --sigma")
	}
	for k, c := range s.contenders(channels[0].objective.Stiffness()) {
		row, err := s.runRow(ctx, c, channels, g.Epsilon, func(done float64) { report(float64(k+1)+done, c.label) })
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.label, err)
		}
		g.add(row)
	}
	return g, nil
}

// bracket adds a channel's energies to the group's.
func (s *Study) bracket(ctx context.Context, g *Group, data denoise.Plane[float64]) (channel, error) {
	objective, err := s.Model.Objective(ctx, data, s.Lambda, g.Epsilon)
	if err != nil {
		return channel{}, err
	}
	lower, upper, err := objective.Minimum(ctx, &dg.Settings{Threads: s.Threads})
	start := objective.Func(data.Pix)
	g.Start += start
	g.Lower += lower
	g.Upper += upper
	return channel{data: data, objective: objective, goal: lower + lowestTarget*(start-lower)}, err
}

// runRow runs one contender on every channel. The first channel gets its share of the budget, and
// fixes the number of sweeps for the others.
func (s *Study) runRow(ctx context.Context, c contender, channels []channel, epsilon float64, progress func(float64)) (*Row, error) {
	row := s.newRow(c, epsilon)
	budget := s.Budget
	budget.MaxTime = (budget.MaxTime + time.Duration(len(channels)-1)) / time.Duration(len(channels))
	var solutions [][]float64
	for i, channel := range channels {
		t := trial{
			channel:    channel,
			study:      s,
			epsilon:    epsilon,
			budget:     budget,
			endsAtGoal: s.IsOfCost && len(channels) == 1,
			onSweep:    func(done float64) { progress((float64(i) + done) / float64(len(channels))) },
		}
		if err := c.run(ctx, &t); err != nil {
			return nil, err
		}
		if i == 0 {
			row.trace = make([]point, len(t.trace))
			budget = Budget{MaxSweeps: max(len(t.trace)-1, 1)}
		}
		row.trace = row.trace[:min(len(row.trace), len(t.trace))]
		for k, p := range t.trace[:len(row.trace)] {
			p.squaredError /= float64(len(channels))
			row.trace[k] = row.trace[k].plus(p)
		}
		row.Diverged = row.Diverged || t.diverged
		solutions = append(solutions, t.solution)
	}
	row.picture = imageOf(solutions, s.Input.Bounds().Size())
	if s.Clean == nil {
		return row, nil
	}
	quality, err := Measure(s.Clean, row.picture)
	row.Quality = &quality
	return row, err
}

func (s *Study) newRow(c contender, epsilon float64) *Row {
	order := s.order()
	if c.solver == vectorName {
		order = "red-black"
	}
	return &Row{
		Solver:    c.label,
		Model:     s.Model.String(),
		Tau:       c.tau,
		Lambda:    s.Lambda,
		Epsilon:   epsilon,
		Source:    s.Source,
		Method:    c.solver,
		Step:      c.step,
		Order:     order,
		Threads:   s.Threads,
		contender: c,
	}
}
