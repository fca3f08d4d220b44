package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// eachGroup repeats body for the input rows from first on, so many at a time. It is given
// the list of them that is left.
func (r *rowFrame) eachGroup(first, size int, body func(list reg.Register)) {
	list := r.read("Rows_In")
	left := r.read("Rows_In+8")
	if first > 0 {
		asm.ADDQ(operand.U8(first*sliceBytes), list)
		asm.SUBQ(operand.U8(first), left)
	}
	asm.Label("group")
	body(list)
	asm.ADDQ(operand.U8(size*sliceBytes), list)
	asm.SUBQ(operand.U8(size), left)
	asm.JNZ(operand.LabelRef("group"))
}

func sumProducts(r *rowFrame) {
	sum := r.load(r.constant("zero", 0))
	r.eachGroup(0, 2, func(list reg.Register) {
		addProduct(sum, r.load(r.row(list, 0)), r.row(list, 1))
	})
	store(r.out(0), sum)
}

func sumSizes(r *rowFrame) {
	sum := r.load(r.constant("zero", 0))
	most := r.load(r.in(0))
	r.eachGroup(1, 1, func(list reg.Register) {
		size := r.min(r.abs(r.load(r.row(list, 0))), most)
		emit(asm.VADDPS, size, sum, sum)
	})
	store(r.out(0), sum)
}

func largest(r *rowFrame) {
	most := r.load(r.constant("zero", 0))
	r.eachGroup(0, 1, func(list reg.Register) {
		emit(asm.VMAXPS, r.abs(r.load(r.row(list, 0))), most, most)
	})
	store(r.out(0), most)
}

func product(r *rowFrame) {
	all := r.load(r.one())
	scale := r.load(r.in(0))
	shift := r.number(0)
	r.eachGroup(1, 1, func(list reg.Register) {
		factor := mulAdd(r.load(r.row(list, 0)), scale, shift)
		emit(asm.VMULPS, factor, all, all)
	})
	store(r.out(0), all)
}
