package kernel

// loadL1 loads the misfit as a root, and then plain TV's. It reads the run's
// Field, Lambda and Epsilon.
func loadL1(r *Run, group int) {
	for lane := range r.pixels {
		p, l := &r.pixels[lane], r.linked(group*portableGroup+lane)
		u, present := l.neighbour(0, 0)
		p.startWithoutQuadratic(4)
		p.add(0, u-r.F[l.at], r.Epsilon, present)
		p.addTV(1, l)
	}
}

// gap is a pixel's share of the duality gap: how much lower its misfit root plus
// pull·u could be, for u from Lowest to Highest. pull is the other roots' slope.
func (p *pixel) gap(r *Run, data float32) float32 {
	misfit := &p.roots[0]
	pull := p.gradient - misfit.weight*misfit.n
	best := -pull * sqrt32(r.Epsilon) / sqrt32(atLeast32(1-pull*pull, leastCurvature))
	best = clamp32(best, r.Lowest-data, r.Highest-data)
	return misfit.weight * (misfit.s - sqrt32(best*best+r.Epsilon) + pull*(misfit.a-best))
}
