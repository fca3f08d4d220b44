package noise

import "math"

// clues tell correlated noise from texture. Most are logarithms of ratios.
type clues struct {
	// fall is that of the spectrum at fine scales: whatever correlates noise
	// wipes out its finest part.
	fall float64
	// spread is from the smoothest few blocks to the smoothest third. Noise of
	// one brightness is much alike everywhere, and texture is not.
	spread float64
	// even is 1 where there is no spread at all, which texture never manages.
	even float64
	// structure is what stands above the smoothest third. Without any, the
	// supposed noise would be the whole picture.
	structure float64
}

func (env *envelope) clues() clues {
	// Beyond these a clue is as strong as it gets.
	const mostFall, mostSpread, mostStructure = 1.3, 0.8, 1
	const evenSpread = 0.08
	return clues{
		even:      closeness(env.spread(), evenSpread),
		fall:      min(env.low[period5]-env.low[period2], mostFall),
		spread:    min(env.high[period5]-env.low[period5]-env.chanceSpread(), mostSpread),
		structure: min(env.typical[period16]-env.high[period16], mostStructure),
	}
}

// plateau is 1 if the smoothest blocks fall off at fine scales yet are level at
// coarse ones, which no picture is.
func (env *envelope) plateau() float64 {
	const slightRise, slightFall, clearFall = 0.35, 0.15, 0.35
	return closeness(env.low[period16]-env.low[period5], slightRise) * ramp(env.low[period5]-env.low[period2], slightFall, clearFall)
}

// The log-odds of correlated noise in a group are a weighted sum of its own clues,
// those of the whole picture, and how far it exceeds the quieter groups.
// docs/quality.md says how they were fitted.
const priorOdds, excessOdds, plateauOdds = -10.5, -1.9, 6

var (
	pictureOdds = clues{fall: 8.1, spread: -5.5, even: 3.5, structure: 7.4}
	groupOdds   = clues{spread: -4.5, structure: 3.3}
)

func (c clues) dot(weights clues) float64 {
	return c.fall*weights.fall + c.spread*weights.spread + c.even*weights.even + c.structure*weights.structure
}

// character is what a picture's groups agree on about its noise.
type character struct {
	// odds is the whole picture's part of the log-odds, and plateauOdds what its
	// plateau adds to that.
	odds, plateauOdds float64
	// floor is the logarithm of the level if the noise is white and even.
	floor float64
	// coloured is 0 for white noise and 1 for correlated noise.
	coloured float64
	// shape is the spectrum if it is correlated, with 0 in the middle.
	shape logSpectrum
}

func (c *character) setTrust(groups []group) {
	const quieterShare, mostExcess = 0.3, 2
	var store [2 * maxCells]float64
	levels := store[:0]
	for i := range groups {
		if g := &groups[i]; len(g.patches) > 0 {
			levels = append(levels, g.coloured().middle())
		}
	}
	if len(levels) == 0 {
		return
	}
	quieter := nth(levels, int(quieterShare*float64(len(levels))))
	for i := range groups {
		g := &groups[i]
		excess := min(max(g.coloured().middle()-quieter, 0), mostExcess)
		own := g.clues().dot(groupOdds) + excessOdds*excess
		g.trust = logistic(c.odds + own)
		// However sure the picture is to have such noise, a group may hold texture too.
		const mostOdds = 2
		g.purity = math.Pow(logistic(min(c.odds-c.plateauOdds, mostOdds)+own), 2)
	}
}

