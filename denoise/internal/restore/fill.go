package restore

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// A part has so many pixels around its holes. In the other models all of a flat region has a say.
	steeredFillMargin, plainFillMargin = 12, 128

	fillRounds = 8
	// In a picture with no noise, the steered solves are told these shares of the part's contrast.
	firstFillShare, lastFillShare = 0.6, 0.07
	// ADMM solves at a λ of no less than this share of it, as a hole moves by about λ in a round.
	plainFillShare = 0.3
)

// Change is what filling adds to the planes at a pixel, in their working units.
type Change struct {
	At    image.Point
	Added [noise.MaxPlanes]float32
}

// Fill returns a change for each unknown pixel. The planes have a first guess there, and their holes are
// the others that have no data. The outcome is that of the last solves.
func Fill(ctx context.Context, t Task, unknown []bool) (changes []Change, outcome engine.Outcome, err error) {
	margin := plainFillMargin
	if t.Problem.Kind.IsSteered {
		margin = steeredFillMargin
	}
	groups := groupsOf(markedCells(unknown, t.Planes[0].Width), 2*margin)
	// The largest go first, and take the threads that the rest cannot use.
	area := func(r image.Rectangle) int { return r.Dx() * r.Dy() }
	slices.SortStableFunc(groups, func(a, b image.Rectangle) int { return area(b) - area(a) })
	threads := t.Problem.Threads
	loops := make([]loop, threads)
	filled := make([]filledPart, len(groups))
	err = parallel.For(ctx, threads, len(groups), func(worker, i int) {
		const leastShared = 1 << 15 // Pixels, which pay for goroutines.
		part := t
		if area(groups[i]) < leastShared {
			part.Problem.Threads = 1
		}
		l := &loops[worker]
		l.begin(part, groups[i].Inset(-margin).Intersect(t.Planes[0].Bounds()))
		filled[i] = l.fill(ctx, groups[i], unknown)
	})
	if err != nil {
		return nil, outcome, err
	}
	for _, part := range filled {
		if part.err != nil {
			return nil, outcome, part.err
		}
		changes = append(changes, part.changes...)
		for _, plane := range part.outcomes {
			outcome = outcome.Merge(plane.Outcome)
		}
	}
	return changes, outcome, nil
}

type filledPart struct {
	changes  []Change
	outcomes []engine.PlaneOutcome
	err      error
}

// fill returns the changes within a group.
func (l *loop) fill(ctx context.Context, group image.Rectangle, unknown []bool) (part filledPart) {
	l.read()
	l.holes = l.Planes[0].Window(l.place).Holes
	data := newKnownPixels(l.u, planar.Cropped(unknown, l.Planes[0].Width, l.place))
	guess := newPlate(data.unknown, l.place.Dx(), l.place.Dy())
	for k := range l.u {
		if err := guess.relax(ctx, &l.u[k]); err != nil {
			return filledPart{err: err}
		}
	}
	contrast := contrastIn(l.Planes, l.place)
	if l.Problem.Kind.IsSteered {
		part.outcomes, part.err = l.steer(ctx, data, l.fillingRounds(contrast))
	} else {
		part.outcomes, part.err = l.minimise(ctx, data, l.fillingSplit(contrast[0], len(data.unknown)))
	}
	for _, i := range data.unknown {
		change := Change{At: l.place.Min.Add(image.Pt(i%l.place.Dx(), i/l.place.Dx()))}
		for k := range l.u {
			change.Added[k] = l.u[k].Values()[i] - data.given[k][i]
		}
		if change.At.In(group) {
			part.changes = append(part.changes, change)
		}
	}
	return part
}

// fillingRounds put the known pixels back as they are, and end at about the picture's own noise.
func (l *loop) fillingRounds(contrast [2]float64) []round {
	rounds := make([]round, fillRounds)
	for i, share := range falling(firstFillShare, lastFillShare, fillRounds) {
		for component := range contrast {
			rounds[i].told[component] = math.Hypot(share*contrast[component], l.Typical.Amount(component))
		}
	}
	return rounds
}

// fillingSplit is for so many unknown pixels. Where λ is 0, the known ones are held.
func (l *loop) fillingSplit(contrast float64, unknown int) splitting {
	// A solve may be off by so much of its own λ, if the problem's tolerance is out of its reach.
	const leastTolerance = 1.0 / 400
	most := max(l.mostLambda(), plainFillShare*contrast)
	s := splitting{weight: l.mostLambda() / most, moving: unknown}
	for _, lambda := range l.Problem.Lambda {
		own := l.withLambda(lambda)
		solve := l.withLambda(most)
		if lambda > 0 {
			solve.Lambda[0] = lambda / s.weight
		}
		if own.Tolerance == nil || *own.Tolerance == 0 {
			solve.Tolerance = new(max(own.Kind.Tolerance*lambda, leastTolerance*solve.Lambda[0]))
		}
		if own.Epsilon == nil && lambda > 0 && s.weight < 1 {
			solve.Epsilon = new(model.DefaultEpsilon(lambda))
			solve.Schedule = solve.Schedule.WithoutOpening()
		}
		s.solves = append(s.solves, solve)
	}
	return s
}

// knownPixels is the term ½ Σ (x − f)² over those.
type knownPixels struct {
	given   [][]float32
	unknown []int
	// held is memory for the values of the unknown ones.
	held []float32
}

func newKnownPixels(planes []planar.Grid, isUnknown []bool) *knownPixels {
	t := new(knownPixels)
	for k := range planes {
		t.given = append(t.given, slices.Clone(planes[k].Values()))
	}
	for i := range isUnknown {
		if isUnknown[i] {
			t.unknown = append(t.unknown, i)
		}
	}
	t.held = make([]float32, len(t.unknown))
	return t
}

func (t *knownPixels) step(_ context.Context, v []planar.Grid, weight float64) error {
	share := float32(weight / (1 + weight))
	for k, given := range t.given {
		values := v[k].Values()
		for n, i := range t.unknown {
			t.held[n] = values[i]
		}
		for i, f := range given {
			values[i] = f + share*(values[i]-f)
		}
		for n, i := range t.unknown {
			values[i] = t.held[n]
		}
	}
	return nil
}
