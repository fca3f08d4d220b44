package kernel

// loadAnisotropic loads a root for each link: right and down, which the pixel
// owns, and then left and up. It reads the run's Field, Lambda and Epsilon.
func loadAnisotropic(r *Run, group int) {
	for lane := range r.pixels {
		p, l := &r.pixels[lane], r.linked(group*portableGroup+lane)
		u, present := l.neighbour(0, 0)
		p.start(u-r.F[l.at], 4)
		for k, side := range [4][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}} {
			other, has := l.neighbour(side[0], side[1])
			p.add(k, u-other, r.Epsilon, r.Lambda*present*has)
		}
	}
}
