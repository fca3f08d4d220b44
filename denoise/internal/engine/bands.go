package engine

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// BandPixels is about the size of a window on a large picture. Tests lower it.
var BandPixels = 1 << 20

const (
	// A band takes so many rows before its seam, and after its own. The first sweeps feel
	// next to nothing from farther away.
	bandLead    = 14
	bandOverlap = 16
	// A band has at least so many times the rows around it, which are work done twice.
	leastBandShare = 5
	// LookBack is how far before its own rows a band may read the data.
	LookBack = seamLayers + bandLead + metric.Reach + noise.Side
)

// tier returns the float32 kernels, and whether the part fits them.
func (p *Picture) tier() (tier *kernel.Tier, fits bool) {
	tier = p.Tier()
	if p.Kind.IsSteered {
		tier = tier.Steering(p.Part.Dx())
	}
	return tier, fast.Fits(tier, p.Part.Dx(), p.Part.Dy())
}

// bandCount depends on the size alone, if the picture can be cut at all.
func (p *Picture) bandCount() int {
	rows := max(BandPixels/p.Part.Dx(), leastBandShare*2*bandOverlap)
	if p.Part.Dy() < rows+rows/4 || !p.canBeCut() {
		return 1
	}
	return (p.Part.Dy() + rows - 1) / rows
}

// canBeCut is false if a cut might be felt far away, or float64 be needed.
func (p *Picture) canBeCut() bool {
	_, fits := p.tier()
	hasDefaults := p.Epsilon == nil && p.Tolerance == nil && p.Tau == nil
	if !fits || !hasDefaults || p.Kind.IsFarReaching || p.Kernel == Float64 {
		return false
	}
	// At the default ε, float32 certifies well below this share of the magnitude.
	const resolution = 2e-5
	// Beyond this many working units, λ may be outside its range.
	const mostTolerance = 1e6
	for k, lambda := range p.Lambda {
		plane := &p.Planes[k]
		tolerance := p.Kind.Tolerance * lambda / plane.Unit
		if lambda > 0 && (tolerance < resolution*plane.Magnitude || tolerance > mostTolerance) {
			return false
		}
	}
	return true
}

// firstWindow returns one that will take the part in so many bands.
func (p *Picture) firstWindow(bands int) window {
	all := span{p.Part.Min.Y, p.Part.Max.Y}
	own := (all.count() + bands - 1) / bands
	own += own % 2 // So all the bands are halved on one grid.
	capacity := bandLead + seamLayers + own + bandOverlap
	return window{all: all, wanted: all, capacity: capacity, lead: bandLead, overlap: bandOverlap}.rewound()
}
