package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (f *frame) misfit() bundle {
	return f.sub(f.load(f.neighbour(0, 0)), f.dataAt())
}

func (f *frame) hasQuadratic() bool { return f.stencil.gap == nil }

// quadratic returns its slope and curvature.
func (f *frame) quadratic() (slope, curvature bundle) {
	if f.hasQuadratic() {
		return f.misfit(), f.load(f.one())
	}
	return f.load(f.constant("zero", 0)), f.load(f.shared("leastCurvature"))
}

func sweep(f *frame) {
	f.spread("Run_InverseTau")
	f.spread("Run_RootFactor")
	f.eachGroup(func() {
		f.eachBundle(f.prepare, f.pixelPointers()...)
		f.countEvaluation()
		f.eachBundle(f.firstNewton)
		// Most groups are now solved, and need no tangent to show it.
		f.moveIfSolved(false)

		f.eachBundle(func() {
			hi := f.reciprocal(f.slot("base"))
			store(f.slot("hi"), f.add(hi, hi))
		})
		remaining := asm.GP32()
		asm.MOVL(operand.U32(sharedValue("maxSteps")), remaining)
		asm.Label("iterate")
		f.moveIfSolved(true)
		f.eachBundle(f.newton)
		asm.DECL(remaining)
		asm.JNZ(operand.LabelRef("iterate"))

		asm.Label("move")
		f.eachBundle(func() {
			u := f.neighbour(0, 0)
			store(u, subProduct(f.load(u), f.load(f.slot("keep")), f.slot("gradient")))
		}, f.at)
	})
	f.end()
}

func (f *frame) loadRoots() {
	for k := range f.stencil.roots {
		a, c, weight := f.stencil.load(f, k)
		store(f.rootSlot("a", k), a)
		store(f.rootSlot("c", k), c)
		f.rootWeights[k] = weight
	}
}

// prepare is the stencil's load and pixel.prepare.
func (f *frame) prepare() {
	// All roots are loaded first, so that the stencil has every register.
	f.loadRoots()
	gradient, bound := f.quadratic()
	var slack bundle
	for k := range f.stencil.roots {
		a, weight := f.load(f.rootSlot("a", k)), f.rootWeights[k]
		s, inverse := f.squareRoot(addProduct(f.load(f.rootSlot("c", k)), a, a))
		store(f.rootSlot("s", k), s)
		n := store(f.rootSlot("n", k), f.mul(a, inverse))
		addProduct(gradient, n, weight)
		scaled := f.mul(inverse, weight)
		bound = f.add(bound, scaled)
		scaled = f.mul(scaled, n)
		if k == 0 {
			slack = f.mul(scaled, n)
		} else {
			addProduct(slack, scaled, n)
		}
	}
	store(f.slot("gradient"), gradient)

	inverseTau := store(f.slot("inverseTau"), f.inverseTau(bound))
	if f.hasQuadratic() {
		store(f.slot("base"), f.add(inverseTau, f.half()))
	} else {
		store(f.slot("base"), inverseTau)
	}
	curvature := addProduct(inverseTau, bound, f.half())
	store(f.slot("keep"), store(f.slot("lo"), f.reciprocal(curvature)))
	store(f.slot("x"), f.reciprocal(subProduct(curvature, slack, f.constant("quarter", 0.25))))
}

func (f *frame) inverseTau(bound bundle) bundle {
	wanted := mulAdd(f.reciprocalRoot(bound), f.mul(bound, f.slot("Run_RootFactor")), f.slot("Run_InverseTau"))
	return f.max(wanted, f.mul(bound, f.shared("minDamping")))
}

// descend is for sweeps far from the minimum, so estimates of the roots will do.
func descend(f *frame) {
	f.spread("Run_InverseTau")
	f.spread("Run_RootFactor")
	f.eachGroup(func() {
		f.eachBundle(func() {
			gradient, bound := f.quadratic()
			for k := range f.stencil.roots {
				// The stencil needs every register.
				store(f.slot("gradient"), gradient)
				store(f.slot("bound"), bound)
				gradient, bound = f.addRoot(k)
			}
			step := f.reciprocal(addProduct(f.inverseTau(bound), bound, f.half()))
			u := f.neighbour(0, 0)
			store(u, subProduct(f.load(u), step, gradient))
		}, f.pixelPointers()...)
	})
	f.end()
}

// addRoot returns the gradient and the bound in their slots, with those of root k added.
func (f *frame) addRoot(k int) (gradient, bound bundle) {
	if f.stencil.expand != nil {
		square, slope, curvature, weight := f.stencil.expand(f, k)
		scaled := f.mul(f.reciprocalRoot(square), weight)
		return mulAdd(slope, scaled, f.slot("gradient")), mulAdd(curvature, scaled, f.slot("bound"))
	}
	a, c, weight := f.stencil.load(f, k)
	scaled := f.mul(f.reciprocalRoot(addProduct(f.load(c), a, a)), weight)
	return addProduct(f.load(f.slot("gradient")), a, scaled), f.add(scaled, f.slot("bound"))
}

func (f *frame) countEvaluation() {
	asm.ADDQ(operand.U32(f.group()), field(f.argument, "Run_quotients"))
}

