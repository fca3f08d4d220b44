package fast

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Slab holds consecutive slices of a volume, and sweeps the even and the odd ones
// in turn. Slices join at the back and leave at the front.
type Slab struct {
	layers
	// Each holds one slice after another, in the places of a ring. Place 0 is for a
	// slice that is not there, and stays zero.
	u, data []float32
	// levels has one more place, which is 1 all over, and serves every even slice.
	levels []float32
	// levelsAt says where the levels of each place of the ring start.
	levelsAt []int
}

// SliceBytes is the memory that each of u, the data and the levels takes.
func SliceBytes(tier *kernel.Tier, width, height int) int64 {
	return 4 * int64(newLayout(width, height, tier.Group).size())
}

// Reset makes s an empty slab with room for so many slices, from first on.
func (s *Slab) Reset(tier *kernel.Tier, threads, width, height, first, capacity int) {
	s.reset(tier, threads, width, height, first)
	s.samples = width * height
	s.levelsAt = slices.Grow(s.levelsAt[:0], capacity)[:capacity]
	s.u, s.data, s.levels = zeros(s.u, (1+capacity)*s.size()), zeros(s.data, (1+capacity)*s.size()), zeros(s.levels, 2*s.size())
	s.setOnes()
}

func (s *Slab) setOnes() {
	ones := slices.Repeat([]float32{1}, s.width)
	for y := range s.height {
		SetRow(s.grid(s.levels, s.size()), ones, y)
	}
}

// Drop lets go of the slices before first.
func (s *Slab) Drop(first int) {
	s.states = slices.Delete(s.states, 0, first-s.first)
	s.first = first
}

func (s *Slab) end() int { return s.first + len(s.states) }

func (s *Slab) grid(values []float32, at int) *Grid { return &Grid{s.layout, values[at:][:s.size()]} }

// where returns the start of a slice in u and the data, and in the levels.
func (s *Slab) where(z int) (at, levelsAt int) {
	if z < s.first || z >= s.end() {
		return 0, 0
	}
	return (1 + z%len(s.levelsAt)) * s.size(), s.levelsAt[z%len(s.levelsAt)]
}

// Push adds a slice, and starts u from its data. levels is nil if all are 1. It
// returns the highest.
func (s *Slab) Push(ctx context.Context, loop *parallel.Rows, read, levels func(dst []float64, y int)) (most float64, err error) {
	z := s.end()
	s.states = append(s.states, layerState{})
	at, _ := s.where(z)
	levelsAt := s.size()
	if levels != nil {
		levelsAt += at
		if len(s.levels) == 2*s.size() {
			s.levels = zeros(s.levels, (2+len(s.levelsAt))*s.size())
			s.setOnes()
		}
	}
	s.levelsAt[z%len(s.levelsAt)] = levelsAt
	u := s.grid(s.u, at)
	data := s.grid(s.data, at)
	field := s.grid(s.levels, levelsAt)
	err = loop.Each(ctx, s.height, s.width, func(y int, row []float64) {
		read(row, y)
		SetRow(data, row, y)
		u.copyRow(data, y)
		if levels != nil {
			levels(row, y)
			SetRow(field, row, y)
		}
	})
	if levels == nil {
		return 1, err
	}
	return float64(max(slices.Max(field.values), 1)), err
}

// Held is like [Solver.Held], for the rows of one slice after another.
func (s *Slab) Held(row int) (u Grid, y int) {
	at, _ := s.where(s.first + row/s.height)
	return *s.grid(s.u, at), row % s.height
}

// Row stores such a row of the solution in dst.
func (s *Slab) Row(dst []float64, row int) {
	u, y := s.Held(row)
	u.Row(dst, y)
}

// Solution returns Row.
func (s *Slab) Solution() func(dst []float64, row int) { return s.Row }

// Levels returns those of all the voxels, in their natural order.
func (s *Slab) Levels() (all []float32) {
	for z := s.first; z < s.end(); z++ {
		_, at := s.where(z)
		for i := range s.samples {
			all = append(all, s.grid(s.levels, at).At(i%s.width, i/s.width))
		}
	}
	return all
}

// EachUnweighted visits the voxels of a row whose level is 0.
func (s *Slab) EachUnweighted(row int, visit func(x int)) {
	_, at := s.where(s.first + row/s.height)
	levels := s.grid(s.levels, at)
	y := row % s.height
	isEven := at == s.size()
	for x := 0; x < s.width && !isEven; x++ {
		if levels.At(x, y) == 0 {
			visit(x)
		}
	}
}

// Pose is like [Solver.Pose]. It follows Push.
func (s *Slab) Pose(m Model, tau float64, free int) {
	s.pose(s.u, s.data, m, tau, free)
	s.template.Field = s.levels
}

// start returns a function that aims a worker's run at a row of slice z.
func (s *Slab) start(w, z int) func(y, parity int) *kernel.Run {
	run := &s.runs[w]
	*run = s.template
	at, levelsAt := s.where(z)
	front, levelsFront := s.where(z - 1)
	back, levelsBack := s.where(z + 1)
	run.Front = front - at
	run.Back = back - at
	run.FieldFront = levelsFront - levelsAt
	run.FieldBack = levelsBack - levelsAt
	if max(levelsFront, levelsAt, levelsBack) == s.size() {
		run.Stencil = kernel.EvenVolume
		run.Epsilon = run.Epsilon + run.EpsilonPerWeight
		run.EpsilonPerWeight = 0
	}
	return func(y, parity int) *kernel.Run {
		start, left := s.Place(y, parity)
		run.Start = at + start
		run.Left = at + left
		run.FieldStart = levelsAt + start
		run.FieldLeft = levelsAt + left
		if run.Stencil == kernel.EvenVolume && y > 1 && y < s.height-1 {
			// All the inner rows of ones are alike, and one of them stays in the cache.
			run.FieldStart = run.FieldStart - (y-1)*s.stride()
			run.FieldLeft = run.FieldLeft - (y-1)*s.stride()
		}
		return run
	}
}

// Advance is like [Solver.Advance].
func (s *Slab) Advance(ctx context.Context, paces []Pace, measure bool) error {
	for _, pace := range paces {
		for parity := range 2 {
			first := s.first + (s.first+parity)%2
			if err := parallel.For(ctx, len(s.runs), (s.end()-first+1)/2, func(w, i int) { s.sweep(w, first+2*i, pace) }); err != nil {
				return err
			}
		}
	}
	if !measure {
		return nil
	}
	return parallel.For(ctx, len(s.runs), len(s.states), func(w, i int) {
		var sums Sums
		aim := s.start(w, s.first+i)
		for half := range 2 * s.height {
			sums = sums.Plus(s.tier.Measure(aim(half/2, half%2)))
		}
		s.states[i].Sums = sums
	})
}

func (s *Slab) sweep(w, z int, pace Pace) {
	state := &s.states[z-s.first]
	aim := s.start(w, z)
	evaluations := 0
	for front := 0; front < s.height+stagesPerSweep && !state.resting; front += 2 {
		for stage, column := range stageColumnParity {
			y := front - stage
			if y >= 0 && y < s.height {
				evaluations += s.step(aim(y, column), column, pace)
			}
		}
	}
	state.evaluations += evaluations
}
