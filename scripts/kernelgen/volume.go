package main

import (
	"strconv"

	"github.com/mmcloughlin/avo/operand"
)

var (
	volume     = stencil{name: "Volume", roots: 4, owned: 1, load: loadVolume, begin: beginVolume}
	evenVolume = stencil{name: "EvenVolume", roots: 4, owned: 1, load: loadVolume, begin: beginVolume}
)

// isEven says that every level is 0 or 1, and EpsilonPerWeight is 0.
func (f *frame) isEven() bool { return f.stencil.name == "EvenVolume" }

func beginVolume(f *frame) {
	beginLinked(f)
	f.spread("Terms_EpsilonPerWeight")
	for i := range 3 {
		for _, form := range []string{"Square", "Root", "Inverse"} {
			f.spread(axis(i, form))
		}
	}
}

// axis names a field of a kernel.Axis.
func axis(i int, form string) string { return "Terms_" + "XYZ"[i:i+1] + "+Axis_" + form }

// voxel is an offset in x, y and z.
type voxel [3]int

func (f *frame) valueAt(v voxel) bundle {
	return f.shifted(f.neighbour(v[0], v[1]), [3]string{"Terms_Front", "", "Terms_Back"}[v[2]+1])
}

func (f *frame) levelAt(v voxel) bundle {
	return f.shifted(f.fieldAt(v[0], v[1]), [3]string{"Terms_FieldFront", "", "Terms_FieldBack"}[v[2]+1])
}

// ifPresent returns b, a register, where the voxel has data, and otherwise 0.
func (f *frame) ifPresent(b bundle, v voxel) bundle {
	if f.isEven() {
		return f.mul(b, f.levelAt(v))
	}
	return f.mul(b, f.min(f.mul(f.splat(f.shared("presenceGain")), f.levelAt(v)), f.one()))
}

// smoothing returns ε, and λ times the level.
func (f *frame) smoothing(v voxel) (epsilon, weight bundle) {
	if f.isEven() {
		return f.load(f.slot("Terms_Epsilon")), f.mul(f.splat(f.slot("Terms_Lambda")), f.levelAt(v))
	}
	level := f.load(f.levelAt(v))
	return mulAdd(f.mul(level, f.slot("Terms_EpsilonPerWeight")), level, f.slot("Terms_Epsilon")), f.mul(level, f.slot("Terms_Lambda"))
}

func loadVolume(f *frame, k int) (a, c, weight bundle) {
	if k == 0 {
		prefetchSlices(f)
		return ownVolumeRoot(f)
	}
	i := k - 1
	var behind voxel
	behind[i] = -1
	c, weight = f.smoothing(behind)
	weight = f.keep(f.ifPresent(f.mul(weight, f.splat(f.slot(axis(i, "Root")))), voxel{}), k)
	owner := f.load(f.valueAt(behind))
	for _, j := range [2]int{(i + 1) % 3, (i + 2) % 3} {
		beside := behind
		beside[j] = 1
		step := f.sub(owner, f.valueAt(beside))
		addProduct(c, f.mul(f.ifPresent(step, beside), step), f.splat(f.slot(axis(j, "Square"))))
	}
	return f.sub(f.load(f.neighbour(0, 0)), owner), f.mul(c, f.splat(f.slot(axis(i, "Inverse")))), weight
}

// prefetchSlices asks for the rows ahead. A sweep hops between short pieces of four
// slices, which the CPU does not foresee.
func prefetchSlices(f *frame) {
	const rowsAhead = 4
	ahead := func(b bundle) bundle {
		return f.each(func(i int) operand.Op { return b[i].(operand.Mem).Idx(f.down, rowsAhead) })
	}
	f.prefetch(ahead(f.dataAt()))
	for z := -1; z <= 1; z++ {
		f.prefetch(ahead(f.valueAt(voxel{0, 0, z})))
		if !f.isEven() {
			f.prefetch(ahead(f.levelAt(voxel{0, 0, z})))
		}
	}
}

func ownVolumeRoot(f *frame) (a, c, weight bundle) {
	// The later roots' slots are free until they are loaded.
	weights := func(i int) bundle { return f.slot("c" + strconv.Itoa(1+i)) }
	steps := func(i int) bundle { return f.slot("a" + strconv.Itoa(1+i)) }
	total := f.load(f.shared("leastCurvature"))
	mean := f.load(f.constant("zero", 0))
	for i := range 3 {
		var ahead voxel
		ahead[i] = 1
		q := store(weights(i), f.ifPresent(f.splat(f.slot(axis(i, "Square"))), ahead))
		total = f.add(total, q)
		addProduct(mean, q, store(steps(i), f.sub(f.load(f.neighbour(0, 0)), f.valueAt(ahead))))
	}
	root, inverse := f.squareRoot(total)
	inverse = f.mul(inverse, inverse)
	c, weight = f.smoothing(voxel{})
	weight = f.keep(f.mul(weight, root), 0)
	mean = f.mul(mean, inverse)
	for i := range 3 {
		off := f.sub(mean, steps(i))
		addProduct(c, f.mul(off, weights(i)), off)
	}
	return mean, f.mul(c, inverse), weight
}
