package main

import "github.com/mmcloughlin/avo/operand"

// dense goes through all the outputs for one bundle, whose inputs stay in the cache.
func dense(r *rowFrame) {
	unit := int(sharedValue("DenseUnit"))
	outs := r.read("Rows_Out")
	numbers := r.read("Rows_Numbers")
	outsLeft := r.read("Rows_Out+8")
	number := func(k int) operand.Mem { return operand.Mem{Base: numbers, Disp: 4 * k} }
	asm.ADDQ(operand.U8(4), numbers)

	asm.Label("outputs")
	sums := make([]bundle, unit)
	for k := range sums {
		sums[k] = r.load(r.broadcast(number(k)))
	}
	ins, insLeft := r.read("Rows_In"), r.read("Rows_In+8")
	asm.Label("input")
	asm.ADDQ(operand.U8(4*unit), numbers)
	in := r.load(r.row(ins, 0))
	for k, sum := range sums {
		addProduct(sum, in, r.broadcast(number(k)))
	}
	asm.ADDQ(operand.U8(sliceBytes), ins)
	asm.DECQ(insLeft)
	asm.JNZ(operand.LabelRef("input"))

	least := r.number(0)
	for k, sum := range sums {
		store(r.row(outs, k), r.max(sum, least))
	}
	asm.ADDQ(operand.U8(4*unit), numbers)
	asm.ADDQ(operand.U8(unit*sliceBytes), outs)
	asm.SUBQ(operand.U8(unit), outsLeft)
	asm.JNZ(operand.LabelRef("outputs"))
}

func multiply(r *rowFrame) { store(r.out(0), r.mul(r.load(r.in(0)), r.in(1))) }

func (s isa) inverseRoot(a bundle) bundle {
	_, inverse := s.squareRoot(a)
	return inverse
}

// inverse is of a positive number, to full precision.
func (s isa) inverse(a bundle) bundle {
	root := s.inverseRoot(a)
	return s.mul(root, root)
}

func compress(r *rowFrame) {
	most := r.number(0)
	t := r.min(r.mul(r.inverse(r.load(r.in(1))), r.in(0)), most)
	t = r.max(t, r.sub(r.load(r.constant("zero", 0)), most))
	store(r.out(0), r.mul(t, r.inverseRoot(addProduct(r.load(r.one()), r.abs(t), r.half()))))
}

func direct(r *rowFrame) {
	scale := r.inverse(r.load(r.in(3)))
	scale = r.mul(scale, scale)
	falling := r.mul(scale, r.in(0))
	rising := r.mul(scale, r.in(1))
	product := r.mul(scale, r.in(2))
	trace := r.add(falling, rising)
	shrink := r.inverse(r.add(trace, r.one()))
	store(r.out(0), r.mul(r.sub(falling, rising), shrink))
	store(r.out(1), r.mul(r.add(product, product), shrink))
	root, _ := r.squareRoot(r.add(trace, r.constant("quarter", 0.25)))
	two := r.constant("two", 2)
	store(r.out(2), subProduct(r.load(two), r.inverseRoot(root), two))
}

func (s isa) rise(v bundle) bundle {
	return mulAdd(s.inverseRoot(addProduct(s.load(s.one()), v, v)), v, s.one())
}

func shape(r *rowFrame) {
	const firstGain, inputs = 5, 14
	a, b := r.load(r.in(1)), r.load(r.in(2))
	for k := firstGain; k < inputs; k += 3 {
		gain := r.load(r.in(k))
		addProduct(a, gain, r.in(k+1))
		addProduct(b, gain, r.in(k+2))
	}
	mean := r.mul(r.rise(r.load(r.in(3))), r.constant("halfMostMean", sharedValue("MostMean")/2))
	skew := r.inverseRoot(addProduct(addProduct(r.load(r.one()), a, a), b, b))
	skew = r.mul(r.mul(skew, mean), r.shared("mostSkew"))
	a = r.mul(a, skew)
	store(r.out(0), r.packHalves(r.add(mean, a), r.mul(b, skew)))
	root := r.rise(r.mul(r.load(r.in(0)), r.constant("quarter", 0.25)))
	root = r.mul(root, root)
	store(r.out(1), r.packHalves(r.sub(mean, a), r.mul(r.mul(root, root), r.in(4))))
}
