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
	// First and End are the slices that it holds.
	First, End int

	layout
	tier    *kernel.Tier
	threads int
	// Each holds one slice after another, in the places of a ring. Place 0 is for a
	// slice that is not there, and stays zero.
	u, data []float32
	// levels has one more place, which is 1 all over, and serves every even slice.
	levels []float32
	ring   []slice

	template   kernel.Run
	stragglers [2][2]int
	workers    []worker
}

// Sums are those that [kernel.Tier.Measure] gives, over a slice.
type Sums struct{ Residual, Energy float64 }

type slice struct {
	Sums
	// levelsAt is where its levels start.
	levelsAt int
	resting  bool
}

// SliceBytes is the memory that each of u, the data and the levels takes.
func SliceBytes(tier *kernel.Tier, width, height int) int64 {
	return 4 * int64(newLayout(width, height, tier.Group).size())
}

// NewSlab returns an empty slab with room for so many slices, from first on.
func NewSlab(tier *kernel.Tier, threads, width, height, first, capacity int) *Slab {
	l := newLayout(width, height, tier.Group)
	s := &Slab{
		First: first, End: first, layout: l, tier: tier, threads: threads, ring: make([]slice, capacity), workers: make([]worker, threads),
		u: allocate((1 + capacity) * l.size()), data: allocate((1 + capacity) * l.size()), levels: make([]float32, 2*l.size()),
	}
	ones := slices.Repeat([]float32{1}, width)
	for y := range height {
		SetRow(s.grid(s.levels, l.size()), ones, y)
	}
	return s
}

func (s *Slab) grid(values []float32, at int) *Grid { return &Grid{s.layout, values[at:][:s.size()]} }

func (s *Slab) slice(z int) *slice { return &s.ring[z%len(s.ring)] }

// where returns the start of a slice in u and the data, and in the levels.
func (s *Slab) where(z int) (at, levelsAt int) {
	if z < s.First || z >= s.End {
		return 0, 0
	}
	return (1 + z%len(s.ring)) * s.size(), s.slice(z).levelsAt
}

// Push adds a slice, and starts u from its data. levels is nil if all are 1.
func (s *Slab) Push(ctx context.Context, loop *parallel.Rows, read, levels func(dst []float64, y int)) error {
	z := s.End
	s.End++
	at, _ := s.where(z)
	if *s.slice(z) = (slice{levelsAt: s.size()}); levels != nil {
		if len(s.levels) == 2*s.size() {
			all := allocate((2 + len(s.ring)) * s.size())
			copy(all, s.levels)
			s.levels = all
		}
		s.slice(z).levelsAt += at
	}
	u, data, field := s.grid(s.u, at), s.grid(s.data, at), s.grid(s.levels, s.slice(z).levelsAt)
	return loop.Each(ctx, s.height, s.width, func(y int, row []float64) {
		read(row, y)
		SetRow(data, row, y)
		if u.copyRow(data, y); levels != nil {
			levels(row, y)
			SetRow(field, row, y)
		}
	})
}

// Solution, Data and Levels return the memory of a slice.
func (s *Slab) Solution(z int) *Grid {
	at, _ := s.where(z)
	return s.grid(s.u, at)
}

func (s *Slab) Data(z int) *Grid {
	at, _ := s.where(z)
	return s.grid(s.data, at)
}

func (s *Slab) Levels(z int) *Grid { return s.grid(s.levels, s.slice(z).levelsAt) }

// IsEven reports whether a slice's levels are 1 all over.
func (s *Slab) IsEven(z int) bool { return s.slice(z).levelsAt == s.size() }

// Measured returns a slice's sums as of the last Measure.
func (s *Slab) Measured(z int) Sums { return s.slice(z).Sums }

// Pose is like [Solver.Pose]. It follows Push, and wakes all slices.
func (s *Slab) Pose(m Model, tau float64) {
	s.template = kernel.Run{U: s.u, F: s.data, Stride: s.stride(), Groups: s.groups}
	m.Bind(&s.template.Terms, s.tier.Group)
	s.template.Field = s.levels
	s.template.RootFactor, s.stragglers = timeStep(&s.template, m, tau, s.layout, s.tier.Group)
	s.Rest(0)
}

// Rest is like [Solver.Rest], by slices.
func (s *Slab) Rest(level float64) {
	for i := range s.ring {
		s.ring[i].resting = s.ring[i].Residual < level*level*float64(s.width*s.height)
	}
}

// start returns a worker's run for slice z, and a function that aims it at a row.
func (s *Slab) start(w, z int) (*kernel.Run, func(y, parity int) *kernel.Run) {
	run := &s.workers[w].run
	*run = s.template
	at, levelsAt := s.where(z)
	front, levelsFront := s.where(z - 1)
	back, levelsBack := s.where(z + 1)
	run.Front, run.Back, run.FieldFront, run.FieldBack = front-at, back-at, levelsFront-levelsAt, levelsBack-levelsAt
	if max(levelsFront, levelsAt, levelsBack) == s.size() {
		run.Stencil, run.Epsilon, run.EpsilonPerWeight = kernel.EvenVolume, run.Epsilon+run.EpsilonPerWeight, 0
	}
	return run, func(y, parity int) *kernel.Run {
		start, left := s.Place(y, parity)
		run.Start, run.Left, run.FieldStart, run.FieldLeft = at+start, at+left, levelsAt+start, levelsAt+left
		if run.Stencil == kernel.EvenVolume && y > 1 && y < s.height-1 {
			// All the inner rows of ones are alike, and one of them stays in the cache.
			run.FieldStart, run.FieldLeft = run.FieldStart-(y-1)*s.stride(), run.FieldLeft-(y-1)*s.stride()
		}
		run.Stragglers, run.LastStragglers = s.stragglers[parity][0], s.stragglers[parity][1]
		return run
	}
}

// Sweep makes one sweep over the slices from a given one on. If it settles, it takes
// a quarter of the default step, as [SettleAndMeasure] does.
func (s *Slab) Sweep(ctx context.Context, from int, settles bool) error {
	for parity := range 2 {
		first := from + (from+parity)%2
		err := parallel.For(ctx, s.threads, (s.End-first+1)/2, func(w, i int) {
			slice := s.slice(first + 2*i)
			run, aim := s.start(w, first+2*i)
			if settles {
				run.RootFactor *= 4
			}
			for front := 0; front < s.height+stagesPerSweep && !slice.resting; front += 2 {
				for stage, column := range stageColumnParity {
					if y := front - stage; y >= 0 && y < s.height {
						s.tier.Sweep(aim(y, column))
					}
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Measure measures the slices from a given one on.
func (s *Slab) Measure(ctx context.Context, from int) error {
	return parallel.For(ctx, s.threads, s.End-from, func(w, i int) {
		var sums Sums
		_, aim := s.start(w, from+i)
		for half := range 2 * s.height {
			residual, energy := s.tier.Measure(aim(half/2, half%2))
			sums.Residual, sums.Energy = sums.Residual+residual, sums.Energy+energy
		}
		s.slice(from + i).Sums = sums
	})
}
