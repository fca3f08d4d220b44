// Package impulse finds pixels that have nothing to do with the picture, such as
// hot and dead pixels, salt and pepper, and fireflies, and replaces them.
package impulse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Count says what became of the pixels that stand alone.
type Count struct {
	Replaced int
	// Dots is the number of those of several pixels that were filled.
	Dots int
	// Kept is about how many there are, if they may belong to the picture.
	Kept int
}

// Search says how they are looked for.
type Search struct {
	// IsSure says that there are single ones, and HasDots that there are dots of one channel. Otherwise
	// the evidence of all of them together must leave no other explanation.
	IsSure, HasDots bool
	// SparesPixels leaves the single ones. TakesSpecks adds those of a few pixels, and dots of any colour.
	SparesPixels, TakesSpecks bool
	Threads                   int
}

// Remove replaces the impulses in p.Clean.
func Remove(ctx context.Context, p *planar.Picture, search Search) (count Count, err error) {
	if !search.SparesPixels {
		count, err = removePixels(ctx, p, search)
	}
	if err != nil {
		return count, err
	}
	count.Dots, err = removeDots(ctx, p, search)
	if err != nil || !search.TakesSpecks {
		return count, err
	}
	blobs, err := removeBlobs(ctx, bandsOf(p, true), search.Threads)
	count.Dots += blobs
	return count, err
}

func bandsOf(p *planar.Picture, takesSpecks bool) []band {
	if min(p.Clean.Width, p.Clean.Height) < windowSide {
		return nil
	}
	bands := make([]band, len(p.Bands))
	for i := range bands {
		bands[i] = band{picture: p, index: i, Spread: p.Bands[i], noise: 2 * typicalStep(p, i, takesSpecks)}
	}
	return bands
}

func removePixels(ctx context.Context, p *planar.Picture, search Search) (count Count, err error) {
	threads, forced := search.Threads, search.TakesSpecks
	bands := bandsOf(p, forced)
	var all population
	for i := range bands {
		found, err := bands[i].gather(ctx, threads)
		if err != nil {
			return count, err
		}
		bands[i].learn(found)
		all.seen += found.seen
		all.suspects = append(all.suspects, found.suspects...)
	}
	if !search.IsSure && !all.isLarge() {
		return count, nil
	}
	if !search.IsSure && (all.raisesNeighbours() || all.followsBrightness(p)) {
		count.Kept = int(all.share() * float64(p.Clean.Width*p.Clean.Height))
		return count, nil
	}
	var replacements []replacement
	for _, b := range bands {
		found, err := b.find(ctx, threads, forced)
		if err != nil {
			return count, err
		}
		replacements = append(replacements, found...)
	}
	slices.SortStableFunc(replacements, func(a, b replacement) int { return cmp.Or(a.y-b.y, a.x-b.x) })
	pixels := byPixel(replacements)
	if p.IsColour() {
		for i, pixel := range pixels {
			pixels[i] = inAllChannels(pixel, bands)
		}
	}
	for _, pixel := range pixels {
		count.Replaced += min(len(pixel), 1)
		for _, c := range pixel {
			p.Edit().Set(c.band, c.x, c.y, c.value)
		}
	}
	return count, nil
}

type replacement struct {
	band, x, y int
	value      float64
}

// byPixel groups replacements that are in the order of their pixels.
func byPixel(all []replacement) (pixels [][]replacement) {
	first := 0
	for i, r := range all {
		if i+1 == len(all) || all[i+1].x != r.x || all[i+1].y != r.y {
			pixels = append(pixels, slices.Clip(all[first:i+1]))
			first = i + 1
		}
	}
	return pixels
}

// inAllChannels keeps the replacements of one colour pixel from inventing a colour. If it stands out
// in a channel where it is no impulse, it is replaced there too if it is alone. Otherwise it is part
// of a small mark, and stays as it is.
func inAllChannels(pixel []replacement, bands []band) []replacement {
	// It stands out by so many spreads, and by this share of what it does as an impulse.
	const spreads, share = 1.5, 0.2
	at := pixel[0]
	height := math.Abs(bands[at.band].picture.Clean.At(at.band, at.x, at.y) - at.value)
	for i := range bands {
		if slices.ContainsFunc(pixel, func(r replacement) bool { return r.band == i }) {
			continue
		}
		b := &bands[i]
		w := b.windowAt(at.x, at.y)
		switch {
		case math.Abs(w.centre-w.ground) <= max(spreads*max(w.outerSpread, b.noise), share*height):
		case b.isStuck(w.centre) && b.ofStuck != rareStuck, w.alike(w.inner[:], speck.likeness) == 0:
			pixel = append(pixel, replacement{band: i, x: at.x, y: at.y, value: b.replace(w)})
		default:
			return nil
		}
	}
	return pixel
}

func (b *band) find(ctx context.Context, threads int, forced bool) ([]replacement, error) {
	var strokes float64
	if forced {
		strokes = b.strokeWidth()
	}
	return scan(ctx, threads, b, 1, b.noise, func(w *window) (replacement, bool) {
		if !b.isImpulse(w, forced) || b.isDot(w, strokes) {
			return replacement{}, false
		}
		value := b.replace(w)
		return replacement{band: b.index, x: w.x, y: w.y, value: value}, value != w.centre
	})
}

// typicalStep returns the median difference between neighbours, which for noise alone
// is about σ.
func typicalStep(p *planar.Picture, band int, forced bool) float64 {
	const samples, run = 256, 4
	lattice := planar.NewLattice(p.Clean.Width-run-1, p.Clean.Height-1, run+1, samples)
	steps := make([]float64, 0, run*lattice.Len())
	var values [run + 1]float64
	for i := range lattice.Len() {
		p.Clean.Read(values[:], band, lattice.At(i).X, lattice.At(i).Y)
		for k := range run {
			steps = append(steps, math.Abs(values[k+1]-values[k]))
		}
	}
	least := p.Grain
	if forced { // In a black-and-white scan, a speck is one step high.
		const finest = 32
		least = min(least, (p.Bands[band].Hi-p.Bands[band].Lo)/finest)
	}
	return max(median(steps), least)
}

// median sorts the values.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
