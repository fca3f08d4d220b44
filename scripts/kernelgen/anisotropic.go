package main

var anisotropic = stencil{name: "Anisotropic", roots: 4, owned: 2, begin: beginLinked, load: func(f *frame, k int) (a, c, weight bundle) {
	side := [4][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}[k]
	weight = f.keep(f.linkedWeight(f.load(f.fieldAt(side[0], side[1]))), k)
	return f.sub(f.load(f.neighbour(0, 0)), f.neighbour(side[0], side[1])), f.load(f.slot("Terms_Epsilon")), weight
}}
