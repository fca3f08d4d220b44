package impulse

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// No one pixel can show whether it is a fault, a narrow star or a photon. Many can.

const (
	// evidencePixels bounds the cost of finding that a picture has no impulses.
	evidencePixels = 1 << 20
	// A population has at least this many members, and this share of the pixels.
	// Photographs have a few that are as sharp.
	fewest, leastShare = 8, 4e-5
	// A mean differs from 0 if it is so many standard errors away.
	significant = 3
	// A suspect is so many spreads high. An end of the range is rare by itself.
	unmistakable, unmistakableAtEnd = 7, 4.5
)

// suspect is a pixel far from all but the oddest of the 24 around it. That treats near
// and far neighbours alike, so the choice says nothing of how they differ.
type suspect struct {
	// height is signed, and lift is the share of it by which the four nearest
	// neighbours pass the four beyond them.
	height, lift float64
	isAtEnd      bool
	// isOnFlat says that there is no noise or texture around it.
	isOnFlat bool
}

// population is the suspects among so many samples.
type population struct {
	seen     int
	suspects []suspect
}

func (p *population) share() float64 { return float64(len(p.suspects)) / float64(max(p.seen, 1)) }

func (p *population) isLarge() bool { return len(p.suspects) >= fewest && p.share() >= leastShare }

// end is 0 for one that is below its neighbours, and 1 for one above.
func (s suspect) end() int {
	if s.height < 0 {
		return 0
	}
	return 1
}

func (b *band) suspect(w *window) (s suspect, ok bool) {
	const odd = 2 // Of the neighbours, at each end.
	var around [len(w.inner) + len(w.outer)]float64
	copy(around[copy(around[:], w.inner[:]):], w.outer[:])
	s.height = w.centre - median(around[:])
	spread := around[len(around)-1-odd] - around[odd]
	spreads := float64(unmistakable)
	s.isAtEnd = w.centre <= b.Lo || w.centre >= b.Hi
	if s.isAtEnd {
		spreads = unmistakableAtEnd
	}
	s.lift = (floats.Sum(w.inner[:4]) - w.beyond) / 4 / s.height
	s.isOnFlat = spread == 0
	return s, math.Abs(s.height) > spreads*max(spread, b.noise)
}

// gather looks at evenly spread rows.
func (b *band) gather(ctx context.Context, threads int) (found population, err error) {
	pixels := b.picture.Clean.Width * b.picture.Clean.Height
	step := max(pixels/evidencePixels, 1)
	// One that touches another must pass the quick look too, or neighbours would seem lowered.
	found.suspects, err = scan(ctx, threads, b, step, unmistakableAtEnd/2*b.noise, b.suspect)
	found.seen = pixels / step
	return found, err
}

// raisesNeighbours is true of what came through a lens, however narrow it is. Dithering
// lowers them, which is no more like a fault.
func (p *population) raisesNeighbours() bool {
	// No suspect counts for more than mostLift, so a few glints do not outweigh many faults.
	const mostLift, leastLift = 0.15, 0.01
	lifts := make([]float64, len(p.suspects))
	for i, s := range p.suspects {
		lifts[i] = min(max(s.lift, -mostLift), mostLift)
	}
	mean, deviation := stat.MeanStdDev(lifts, nil)
	return math.Abs(mean) > max(leastLift, significant*stat.StdErr(deviation, float64(len(lifts))))
}

// followsBrightness is true of photons, and of the dots of print. They all go one way,
// and either stand on a ground without noise or come more often where others are.
func (p *population) followsBrightness(picture *planar.Picture) bool {
	const balance = 5 // Salt and pepper come in about equal numbers, though not all show.
	var heights [2][]float64
	onFlat := 0
	for _, s := range p.suspects {
		heights[s.end()] = append(heights[s.end()], math.Abs(s.height))
		if s.isOnFlat {
			onFlat++
		}
	}
	end := 1
	if len(heights[0]) > len(heights[1]) {
		end = 0
	}
	if balance*len(heights[1-end]) >= len(heights[end]) {
		return false
	}
	return 2*onFlat > len(p.suspects) || prefersBright(picture, float64(2*end-1)*median(heights[end]))
}

// prefersBright reports whether pixels that pass all their neighbours by half a height
// are mostly where the picture already leans that way.
func prefersBright(p *planar.Picture, height float64) bool {
	const samples, clearly = 1 << 16, 0.65
	lattice := planar.NewLattice(p.Clean.Width-windowSide, p.Clean.Height-windowSide, 1, samples/len(p.Bands))
	var grounds, ofPeaks []float64
	for i := range lattice.Len() * len(p.Bands) {
		at := lattice.At(i / len(p.Bands))
		var rows [windowSide][windowSide]float64
		for y := range rows {
			p.Clean.Read(rows[y][:], i%len(p.Bands), at.X, at.Y+y)
			floats.Scale(1/height, rows[y][:])
		}
		// The ground is that of other pixels than the ones that a peak must pass.
		grounds = append(grounds, floats.Sum(rows[0][:])+floats.Sum(rows[4][:]))
		if rows[2][2] > max(slices.Max(rows[1][1:4]), rows[2][1], rows[2][3], slices.Max(rows[3][1:4]))+0.5 {
			ofPeaks = append(ofPeaks, grounds[i])
		}
	}
	slices.Sort(grounds)
	var ranks float64
	for _, ground := range ofPeaks {
		below, _ := slices.BinarySearch(grounds, ground)
		upTo, _ := slices.BinarySearch(grounds, math.Nextafter(ground, math.Inf(1)))
		ranks += float64(below+upTo) / float64(2*len(grounds))
	}
	// By chance ranks are spread evenly, with the variance 1/12.
	n := float64(len(ofPeaks))
	return ranks > max(clearly*n, n/2+significant*math.Sqrt(n/12))
}
