package restore

import (
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	undoRounds = 6
	// The first steered solve is told this share of the picture's contrast. The last is told the other,
	// or so many times the noise if that is more.
	firstUndoShare, lastUndoShare, lastUndoNoise = 0.55, 0.1, 1.5
	// A step's weight is this times the square of the noise over what is told.
	stepWeight = 0.28
	// No blur is known exactly. That counts as noise of this share of the contrast.
	faintShare = 0.006

	// plainWeight is that of ADMM's step. Its solves have λ over this, and the default ε of that.
	plainWeight = 0.1
)

// Undoing is a task whose planes went through a known change.
type Undoing struct {
	Task
	// Filled marks the pixels that were, and may be nil. Like holes, they were not seen.
	Filled []bool
	// Contrast is that of the whole picture, of which the planes may be a window.
	Contrast [2]float64
	// Grain is the share of what the last solve removed that luma gets back.
	Grain float64
}

// ContrastOf returns that of a family of planes.
func ContrastOf(planes []planar.Plane) [2]float64 { return contrastIn(planes, planes[0].Bounds()) }

// Undone is the result.
type Undone struct {
	// Added leads from each plane to it.
	Added []planar.Grid
	// Outcomes are those of the last solves.
	Outcomes []engine.PlaneOutcome
}

func newUndone(planes []planar.Plane) Undone {
	added := make([]planar.Grid, len(planes))
	for k := range added {
		added[k].Reshape(planes[0].Bounds().Max)
	}
	return Undone{Added: added}
}

// Margin is how many pixels around a part have a say in it that could be seen.
func (k *Kernel) Margin() int { return metric.Reach + 2*max(k.Bounds.Dx(), k.Bounds.Dy()) }

// Deblur works in overlapping parts.
func Deblur(ctx context.Context, u Undoing, k *Kernel) (Undone, error) {
	whole := u.Planes[0].Bounds()
	tiles := tilesOf(whole)
	seenFor := func(tile image.Rectangle) image.Rectangle { return tile.Inset(-k.Margin()).Intersect(whole) }
	var largest image.Rectangle
	for _, tile := range tiles {
		largest = largest.Union(image.Rectangle{Max: k.sources(seenFor(tile)).Size()})
	}
	data, err := newBlurred(ctx, k, largest.Size(), len(u.Planes), u.Problem.Threads)
	if err != nil {
		return Undone{}, err
	}
	result := newUndone(u.Planes)
	var l loop
	for i, tile := range tiles {
		l.begin(u.Task, k.sources(seenFor(tile)))
		l.afterRound = u.progress(i, len(tiles))
		if err := data.load(ctx, &l, seenFor(tile), u.Planes[0].Holes, u.Filled); err != nil {
			return Undone{}, err
		}
		if err := u.undo(ctx, &result, &l, data, tile); err != nil {
			return Undone{}, err
		}
	}
	return result, nil
}

// progress reports each round of a part as a band.
func (u *Undoing) progress(part, parts int) func(done, of int) {
	if u.Problem.Progress == nil {
		return nil
	}
	return func(done, of int) {
		u.Problem.Progress(engine.Progress{Planes: 1, Sweeps: 1, MaxSweeps: 1, Band: part*of + done - 1, Bands: parts * of})
	}
}

// undo runs a loop that has been started, and enters its result within a tile.
func (u *Undoing) undo(ctx context.Context, result *Undone, l *loop, data term, tile image.Rectangle) error {
	var outcomes []engine.PlaneOutcome
	var err error
	if u.Problem.Kind.IsSteered {
		outcomes, err = l.steer(ctx, data, u.rounds())
	} else {
		outcomes, err = l.minimise(ctx, data, u.split(l.place.Dx()*l.place.Dy()))
	}
	if err != nil {
		return err
	}
	for k := range result.Outcomes {
		outcomes[k].Outcome = outcomes[k].Merge(result.Outcomes[k].Outcome)
	}
	result.Outcomes = outcomes
	given := make([]float64, tile.Dx())
	corner := tile.Min.Sub(l.place.Min)
	for k := range l.u {
		grain := u.Grain
		if u.Planes[k].Chroma {
			grain = 0
		}
		for y := range tile.Dy() {
			u.Planes[k].Read(given, tile.Min.X, tile.Min.Y+y)
			solved, stepped := l.u[k].From(corner.X, corner.Y+y), l.x[k].From(corner.X, corner.Y+y)
			added := result.Added[k].From(tile.Min.X, tile.Min.Y+y)
			for x, f := range given {
				added[x] = float32(float64(solved[x]) + grain*float64(stepped[x]-solved[x]) - f)
			}
		}
	}
	return nil
}

// sigma returns the noise that the λ of luma or of chroma stands for. It is never 0.
func (u *Undoing) sigma(component int) float64 {
	k := min(component, len(u.Planes)-1)
	one := noise.White(1)
	byLambda := u.Problem.Lambda[k] / metric.Lambda(noise.Levels{one, one, one}, k)
	rounding := u.Planes[0].Step / math.Sqrt(12)
	return max(byLambda, math.Hypot(rounding, faintShare*u.Contrast[0]))
}

// rounds have one weight for all the planes, so chroma is told as much more than luma as it has.
func (u *Undoing) rounds() []round {
	luma, chroma := u.sigma(0), u.sigma(1)
	last := max(lastUndoShare*u.Contrast[0], lastUndoNoise*luma)
	first := max(firstUndoShare*u.Contrast[0], 2*last)
	var rounds []round
	for _, told := range falling(first, last, undoRounds) {
		rounds = append(rounds, round{weight: stepWeight * (luma / told) * (luma / told), told: [2]float64{told, told * (chroma / luma)}})
	}
	return rounds
}

// split is for so many pixels.
func (u *Undoing) split(pixels int) splitting {
	s := splitting{weight: plainWeight, moving: pixels}
	for _, lambda := range u.Problem.Lambda {
		s.solves = append(s.solves, u.withLambda(lambda/plainWeight))
	}
	return s
}
