package main

import "strconv"

var volume = stencil{name: "Volume", roots: 4, owned: 1, load: loadVolume, begin: func(f *frame) {
	beginLinked(f)
	f.spread("Terms_EpsilonPerWeight")
	for i := range 3 {
		for _, form := range []string{"Square", "Root", "Inverse"} {
			f.spread(axis(i, form))
		}
	}
}}

// axis names a field of a kernel.Axis.
func axis(i int, form string) string { return "Terms_" + "XYZ"[i:i+1] + "+Axis_" + form }

// voxel is an offset in x, y and z.
type voxel [3]int

func (f *frame) valueAt(v voxel) bundle {
	return f.shifted(f.neighbour(v[0], v[1]), [3]string{"Terms_Front", "", "Terms_Back"}[v[2]+1])
}

func (f *frame) levelAt(v voxel) bundle {
	return f.load(f.shifted(f.fieldAt(v[0], v[1]), [3]string{"Terms_FieldFront", "", "Terms_FieldBack"}[v[2]+1]))
}

func (f *frame) presentAt(v voxel) bundle {
	return f.min(f.mul(f.levelAt(v), f.shared("presenceGain")), f.one())
}

// smoothing returns ε, and λ times the level.
func (f *frame) smoothing(v voxel) (epsilon, weight bundle) {
	level := f.levelAt(v)
	return mulAdd(f.mul(level, f.slot("Terms_EpsilonPerWeight")), level, f.slot("Terms_Epsilon")), f.mul(level, f.slot("Terms_Lambda"))
}

func loadVolume(f *frame, k int) (a, c, weight bundle) {
	if k == 0 {
		return ownVolumeRoot(f)
	}
	i := k - 1
	var behind voxel
	behind[i] = -1
	c, weight = f.smoothing(behind)
	weight = f.keep(f.mul(f.mul(weight, f.slot(axis(i, "Root"))), f.presentAt(voxel{})), k)
	owner := f.load(f.valueAt(behind))
	for _, j := range [2]int{(i + 1) % 3, (i + 2) % 3} {
		beside := behind
		beside[j] = 1
		step := f.sub(owner, f.valueAt(beside))
		addProduct(c, f.mul(f.mul(f.presentAt(beside), f.slot(axis(j, "Square"))), step), step)
	}
	return f.sub(f.load(f.neighbour(0, 0)), owner), f.mul(c, f.slot(axis(i, "Inverse"))), weight
}

func ownVolumeRoot(f *frame) (a, c, weight bundle) {
	// The later roots' slots are free until they are loaded.
	weights := func(i int) bundle { return f.slot("c" + strconv.Itoa(1+i)) }
	steps := func(i int) bundle { return f.slot("a" + strconv.Itoa(1+i)) }
	total, mean := f.load(f.shared("leastCurvature")), f.load(f.constant("zero", 0))
	for i := range 3 {
		var ahead voxel
		ahead[i] = 1
		q := store(weights(i), f.mul(f.presentAt(ahead), f.slot(axis(i, "Square"))))
		total = f.add(total, q)
		addProduct(mean, q, store(steps(i), f.sub(f.load(f.neighbour(0, 0)), f.valueAt(ahead))))
	}
	root, inverse := f.squareRoot(total)
	inverse = f.mul(inverse, inverse)
	c, weight = f.smoothing(voxel{})
	weight, mean = f.keep(f.mul(weight, root), 0), f.mul(mean, inverse)
	for i := range 3 {
		off := f.sub(mean, steps(i))
		addProduct(c, f.mul(off, weights(i)), off)
	}
	return mean, f.mul(c, inverse), weight
}
