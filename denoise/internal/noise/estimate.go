package noise

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// maxPatches makes the cost independent of the size of the picture.
	maxPatches = 1500
	// patchSpacing is odd, so as not to fall in with JPEG's blocks.
	patchSpacing = 11
	// roundingLevel is the σ, in steps between levels, up to which the noise
	// is only that of rounding (0.29) and cannot be removed at this depth.
	roundingLevel = 0.45
)

// Estimate describes the noise in one plane, or in luma and the two of chroma.
type Estimate struct {
	// Spectra are in working units, and zero for a plane without noise.
	Spectra [MaxPlanes]Spectrum
	// Map is for all the planes. Its brightness is the first's working value.
	Map noisemap.Map
	// Doubt is the share of the picture whose smoothest parts do not look like
	// noise alone.
	Doubt float64
}

// Estimator keeps its memory between calls. The zero value is ready.
type Estimator struct {
	ranker
	width, height int
	// vouched says that the planes hold little but noise, of one level.
	vouched bool
	// leastVariance keeps logarithms finite, and rounding out of ratios.
	leastVariance float64
	// middle is the logarithm of the level that a map is fitted relative to.
	middle        float64
	patches       []patch
	kinds         [natural + 1]int
	readers       []patchReader
	usable, calm  []*patch
	groups, cells []group
	// These serve groupBlocksByBrightness.
	byBrightness []blockOf
	blockPatches []*patch
	blockGroups  []group
	errors       []residual
}

// Estimate measures the noise in the planes.
func (e *Estimator) Estimate(ctx context.Context, threads int, planes []planar.Plane) (est Estimate, err error) {
	if err := e.read(ctx, threads, planes); err != nil {
		return est, err
	}
	switch {
	case len(e.patches) == 0:
		for k := range planes {
			est.Spectra[k] = White(narrowSigma(&planes[k]))
		}
	case len(e.usable) > 0:
		if est, err = e.analyse(ctx, threads, planes); err != nil {
			return est, err
		}
	}
	_, highest := est.Map.Range()
	found := false
	for k := range planes {
		// Blotches can be visible although no single pixel is off by much.
		const blotchShare = 0.25
		s := &est.Spectra[k]
		if highest*max(s.Sigma(), blotchShare*s.Blotches()) > roundingLevel*planes[k].Grain {
			found = true
		} else {
			*s = Spectrum{}
		}
	}
	if !found {
		return Estimate{}, nil
	}
	return est, nil
}

// read samples the planes. It finds no patches in very narrow ones.
func (e *Estimator) read(ctx context.Context, threads int, planes []planar.Plane) error {
	e.width, e.height = planes[0].Width, planes[0].Height
	e.patches, e.usable = e.patches[:0], e.usable[:0]
	if min(e.width, e.height) < patchSide {
		return nil
	}
	lattice := planar.NewLattice(e.width-patchSide, e.height-patchSide, patchSpacing, maxPatches)
	threads = min(threads, lattice.Len())
	e.patches = slices.Grow(e.patches, lattice.Len())[:lattice.Len()]
	e.readers = slices.Grow(e.readers[:0], threads)[:threads]
	err := parallel.For(ctx, threads, lattice.Len(), func(worker, i int) {
		e.readers[worker].read(&e.patches[i], planes, lattice.At(i))
	})
	if err == nil {
		e.chooseUsable()
	}
	return err
}

// chooseUsable lists the patches that show the noise.
func (e *Estimator) chooseUsable() {
	e.kinds = [natural + 1]int{}
	for i := range e.patches {
		e.kinds[e.patches[i].kind]++
	}
	shows := func(*patch) bool { return true }
	// A flat border or a blown highlight has few drawn patches, along its edge.
	// In graphics they are most, and the rest is detail, except in an inset.
	if e.isGraphic() {
		shows = e.insets()
	}
	// Mostly clipped patches read low, and count only if they are most of the picture.
	least := natural
	if e.kinds[clipped] > e.kinds[natural] {
		least = clipped
	}
	for i := range e.patches {
		if p := &e.patches[i]; p.kind >= least && shows(p) {
			e.usable = append(e.usable, p)
		}
	}
}

func (e *Estimator) isGraphic() bool {
	return e.kinds[faded]+e.kinds[drawn] >= e.kinds[clipped]+e.kinds[natural]
}

