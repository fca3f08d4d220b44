// Command kernelgen writes the AVX-512 and AVX2 kernels of package
// denoise/internal/kernel. They follow portable.go there, with its names,
// except that a group stops together. Run it with go generate in that package.
package main

import (
	"strconv"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	stepTolerance = 1.0 / 8
	minDamping    = 1.0 / 512
	maxSteps      = 10
)

func main() {
	build.ConstraintExpr("!purego")
	for _, s := range []isa{{"AVX512", 64, 4}, {"AVX2", 32, 2}} {
		sweep(begin("sweep", s))
		measure(begin("measure", s))
	}
	generate()
}

func (f *frame) half() bundle { return f.constant("half", 0.5) }
func (f *frame) one() bundle  { return f.constant("one", 1) }

func (f *frame) rootSlot(name string, k int) bundle { return f.slot(name + strconv.Itoa(k)) }

// rootInputs returns a and c of root k: the pixel's own, its left
// neighbour's or its upper neighbour's.
func (f *frame) rootInputs(k int) (a, c bundle) {
	u := f.load(f.pixels(f.at, nil, 0))
	if k == 0 {
		right, down := f.pixels(f.side, nil, 1), f.pixels(f.at, f.down, 0)
		a = addProduct(f.mul(f.sub(u, right), f.weight(weightRight)), f.sub(u, down), f.weight(weightDown))
		c = f.mul(f.sub(f.load(right), down), f.weight(weightCross))
		return a, mulAdd(c, c, f.weight(weightOwnEpsilon))
	}
	near, far, present := f.pixels(f.side, nil, 0), f.pixels(f.side, f.down, 0), weightHasDown
	if k == 2 {
		near, far, present = f.pixels(f.at, f.up, 0), f.pixels(f.side, f.up, 1), weightHasRight
	}
	near = f.load(near)
	a, c = f.sub(u, near), f.mul(f.sub(near, far), f.weight(present))
	return a, mulAdd(c, c, f.slot("Epsilon"))
}

// squareRoot returns √q and its reciprocal to full precision, by one Newton
// step from the estimate. It overwrites nothing.
func (f *frame) squareRoot(q bundle) (s, inverse bundle) {
	inverse = f.reciprocalRoot(q)
	s = f.mul(q, inverse)
	half := f.register()
	build.VMOVUPS(f.half()[0], half)
	correction := mulSubFrom(f.mul(inverse, f.same(half)), s, f.same(half))
	return addProduct(s, s, correction), addProduct(inverse, inverse, correction)
}

func (f *frame) misfit() bundle {
	return f.sub(f.load(f.pixels(f.at, nil, 0)), f.pixels(f.data, nil, 0))
}

func sweep(f *frame) {
	f.spread("InverseTau")
	f.spread("RootFactor")
	f.eachGroup(func() {
		f.eachBundle(f.prepare)
		f.countEvaluation()
		f.eachBundle(f.firstNewton)
		// Most groups are now solved, and need no tangent to show it.
		f.moveIfSolved(false)

		f.eachBundle(func() {
			hi := f.reciprocal(f.slot("base"))
			store(f.slot("hi"), f.add(hi, hi))
		})
		remaining := build.GP32()
		build.MOVL(operand.U32(maxSteps), remaining)
		build.Label("iterate")
		f.moveIfSolved(true)
		f.eachBundle(f.newton)
		build.DECL(remaining)
		build.JNZ(operand.LabelRef("iterate"))

		build.Label("move")
		f.eachBundle(func() {
			u := f.pixels(f.at, nil, 0)
			store(u, subProduct(f.load(u), f.load(f.slot("keep")), f.slot("gradient")))
		})
	})
	f.end()
}

// prepare is pixel.load and pixel.prepare.
func (f *frame) prepare() {
	gradient, bound := f.misfit(), f.load(f.one())
	var slack bundle
	for k := range 3 {
		a, c := f.rootInputs(k)
		store(f.rootSlot("a", k), a)
		store(f.rootSlot("c", k), c)
		s, inverse := f.squareRoot(addProduct(c, a, a))
		store(f.rootSlot("s", k), s)
		n := store(f.rootSlot("n", k), f.mul(a, inverse))
		addProduct(gradient, n, f.weight(weightRoot+k))
		scaled := f.mul(inverse, f.weight(weightRoot+k))
		bound = f.add(bound, scaled)
		if scaled = f.mul(scaled, n); k == 0 {
			slack = f.mul(scaled, n)
		} else {
			addProduct(slack, scaled, n)
		}
	}
	store(f.slot("gradient"), gradient)

	inverseTau := mulAdd(f.reciprocalRoot(bound), f.mul(bound, f.slot("RootFactor")), f.slot("InverseTau"))
	inverseTau = store(f.slot("inverseTau"), f.max(inverseTau, f.mul(bound, f.constant("minDamping", minDamping))))
	store(f.slot("base"), f.add(inverseTau, f.half()))
	curvature := addProduct(inverseTau, bound, f.half())
	store(f.slot("keep"), store(f.slot("lo"), f.reciprocal(curvature)))
	store(f.slot("x"), f.reciprocal(subProduct(curvature, slack, f.constant("quarter", 0.25))))
}

