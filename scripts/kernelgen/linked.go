package main

var linkedTV = stencil{name: "LinkedTV", roots: 3, owned: 1, begin: beginLinked, load: func(f *frame, k int) (a, c, weight bundle) {
	a, c, weight = tvRoot(f, k)
	return a, c, f.keep(weight, k)
}}

func beginLinked(f *frame) {
	f.useField()
	f.spread("Terms_Lambda")
	f.spread("Terms_Epsilon")
}

// linkedWeight is λ where the pixel has data, times a factor.
func (f *frame) linkedWeight(factor bundle) bundle {
	return f.mul(f.mul(factor, f.fieldAt(0, 0)), f.slot("Terms_Lambda"))
}

// tvRoot returns one of plain TV's three roots, with its weight in a register.
func tvRoot(f *frame, k int) (a, c, weight bundle) {
	u := f.load(f.neighbour(0, 0))
	if k == 0 {
		hasRight := f.load(f.fieldAt(1, 0))
		hasDown := f.fieldAt(0, 1)
		right := f.neighbour(1, 0)
		down := f.neighbour(0, 1)
		a = addProduct(f.mul(f.sub(u, right), hasRight), f.sub(u, down), hasDown)
		both := f.mul(hasRight, hasDown)
		weight = f.linkedWeight(subProduct(f.add(hasRight, hasDown), both, f.constant("twoLessSqrt2", 2-sharedValue("sqrt2"))))
		both = f.mul(both, f.half())
		share := f.sub(f.load(f.one()), both)
		c = f.mul(f.sub(f.load(right), down), both)
		return f.mul(a, share), addProduct(f.mul(share, f.slot("Terms_Epsilon")), c, c), weight
	}
	dx, dy := -1, 0
	if k == 2 {
		dx, dy = 0, -1
	}
	// The far pixel is below the left neighbour, or to the right of the upper one.
	farX, farY := dx-dy, dy-dx
	near := f.load(f.neighbour(dx, dy))
	a = f.sub(u, near)
	c = f.mul(f.sub(near, f.neighbour(farX, farY)), f.fieldAt(farX, farY))
	return a, mulAdd(c, c, f.slot("Terms_Epsilon")), f.linkedWeight(f.load(f.fieldAt(dx, dy)))
}
