package noise

import "math"

// The shares of the blocks that make up the two lower spectra of an envelope:
// of all blocks, of those of calm patches, and where most are clipped. Clipped
// noise is not Gaussian, and its smoothest few would read low.
var (
	allShares     = [2]float64{0.05, 0.3}
	calmShares    = [2]float64{0.2, 0.7}
	clippedShares = [2]float64{0.3, 0.5}
)

func sharesFor(patches []*patch) [2]float64 {
	if 2*count(patches, clipped) > len(patches) {
		return clippedShares
	}
	return allShares
}

func count(patches []*patch, kind patchKind) (n int) {
	for _, p := range patches {
		if p.kind == kind {
			n++
		}
	}
	return n
}

// logSpectrum holds the logarithms of the standard deviations in the bands.
type logSpectrum [bands]float64

func (l logSpectrum) spectrum() (s Spectrum) {
	for b, v := range l {
		s[b] = math.Exp(2 * v)
	}
	return s
}

// middle is the level at the periods where denoising gains most.
func (l logSpectrum) middle() float64 { return (l[period8] + l[period5]) / 2 }

// tilt is how far the coarser rings stand above the finer ones.
func (l logSpectrum) tilt() float64 { return l.middle() - (l[period3]+l[period2])/2 }

// envelope describes some patches of one plane by their smoothest few blocks,
// their smoothest third and all of them. The first two bound the noise from
// above. It leaves out period32.
type envelope struct{ low, high, typical logSpectrum }

func (e *Estimator) logDeviation(variance float64) float64 {
	return math.Log(max(variance, e.leastVariance)) / 2
}

func (e *Estimator) envelope(patches []*patch, plane int, shares [2]float64) (env envelope) {
	e.blocks = e.blocks[:0]
	for _, p := range patches {
		e.blocks = append(e.blocks, p.planes[plane].blocks[:]...)
	}
	e.measureRings(&env, shares)
	e.blocks = e.blocks[:0]
	for _, p := range patches {
		e.blocks = append(e.blocks, p.planes[plane].halved)
	}
	e.measureBand(&env, period16, 0, shares)
	return env
}

// measureRings sets the finer bands from e.blocks.
func (e *Estimator) measureRings(env *envelope, shares [2]float64) {
	for ring := range rings {
		e.measureBand(env, period8+ring, ring, shares)
	}
}

func (e *Estimator) measureBand(env *envelope, band, ring int, shares [2]float64) {
	variances := e.smoothest(ring, shares)
	var sum float64
	for i := range e.blocks {
		sum += math.Sqrt(e.blocks[i].variance(ring))
	}
	mean := sum / float64(len(e.blocks))
	env.low[band], env.high[band], env.typical[band] = e.logDeviation(variances[0]), e.logDeviation(variances[1]), e.logDeviation(mean*mean)
}

// floor is the level of white noise under a spectrum. A picture's own spectrum
// falls about tenfold in variance from period5 to period2, so what is left of it
// in the finest band can be taken off.
func (l logSpectrum) floor() float64 {
	const leftOver, leastShare = 0.12, 0.15
	s := l.spectrum()
	// White noise is nowhere below its floor, give or take chance.
	const chance = 1.15
	s[period2] = min(s[period2], chance*s[period3])
	return math.Log(max(s[period2]-leftOver*max(s[period5]-s[period2], 0), leastShare*s[period2])) / 2
}

// white returns the level of the noise if it is white. The smoothest third gives
// the steadier figure, as far as it is noise alone.
func (env *envelope) white() float64 {
	const pureTilt, pureSpread = 0.06, 0.15
	return mix(env.low.floor(), env.high.floor(), closeness(env.high.tilt(), pureTilt)*closeness(env.spread(), pureSpread))
}

// coloured returns the noise if it is correlated. Such noise levels off towards
// coarse scales, while what is left of the picture keeps rising.
func (env *envelope) coloured() logSpectrum {
	// Each step towards coarse scales is at most this much of the last.
	const levelling = 0.65
	l := env.high
	fall := min(max(l[period5]-l[period2], 0), 1)
	l[period8] = min(l[period8], l[period5]+max(0.55*fall, levelling*(l[period5]-l[period3])))
	l[period16] = min(l[period16], l[period8]+max(0.45*fall, levelling*(l[period8]-l[period5])))
	l[period32] = l[period16] + 0.3*fall
	return l
}

// spread is how far the smoothest third stands above the smoothest few.
func (env *envelope) spread() float64 {
	return (env.high[period5]+env.high[period3]-env.low[period5]-env.low[period3])/2 - env.chanceSpread()
}

// chanceSpread is what a very steep spectrum spreads by itself, as its few
// strong coefficients leak into all the others.
func (env *envelope) chanceSpread() float64 { return 0.12 * ramp(env.high.tilt(), 2, 3) }

// colouredLevel is the typical level of correlated noise. JPEG and cameras leave
// such noise uneven, and it is then stronger than its smoothest third shows.
func (env *envelope) colouredLevel() float64 {
	const byChance, most, share = 0.06, 0.4, 1.1
	return env.coloured().middle() + share*min(max(env.spread()-byChance, 0), most)
}

// closeness is 1 for no excess, and fades to 0 beyond the scale.
func closeness(excess, scale float64) float64 {
	excess = max(excess, 0) / scale
	return math.Exp(-excess * excess)
}

func mix(from, to, share float64) float64 { return from + share*(to-from) }
