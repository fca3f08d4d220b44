package kernel

// In the linked stencils the run's Field is 1 at a pixel that has data, and 0 at
// a hole and in the padding. Two pixels are linked if both have data.

// linked is a pixel's place in U and in the Field.
type linked struct {
	r                      *Run
	at, side, own, ownSide int
}

func (r *Run) linked(k int) linked {
	return linked{r, r.Start + k, r.Left + k, r.FieldStart + k, r.FieldLeft + k}
}

// neighbour returns the value dx to the right and dy down, and 1 if it has data.
func (l linked) neighbour(dx, dy int) (value, present float32) {
	at, own := l.at, l.own
	if dx != 0 {
		at = l.side + max(dx, 0)
		own = l.ownSide + max(dx, 0)
	}
	return l.r.U[at+dy*l.r.Stride], l.r.Field[own+dy*l.r.Stride]
}

// loadLinkedTV is loadTV for a picture with holes. It reads the run's Field,
// Lambda and Epsilon.
func loadLinkedTV(r *Run, group int) {
	for lane := range r.pixels {
		p, l := &r.pixels[lane], r.linked(group*portableGroup+lane)
		p.start(r.U[l.at]-r.F[l.at], 3)
		p.addTV(0, l)
	}
}

// addTV adds plain TV's three roots, from the k-th on.
func (p *pixel) addTV(k int, l linked) {
	u, present := l.neighbour(0, 0)
	weight, epsilon := l.r.Lambda*present, l.r.Epsilon
	right, hasRight := l.neighbour(1, 0)
	down, hasDown := l.neighbour(0, 1)
	// (u−R)² + (u−D)² = 2·((u − (R+D)/2)² + ((R−D)/2)²).
	both := hasRight * hasDown
	share, cross := 1-both/2, both/2*(right-down)
	p.add(k, share*(hasRight*(u-right)+hasDown*(u-down)), cross*cross+share*epsilon, weight*(hasRight+hasDown-both*(2-sqrt2)))

	left, hasLeft := l.neighbour(-1, 0)
	leftDown, hasLeftDown := l.neighbour(-1, 1)
	other := hasLeftDown * (left - leftDown)
	p.add(k+1, u-left, other*other+epsilon, weight*hasLeft)

	up, hasUp := l.neighbour(0, -1)
	upRight, hasUpRight := l.neighbour(1, -1)
	other = hasUpRight * (up - upRight)
	p.add(k+2, u-up, other*other+epsilon, weight*hasUp)
}