// evaluate returns the residual at x and, if asked, the tangent.
func (f *frame) evaluate(withTangent bool) (residual, tangent bundle) {
	one := f.register()
	asm.VMOVUPS(f.one()[0], one)
	minusDelta := f.mul(f.load(f.slot("x")), f.slot("gradient"))
	secant := f.load(f.slot("base"))
	if withTangent {
		tangent = f.load(f.slot("base"))
	}
	for k := range f.stencil.roots {
		b := f.sub(f.load(f.rootSlot("a", k)), minusDelta)
		square := addProduct(f.load(f.rootSlot("c", k)), b, b)
		estimate := f.reciprocalRoot(square)
		inverse := f.reciprocal(mulAdd(square, estimate, f.rootSlot("s", k)))
		var slope bundle
		if withTangent {
			slope = f.mul(b, estimate)
		}
		quotient := f.mul(f.add(b, f.rootSlot("a", k)), inverse)
		scaled := f.mul(inverse, f.rootWeights[k])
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
	unsolved, zero := asm.GP32(), f.constant("zero", 0)
	asm.XORL(unsolved, unsolved)
	f.eachBundle(func() {
		residual, tangent := f.evaluate(withTangent)
		x := f.load(f.slot("x"))
		promised := f.mul(x, f.slot("inverseTau"))
		excess := subProduct(f.abs(residual), promised, f.shared("stepTolerance"))
		if withTangent {
			store(f.slot("tangent"), tangent)
			store(f.slot("residual"), residual)
			store(f.slot("excess"), excess)
		}
		f.count(unsolved, f.compare(excess, greater, zero))
		lowers := f.compare(addProduct(residual, promised, f.half()), atLeast, zero)
		store(f.slot("keep"), f.choose(lowers, x, f.load(f.slot("keep"))))
	})
	allowed := f.read("Run_Stragglers")
	f.ifLastGroup("Run_LastStragglers", allowed)
	asm.CMPL(unsolved, allowed.(reg.GPVirtual).As32())
	asm.JLS(operand.LabelRef("move"))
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
			if f.stencil.expand != nil {
				f.measureExpanded()
				return
			}
			f.loadRoots()
			gradient := f.load(f.constant("zero", 0))
			if f.hasQuadratic() {
				f.accumulate("misfit", f.misfit())
				gradient = f.misfit()
			}
			energy := f.mul(f.mul(gradient, f.half()), gradient)
			for k := range f.stencil.roots {
				a, weight := f.load(f.rootSlot("a", k)), f.rootWeights[k]
				s, inverse := f.squareRoot(addProduct(f.load(f.rootSlot("c", k)), a, a))
				if k < f.stencil.owned {
					addProduct(energy, s, weight)
				}
				if k > 0 || f.hasQuadratic() {
					addProduct(gradient, f.mul(a, inverse), weight)
				}
			}
			f.accumulate("energy", energy)
			if f.hasQuadratic() {
				f.accumulate("residual", f.mul(gradient, gradient))
				f.accumulate("slope", gradient)
			} else {
				f.accumulate("residual", f.stencil.gap(f, gradient))
			}
		}, f.pixelPointers()...)
	})
	f.end()
}

// measureExpanded is the quicker way for a stencil that can expand its roots.
func (f *frame) measureExpanded() {
	f.accumulate("misfit", f.misfit())
	misfit := store(f.slot("gradient"), f.misfit())
	store(f.slot("energy"), f.mul(f.mul(misfit, f.half()), misfit))
	for k := range f.stencil.roots {
		square, slope, _, weight := f.stencil.expand(f, k)
		s, inverse := f.squareRoot(square)
		if k < f.stencil.owned {
			store(f.slot("energy"), mulAdd(s, weight, f.slot("energy")))
		}
		store(f.slot("gradient"), mulAdd(f.mul(slope, inverse), weight, f.slot("gradient")))
	}
	gradient := f.load(f.slot("gradient"))
	f.accumulate("energy", f.load(f.slot("energy")))
	f.accumulate("residual", f.mul(gradient, gradient))
	f.accumulate("slope", gradient)
}

// accumulate adds a bundle to the float64 lanes of a field of the run, and overwrites the bundle.
func (f *frame) accumulate(name string, b bundle) {
	sum := b[0].(reg.VecVirtual)
	upper := f.register()
	wide := f.register()
	for _, v := range b[1:] {
		asm.VADDPS(v, sum, sum)
	}
	lower, upperHalf := sum.AsX(), upper.AsX()
	if f.is512() {
		lower, upperHalf = sum.AsY(), upper.AsY()
		asm.VEXTRACTF64X4(operand.U8(1), sum, upperHalf)
	} else if f.isNEON() {
		asm.VMOVHLPS(sum, sum, upperHalf)
	} else {
		asm.VEXTRACTF128(operand.U8(1), sum, upperHalf)
	}
	asm.VCVTPS2PD(lower, wide)
	asm.VCVTPS2PD(upperHalf, upper)
	asm.VADDPD(upper, wide, wide)
	asm.VADDPD(field(f.argument, "Run_"+name), wide, wide)
	asm.VMOVUPD(wide, field(f.argument, "Run_"+name))
}
