package impulse

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// profile is how a member of a population looks. The commoner they are, the less one must
// stand out, and the more often they touch.
type profile struct {
	// height is the least, in spreads. Gaussian noise has a spread of about 2σ.
	height float64
	// So many of the inner and outer pixels may be alike, by more than a share of its height.
	inner, outer int
	likeness     float64
	// mostShoulders is 0 for no limit.
	mostShoulders float64
}

var (
	// These are for any value, and for the one that the population is stuck at.
	rare, common           = profile{3.5, 1, 0, 0.5, 0.1}, profile{2, 1, 0, 0.5, 0.1}
	rareStuck, commonStuck = profile{1, 1, 16, 0.5, 0.1}, profile{0, 3, 5, 1, 0}
	// With only one such value, the picture may well have it too, as ink.
	commonInk = profile{0, 1, 16, 0.5, 0}
	speck     = profile{3.5, 3, 0, 0.5, 0}
)

func (p profile) fits(w *window, spread float64) bool {
	inner := w.alike(w.inner[:], p.likeness)
	isAlone := inner == 0 && p.outer == 0 || inner <= p.inner && w.alike(w.outer[:], p.likeness) <= p.outer
	return isAlone && math.Abs(w.centre-w.level) > p.height*spread && (p.mostShoulders == 0 || !(w.shoulders() > p.mostShoulders))
}

// band is what is known of one.
type band struct {
	picture *planar.Picture
	index   int
	planar.Spread
	// noise is the least that a spread is taken to be.
	noise float64
	// stuck says that the impulses are mostly at the lowest or the highest value.
	stuck          [2]bool
	ofAny, ofStuck profile
}

func (b *band) learn(p population) {
	// From this share on, impulses touch and any odd pixel is likely to be one.
	const commonShare = 1.5e-3
	var atEnd [2]int
	for _, s := range p.suspects {
		if s.isAtEnd {
			atEnd[s.end()]++
		}
	}
	for end, n := range atEnd {
		// In a dark picture pepper shows far less often than salt, and the reverse.
		b.stuck[end] = n >= fewest && 30*n >= len(p.suspects) && 2*(atEnd[0]+atEnd[1]) >= len(p.suspects)
	}
	b.ofAny, b.ofStuck = rare, rareStuck
	switch {
	case p.share() < commonShare:
	case b.stuck[0] && b.stuck[1]:
		b.ofStuck = commonStuck
	case b.stuck[0] || b.stuck[1]:
		b.ofStuck = commonInk
	default:
		b.ofAny = common
	}
}

func (b *band) isStuck(v float64) bool { return b.stuck[0] && v <= b.Lo || b.stuck[1] && v >= b.Hi }

func (b *band) isImpulse(w *window, takesSpecks bool) bool {
	p := b.ofAny
	if b.isStuck(w.centre) {
		p = b.ofStuck
	}
	spread := max(w.outerSpread, b.noise)
	return p.fits(w, max(spread, w.innerSpread)) || takesSpecks && speck.fits(w, spread)
}

// replace takes nothing from other impulses.
func (b *band) replace(w *window) float64 {
	return w.interpolate(b.noise, func(v float64) bool {
		return b.isStuck(v) && v != w.level || w.share(v, w.level) > speck.likeness && !b.isStuck(w.centre)
	})
}
