package main

var tv = stencil{name: "TV", roots: 3, owned: 1, load: loadTV, begin: func(f *frame) {
	f.useWeights()
	f.spread("Terms_Epsilon")
}}

func loadTV(f *frame, k int) (a, c, weight bundle) {
	u := f.load(f.neighbour(0, 0))
	if k == 0 {
		right, down := f.neighbour(1, 0), f.neighbour(0, 1)
		a = addProduct(f.mul(f.sub(u, right), f.weight("right")), f.sub(u, down), f.weight("down"))
		c = f.mul(f.sub(f.load(right), down), f.weight("cross"))
		return a, mulAdd(c, c, f.weight("ownEpsilon")), f.weight("own")
	}
	near := f.neighbour(-1, 0)
	far := f.neighbour(-1, 1)
	present := f.weight("hasDown")
	weight = f.weight("left")
	if k == 2 {
		near = f.neighbour(0, -1)
		far = f.neighbour(1, -1)
		present = f.weight("hasRight")
		weight = f.weight("up")
	}
	near = f.load(near)
	a = f.sub(u, near)
	c = f.mul(f.sub(near, far), present)
	return a, mulAdd(c, c, f.slot("Terms_Epsilon")), weight
}