// insets finds the patches in or beside an area that has nothing flat, and is
// about as large as a cell of the grid.
func (e *Estimator) insets() func(*patch) bool {
	grid := e.newGrid()
	cell := image.Pt(e.width/grid.Columns, e.height/grid.Rows())
	within := func(p *patch, centre, reach image.Point) bool {
		return p.at.In(image.Rectangle{centre.Sub(reach), centre.Add(reach)})
	}
	isCore := func(centre image.Point) bool {
		noisy := 0
		for i := range e.patches {
			switch p := &e.patches[i]; {
			case p.kind == hidden || !within(p, centre, cell.Div(2)):
			case p.kind < clipped || p.tied:
				return false
			default:
				noisy++
			}
		}
		return noisy >= patchesPerCell-minGroup/2
	}
	var cores []image.Point
	for i := range e.patches {
		if p := &e.patches[i]; p.kind >= clipped && !p.tied && isCore(p.at) {
			cores = append(cores, p.at)
		}
	}
	return func(p *patch) bool {
		return slices.ContainsFunc(cores, func(core image.Point) bool { return within(p, core, cell) })
	}
}

func (e *Estimator) analyse(ctx context.Context, threads int, planes []planar.Plane) (est Estimate, err error) {
	e.setLeastVariance(&planes[0], 0)
	all := e.envelope(e.usable, 0, sharesFor(e.usable))
	c := characterOf(e.groupByBrightness(), &all, e.vouched)
	c.rate(e.groups)
	e.summarisePatches(&c)
	if !e.vouched {
		est.Map = e.fitMap(&c)
	}
	if !est.Map.IsEven() {
		c.rate(e.groupByBrightness())
		all = e.envelope(e.usable, 0, sharesFor(e.usable))
	}
	if e.isGraphic() && !isConvincing(e.groups) {
		return Estimate{}, nil
	}
	if err := e.readCalm(ctx, threads, planes); err != nil {
		return est, err
	}

	level := mean(e.groups, func(g *group) float64 { return g.colouredLevel() })
	for _, g := range e.groups {
		est.Doubt += (1 - g.weight) * float64(len(g.patches)) / float64(len(e.usable))
	}
	// The groups are less steady than the whole, but can leave out white patterns.
	const chance = 0.03
	white := min(all.white(), e.quietestFrequencies()+chance)
	if isConvincing(e.groups) {
		white = min(white, mean(e.groups, func(g *group) float64 { return g.white() })+chance)
	}
	var luma logSpectrum
	for b := range luma {
		luma[b] = c.blend(white, level+c.shape[b])
	}
	luma[period32] = max(min(luma[period32], e.coarsest(0)), luma[period16])
	est.Spectra[0] = luma.spectrum()
	for k := 1; k < len(planes); k++ {
		e.setLeastVariance(&planes[k], k)
		est.Spectra[k] = e.chroma(k, luma, c.coloured, planes[0].Unit/planes[k].Unit)
	}
	return est, nil
}

// isConvincing reports whether any group looks like nothing but noise.
func isConvincing(groups []group) bool {
	const sure = 0.8
	return slices.ContainsFunc(groups, func(g group) bool { return g.weight > sure })
}

func (e *Estimator) setLeastVariance(p *planar.Plane, k int) {
	var variance float64
	for _, patch := range e.usable {
		variance += patch.planes[k].variance(0) / float64(len(e.usable))
	}
	const belowRounding = 1.0 / 50
	e.leastVariance = max(belowRounding*p.Grain*p.Grain, 1e-12*variance, 1e-30)
}

// summarisePatches sets what the fit of a map needs to know of each patch.
func (e *Estimator) summarisePatches(c *character) {
	e.middle = mean(e.groups, func(g *group) float64 { return g.level })
	for _, p := range e.usable {
		var l logSpectrum
		for ring := range rings {
			l[period8+ring] = e.logDeviation(p.planes[0].variance(ring))
		}
		white := l.floor()
		coloured := (l[period5] - c.shape[period5] + l[period3] - c.shape[period3]) / 2
		p.tilt, p.shown = l.tilt(), math.Exp(c.blend(white, coloured)-e.middle)
		p.ceiling = math.Exp(c.blend(l[period2], coloured) - e.middle)
	}
}
