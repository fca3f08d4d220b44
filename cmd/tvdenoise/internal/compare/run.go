package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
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
	data, err := channelsOf(s.Input)
	if err != nil {
		return nil, err
	}
	r := &Results{Study: s, Shape: Shape{Width: data[0].Width, Height: data[0].Height, Channels: len(data)}}
	var clean []denoise.Plane[float64]
	if s.Clean != nil {
		r.Noisy, err = measure(s.Clean, s.Input)
		if err == nil {
			clean, err = channelsOf(s.Clean)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the reference does not fit: %w", err)
	}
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
		c.scale = scaleOf(s.Clean, clean)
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
		row, err := s.timedRow(ctx, c, channels, g.Epsilon, func(done float64) { report(float64(k+1)+done, c.label) })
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

// timedRow repeats a run, and gives each of its sweeps the median time.
func (s *Study) timedRow(ctx context.Context, c contender, channels []channel, epsilon float64, progress func(float64)) (*Row, error) {
	repeats := max(s.Repeats, 1)
	budget := s.Budget
	var rows []*Row
	for i := range repeats {
		row, err := s.runRow(ctx, c, channels, epsilon, budget, func(done float64) { progress((float64(i) + done) / float64(repeats)) })
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
		budget = Budget{MaxSweeps: max(len(row.trace)-1, 1)}
	}
	for k := range rows[0].trace {
		var seconds []float64
		for _, row := range rows {
			seconds = append(seconds, row.trace[min(k, len(row.trace)-1)].seconds)
		}
		slices.Sort(seconds)
		rows[0].trace[k].seconds = seconds[len(seconds)/2]
	}
	return rows[0], nil
}

// runRow runs one contender on every channel. The first channel gets its share of the budget, and
// fixes the number of sweeps for the others.
func (s *Study) runRow(ctx context.Context, c contender, channels []channel, epsilon float64, budget Budget, progress func(float64)) (*Row, error) {
	row := s.newRow(c, epsilon)
	row.Shape = Shape{Width: channels[0].data.Width, Height: channels[0].data.Height, Channels: len(channels)}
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
	row.picture = pageOf(solutions, s.Input.Raster)
	if s.Clean == nil {
		return row, nil
	}
	var err error
	row.Quality, err = measure(s.Clean, row.picture)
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
		Version:   s.Version,
		contender: c,
	}
}