// characterOf goes by the groups that look most like noise.
func characterOf(groups []group, all *envelope, vouched bool) character {
	c := character{plateauOdds: plateauOdds * all.plateau(), floor: all.white()}
	c.odds = priorOdds + c.plateauOdds
	var patches float64
	for i := range groups {
		patches += float64(len(groups[i].patches))
	}
	for i := range groups {
		c.odds += groups[i].clues().dot(pictureOdds) * float64(len(groups[i].patches)) / patches
	}
	if vouched {
		const certain = 20
		c.odds = certain
	}
	c.setTrust(groups)
	var weights, trust, level float64
	for i := range groups {
		g := &groups[i]
		t, l := g.trust, g.coloured()
		weight := (t*t + 1e-9) * float64(len(g.patches))
		weights, trust, level = weights+weight, trust+weight*t, level+weight*l.middle()
		for b := range l {
			c.shape[b] += weight * (l[b] - l.middle())
		}
	}
	for b := range c.shape {
		c.shape[b] /= weights
	}
	const someTrust, fullTrust = 0.15, 0.7
	// A slight slope is what is left of the picture under white noise.
	const slightSlope, clearSlope = 0.17, 0.37
	// So is a moderate one, if the smoothest blocks differ much and are faint
	// beside the rest of the picture.
	const mostDoubt, someSpread, clearSpread, faint, veryFaint = 0.68, 0.04, 0.14, 1.85, 2.1
	doubt := mostDoubt * ramp(all.spread(), someSpread, clearSpread) * ramp(all.typical[period16]-level/weights, faint, veryFaint)
	slope := min(c.shape.tilt()-doubt, c.shape[period5]-c.shape[period2])
	c.coloured = ramp(trust/weights, someTrust, fullTrust) * ramp(slope, slightSlope, clearSlope)
	return c
}

// likeTexture is 1 for noise so coarse that it is easily confused with texture.
func (c *character) likeTexture() float64 { return c.coloured * ramp(c.shape.tilt(), 0.5, 1) }

// blend weighs the logarithms of the two readings. The white one can be next to
// nothing, so their levels are mixed, and doubt favours the lower.
func (c *character) blend(white, coloured float64) float64 {
	return math.Log(mix(math.Exp(white), math.Exp(coloured), c.coloured*c.coloured))
}

func logistic(odds float64) float64 { return 1 / (1 + math.Exp(-odds)) }

// ramp rises from 0 to 1 between from and to.
func ramp(v, from, to float64) float64 { return min(max((v-from)/(to-from), 0), 1) }

// rate sets each group's own level and weight.
func (c *character) rate(groups []group) {
	const pureTilt = 0.5
	c.setTrust(groups)
	for i := range groups {
		if g := &groups[i]; len(g.patches) > 0 {
			g.level = c.blend(g.white(), g.colouredLevel())
			g.ceiling = max(g.level, mix(g.low[period2], g.level, c.coloured))
			g.weight = mix(closeness(g.low.tilt(), pureTilt)*gaussian(g.peaked), g.purity, c.coloured)
		}
	}
}

// mean averages levels, given as logarithms, over the rated groups, as far as
// each can be relied on.
func mean(groups []group, of func(*group) float64) float64 {
	var sum, weights float64
	for i := range groups {
		g := &groups[i]
		weight := (g.weight*g.weight + 1e-9) * float64(len(g.patches))
		sum, weights = sum+weight*math.Exp(of(g)), weights+weight
	}
	if weights == 0 {
		return 0
	}
	return math.Log(sum / weights)
}

// settle returns the level of group i. A group that holds texture takes the
// level of the nearest that hold none, if that is lower.
func (c *character) settle(groups []group, i int, distance func(j int) float64) float64 {
	// With no reliable group near, the floor of the whole picture is the best guess.
	const floorWeight = 0.1
	weights := floorWeight * (1 - c.coloured)
	sum := weights * c.floor
	for j := range groups {
		if other := &groups[j]; j != i && len(other.patches) > 0 {
			weight := (other.weight*other.weight + 1e-9) / math.Pow(distance(j), 4)
			sum, weights = sum+weight*other.level, weights+weight
		}
	}
	g := &groups[i]
	switch {
	case weights == 0:
		return g.level
	case len(g.patches) == 0:
		return sum / weights
	}
	return min(g.ceiling, mix(sum/weights, g.level, g.weight))
}
