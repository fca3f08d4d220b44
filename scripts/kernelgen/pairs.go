package main

import "github.com/mmcloughlin/avo/operand"

func pair(r *rowFrame) {
	whole := func(k int) bundle {
		scaled := r.mul(r.number(0), r.in(k))
		within := r.max(r.min(scaled, r.shared("MostPaired")), r.constant("leastPaired", -sharedValue("MostPaired")))
		return emit(asm.VCVTPS2DQ, within, r.fresh())
	}
	lower := emit(asm.VANDPS, r.constantBits("lowerHalf", 0xffff), whole(0), r.fresh())
	upper := emit(asm.VPSLLD, r.same(operand.U8(16)), whole(1), r.fresh())
	store(r.out(0), emit(asm.VORPS, lower, upper, r.fresh()))
}

// densePairs is like dense.
func densePairs(r *rowFrame) {
	unit := int(sharedValue("DenseUnit"))
	outs := r.read("Rows_Out")
	numbers := r.read("Rows_Numbers")
	outsLeft := r.read("Rows_Out+8")
	number := func(k int) operand.Mem { return operand.Mem{Base: numbers, Disp: 4 * k} }
	asm.ADDQ(operand.U8(4), numbers)

	asm.Label("outputs")
	sums := make([]bundle, unit)
	for k := range sums {
		sums[k] = r.load(r.constant("zero", 0))
	}
	ins, insLeft := r.read("Rows_In"), r.read("Rows_In+8")
	asm.Label("input")
	row := r.row(ins, 0)
	in := r.load(row)
	// There are more rows than the CPU can follow by itself.
	const ahead, cacheLine = 2, 64
	for line := 0; line < r.width*r.bytes; line += cacheLine {
		asm.PREFETCHT0(row[0].(operand.Mem).Offset(ahead*r.width*r.bytes + line))
	}
	for k, sum := range sums {
		products := emit(asm.VPMADDWD, r.broadcast(number(k)), in, r.fresh())
		emit(asm.VPADDD, products, sum, sum)
	}
	asm.ADDQ(operand.U8(4*unit), numbers)
	asm.ADDQ(operand.U8(sliceBytes), ins)
	asm.DECQ(insLeft)
	asm.JNZ(operand.LabelRef("input"))

	for k, sum := range sums {
		total := mulAdd(emit(asm.VCVTDQ2PS, sum, sum), r.broadcast(number(k)), r.broadcast(number(unit+k)))
		store(r.row(outs, k), r.max(total, r.number(0)))
	}
	asm.ADDQ(operand.U8(2*4*unit), numbers)
	asm.ADDQ(operand.U8(unit*sliceBytes), outs)
	asm.SUBQ(operand.U8(unit), outsLeft)
	asm.JNZ(operand.LabelRef("outputs"))
}
