package main

var steered = stencil{name: "Steered", roots: 4, owned: 1, load: loadSteered, expand: expandSteered, begin: func(f *frame) {
	f.useField()
	f.spread("Terms_Lambda")
	f.spread("Terms_Epsilon")
	f.spread("Terms_EpsilonPerWeight")
	for _, name := range []string{"Base", "PerSquaredTrace"} {
		f.spread("Terms_Twist+Twist_" + name)
	}
}}

// expandSteered does things in the order that needs the fewest registers.
func expandSteered(f *frame, corner int) (square, slope, curvature, weight bundle) {
	dx, dy := 1-2*(corner&1), 1-(corner&2)
	column, row := min(dx, 0), 2*min(dy, 0)
	first := f.fieldAt(column, row)
	second := f.fieldAt(column, row+1)
	ownWord, otherWord := first, second
	if dx != dy {
		ownWord, otherWord = second, first
	}
	u := f.neighbour(0, 0)
	level := f.neighbour(dx, 0)
	upright := f.neighbour(0, dy)
	opposite := f.neighbour(dx, dy)

	ownStep := f.sub(f.load(u), opposite)
	otherStep := f.sub(f.load(level), upright)
	cross, other := f.lowerHalf(first), f.upperHalf(otherWord)
	v2 := addProduct(f.mul(other, otherStep), cross, ownStep)
	own := f.upperHalf(ownWord)
	v1 := addProduct(f.mul(own, ownStep), cross, otherStep)
	trace := f.add(own, other)
	twist := addProduct(f.load(f.slot("Terms_Twist+Twist_Base")), f.mul(trace, trace), f.slot("Terms_Twist+Twist_PerSquaredTrace"))
	twist = f.min(f.max(twist, f.shared("MinTwist")), f.shared("MaxTwist"))
	slope = addProduct(f.mul(own, v1), cross, v2)
	square = addProduct(mulAdd(v1, v1, f.slot("Terms_Epsilon")), v2, v2)
	curvature = addProduct(mulAdd(own, own, twist), cross, cross)

	twisted := f.add(f.sub(f.load(u), level), f.sub(f.load(opposite), upright))
	twist = f.mul(twist, twisted)
	slope = f.add(slope, twist)
	addProduct(square, twist, twisted)
	weight = f.lowerHalf(second)
	addProduct(square, f.mul(weight, f.slot("Terms_EpsilonPerWeight")), weight)
	return square, slope, curvature, f.mul(weight, f.slot("Terms_Lambda"))
}

func loadSteered(f *frame, corner int) (a, c, weight bundle) {
	square, slope, curvature, weight := expandSteered(f, corner)
	// The estimate's error cancels in the root's value and slope, provided
	// that the weight is divided by that same estimate.
	estimate := f.reciprocalRoot(curvature)
	root := f.mul(curvature, estimate)
	inverse := f.mul(estimate, estimate)
	weight = f.mul(f.mul(weight, root), mulSubFrom(root, estimate, f.load(f.constant("two", 2))))
	a = f.mul(slope, inverse)
	c = f.max(subProduct(f.mul(square, inverse), a, a), f.shared("tiny"))
	return a, c, f.keep(weight, corner)
}
