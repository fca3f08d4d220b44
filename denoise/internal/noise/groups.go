package noise

import (
	"cmp"
	"slices"
)

// group is patches of like brightness or place.
type group struct {
	patches    []*patch
	brightness float64
	envelope
	// peaked is that of its less peaked patches.
	peaked float64
	// trust is the chance that its smoothest third is correlated noise, and purity
	// that it is nothing else.
	trust, purity float64
	// level is the logarithm of its noise level, and weight how far to rely on it.
	level, weight float64
	// ceiling is the highest that the level can be.
	ceiling float64
}

const (
	// brightnessGroups is how many there are if brightness is evenly spread.
	brightnessGroups = 6
	// minGroup is the fewest patches that make a group.
	minGroup = 12
)

// cutByBrightness calls group for runs of n sorted items. Each run has a like
// share of them, except where they are so sparse that it would span much of the
// range. None is narrower than leastWidth.
func cutByBrightness(n, groups, least int, leastWidth float64, brightness func(i int) float64, group func(first, end int)) {
	widest := (brightness(n-1) - brightness(0)) / float64(groups)
	most := max(2*least, n/groups)
	least = max(least, n/(6*groups))
	for first := 0; first < n; {
		end := min(first+least, n)
		width := func() float64 { return brightness(end) - brightness(first) }
		for end < n && (end-first < most && width() <= widest || width() <= leastWidth) {
			end++
		}
		if n-end < least {
			end = n
		}
		group(first, end)
		first = end
	}
}

// groupByBrightness groups and measures the usable patches.
func (e *Estimator) groupByBrightness() []group {
	slices.SortFunc(e.usable, func(a, b *patch) int { return cmp.Compare(a.brightness, b.brightness) })
	e.groups = e.groups[:0]
	cutByBrightness(len(e.usable), brightnessGroups, minGroup, 0,
		func(i int) float64 { return e.usable[i].brightness },
		func(first, end int) { e.groups = append(e.groups, group{patches: e.usable[first:end]}) })
	for i := range e.groups {
		g := &e.groups[i]
		for _, p := range g.patches {
			g.brightness += p.brightness / float64(len(g.patches))
		}
	}
	e.measureGroups(e.groups)
	return e.groups
}

// blockOf is one of a patch's blocks.
type blockOf struct {
	*patch
	index      int
	brightness float64
}

// groupBlocksByBrightness is finer than groupByBrightness, as a patch can span
// much of the range. It serves for white noise, which needs no coarse bands. A
// patch is listed once for each of its blocks.
func (e *Estimator) groupBlocksByBrightness(noise float64) []group {
	e.byBrightness, e.blockPatches, e.blockGroups = e.byBrightness[:0], e.blockPatches[:0], e.blockGroups[:0]
	for _, p := range e.usable {
		for i, brightness := range p.blockBrightness {
			e.byBrightness = append(e.byBrightness, blockOf{p, i, brightness})
		}
	}
	blocks := e.byBrightness
	slices.SortFunc(blocks, func(a, b blockOf) int { return cmp.Compare(a.brightness, b.brightness) })
	for _, b := range blocks {
		e.blockPatches = append(e.blockPatches, b.patch)
	}
	// Blocks whose means differ only by their noise have the same brightness.
	const standardErrors = 4
	cutByBrightness(len(blocks), 2*brightnessGroups, len(blockOffsets)*minGroup, standardErrors*noise/side,
		func(i int) float64 { return blocks[i].brightness },
		func(first, end int) {
			g := group{patches: e.blockPatches[first:end]}
			e.blocks = e.blocks[:0]
			for _, b := range blocks[first:end] {
				e.blocks = append(e.blocks, b.planes[0].blocks[b.index])
				g.brightness += b.brightness / float64(end-first)
			}
			e.measureRings(&g.envelope, sharesFor(g.patches))
			g.peaked = e.lessPeaked(g.patches)
			e.blockGroups = append(e.blockGroups, g)
		})
	return e.blockGroups
}

func (e *Estimator) lessPeaked(patches []*patch) float64 {
	e.sorted = e.sorted[:0]
	for _, p := range patches {
		e.sorted = append(e.sorted, float32(p.peaked))
	}
	return float64(nth(e.sorted, len(e.sorted)/3))
}

func (e *Estimator) measureGroups(groups []group) {
	for i := range groups {
		if g := &groups[i]; len(g.patches) > 0 {
			g.envelope = e.envelope(g.patches, 0, sharesFor(g.patches))
			g.peaked = e.lessPeaked(g.patches)
		}
	}
}
