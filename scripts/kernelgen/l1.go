package main

var l1 = stencil{name: "L1", roots: 4, owned: 2, load: loadL1, gap: gap, begin: func(f *frame) {
	beginLinked(f)
	f.spread("Terms_Lowest")
	f.spread("Terms_Highest")
}}

func loadL1(f *frame, k int) (a, c, weight bundle) {
	if k == 0 {
		return f.misfit(), f.load(f.slot("Terms_Epsilon")), f.fieldAt(0, 0)
	}
	a, c, weight = tvRoot(f, k-1)
	return a, c, f.keep(weight, k)
}

func gap(f *frame, pull bundle) bundle {
	_, best := f.squareRoot(f.max(subProduct(f.load(f.one()), pull, pull), f.shared("leastCurvature")))
	smoothing, _ := f.squareRoot(f.load(f.slot("Terms_Epsilon")))
	best = subProduct(f.load(f.constant("zero", 0)), f.mul(best, pull), smoothing)
	best = f.max(best, f.sub(f.load(f.slot("Terms_Lowest")), f.dataAt()))
	best = f.min(best, f.sub(f.load(f.slot("Terms_Highest")), f.dataAt()))
	misfit := f.misfit()
	share := f.mul(pull, f.sub(misfit, best))
	least, _ := f.squareRoot(mulAdd(best, best, f.slot("Terms_Epsilon")))
	share = f.sub(share, least)
	now, _ := f.squareRoot(mulAdd(misfit, misfit, f.slot("Terms_Epsilon")))
	return f.mul(f.add(share, now), f.fieldAt(0, 0))
}