func (f *frame) countEvaluation() {
	build.ADDQ(operand.U32(vectorsPerGroup*f.bytes/4), field(f.run, "Run_quotients"))
}

// evaluate returns the residual at x and, if asked, the tangent.
func (f *frame) evaluate(withTangent bool) (residual, tangent bundle) {
	one := f.register()
	build.VMOVUPS(f.one()[0], one)
	minusDelta := f.mul(f.load(f.slot("x")), f.slot("gradient"))
	secant := f.load(f.slot("base"))
	if withTangent {
		tangent = f.load(f.slot("base"))
	}
	for k := range 3 {
		b := f.sub(f.load(f.rootSlot("a", k)), minusDelta)
		square := addProduct(f.load(f.rootSlot("c", k)), b, b)
		estimate := f.reciprocalRoot(square)
		inverse := f.reciprocal(mulAdd(square, estimate, f.rootSlot("s", k)))
		var slope bundle
		if withTangent {
			slope = f.mul(b, estimate)
		}
		quotient := f.mul(f.add(b, f.rootSlot("a", k)), inverse)
		scaled := f.mul(inverse, f.weight(weightRoot+k))
		if withTangent {
			addProduct(tangent, scaled, mulSubFrom(slope, quotient, f.same(one)))
		}
		addProduct(secant, scaled, mulSubFrom(quotient, f.rootSlot("n", k), f.same(one)))
	}
	if withTangent {
		tangent = f.max(tangent, f.slot("base"))
	}
	return mulSubFrom(secant, f.slot("x"), f.same(one)), tangent
}

func (f *frame) firstNewton() {
	residual, tangent := f.evaluate(true)
	x := mulAdd(f.reciprocal(tangent), residual, f.slot("x"))
	store(f.slot("x"), f.max(x, f.slot("lo")))
}

// moveIfSolved evaluates at x, keeps it where it lowers the energy, and jumps
// to the move unless too many lanes are unsolved.
func (f *frame) moveIfSolved(withTangent bool) {
	f.countEvaluation()
	unsolved, zero := build.GP32(), f.constant("zero", 0)
	build.XORL(unsolved, unsolved)
	f.eachBundle(func() {
		residual, tangent := f.evaluate(withTangent)
		x := f.load(f.slot("x"))
		promised := f.mul(x, f.slot("inverseTau"))
		excess := subProduct(f.abs(residual), promised, f.constant("stepTolerance", stepTolerance))
		if withTangent {
			store(f.slot("tangent"), tangent)
			store(f.slot("residual"), residual)
			store(f.slot("excess"), excess)
		}
		f.count(unsolved, f.compare(excess, greater, zero))
		lowers := f.compare(addProduct(residual, promised, f.half()), atLeast, zero)
		store(f.slot("keep"), f.choose(lowers, x, f.load(f.slot("keep"))))
	})
	build.CMPL(unsolved, field(f.weights, "Weights_Stragglers"))
	build.JLS(operand.LabelRef("move"))
}

// newton moves x in the unsolved lanes only.
func (f *frame) newton() {
	zero := f.constant("zero", 0)
	x, residual := f.load(f.slot("x")), f.load(f.slot("residual"))
	short := f.compare(residual, greater, zero)
	lo := store(f.slot("lo"), f.choose(short, x, f.load(f.slot("lo"))))
	hi := store(f.slot("hi"), f.choose(short, f.slot("hi"), f.load(x)))
	next := f.reciprocal(f.slot("tangent"))
	next = f.max(mulAdd(next, residual, x), lo)
	next = f.choose(f.compare(next, atLeast, hi), f.mul(f.add(lo, hi), f.half()), next)
	store(f.slot("x"), f.choose(f.compare(f.load(f.slot("excess")), greater, zero), next, x))
}

func measure(f *frame) {
	f.eachGroup(func() {
		f.eachBundle(func() {
			gradient := f.misfit()
			energy := f.mul(f.mul(gradient, f.half()), gradient)
			for k := range 3 {
				a, c := f.rootInputs(k)
				s, inverse := f.squareRoot(addProduct(c, a, a))
				if k == 0 {
					addProduct(energy, s, f.weight(weightRoot))
				}
				addProduct(gradient, f.mul(a, inverse), f.weight(weightRoot+k))
			}
			f.accumulate("squaredGradient", f.mul(gradient, gradient))
			f.accumulate("energy", energy)
		})
	})
	f.end()
}

// accumulate adds a bundle to the float64 lanes of a field of the run.
func (f *frame) accumulate(name string, b bundle) {
	sum, upper, wide := b[0].(reg.VecVirtual), f.register(), f.register()
	for _, v := range b[1:] {
		build.VADDPS(v, sum, sum)
	}
	lower, upperHalf := sum.AsX(), upper.AsX()
	if f.is512() {
		lower, upperHalf = sum.AsY(), upper.AsY()
		build.VEXTRACTF64X4(operand.U8(1), sum, upperHalf)
	} else {
		build.VEXTRACTF128(operand.U8(1), sum, upperHalf)
	}
	build.VCVTPS2PD(lower, wide)
	build.VCVTPS2PD(upperHalf, upper)
	build.VADDPD(upper, wide, wide)
	build.VADDPD(field(f.run, "Run_"+name), wide, wide)
	build.VMOVUPD(wide, field(f.run, "Run_"+name))
}
