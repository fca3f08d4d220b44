package main

import (
	"github.com/mmcloughlin/avo/operand"
)

// These choose the even and the odd elements of two vectors, 16 bytes at a time.
const evenElements, oddElements = 0x88, 0xdd

// acrossHalves swaps the middle quarters of each vector of AVX2, whose shuffles keep to its halves.
func (s isa) acrossHalves(a bundle) bundle {
	const swapMiddle = 0xd8
	if s.isNEON() {
		return a
	}
	return emit(asm.VPERMPD, s.same(operand.U8(swapMiddle)), a, s.fresh())
}

// halfRow addresses the vector of a row of half the length that goes with the bundle's pair i.
func (r *rowFrame) halfRow(row bundle, i int) bundle {
	m := row[i].(operand.Mem)
	m.Scale /= 2
	return bundle{m}
}

// single returns the instruction set with bundles of one vector.
func (s isa) single() isa {
	s.width = 1
	return s
}

func unzip(r *rowFrame) {
	one := r.single()
	src := r.load(r.in(0))
	for k, choice := range []uint8{evenElements, oddElements} {
		dst := r.out(k)
		for i := range r.width / 2 {
			chosen := emit(asm.VSHUFPS, one.same(operand.U8(choice)), src[2*i+1:][:1], src[2*i:][:1], one.fresh())
			store(r.halfRow(dst, i), one.acrossHalves(chosen))
		}
	}
}

func zip(r *rowFrame) {
	one := r.single()
	evenRow, oddRow, dst := r.in(0), r.in(1), r.out(0)
	for i := range r.width / 2 {
		even := one.acrossHalves(one.load(r.halfRow(evenRow, i)))
		odd := one.acrossHalves(one.load(r.halfRow(oddRow, i)))
		store(dst[2*i:][:1], emit(asm.VUNPCKLPS, odd, even, one.fresh()))
		store(dst[2*i+1:][:1], emit(asm.VUNPCKHPS, odd, even, one.fresh()))
	}
}

// project leaves each byte where it is in its word, and scales it down as a float.
func project(r *rowFrame) {
	words := r.load(r.in(0))
	sum := r.load(r.number(3))
	for k, name := range []string{"firstByte", "secondByte", "thirdByte"} {
		masked := emit(asm.VANDPS, r.constantBits(name, 0xff<<(8*k)), words, r.fresh())
		value := emit(asm.VCVTDQ2PS, masked, r.fresh())
		addProduct(sum, r.mul(value, r.constant(name+"Scale", 1/float32(int(1)<<(8*k)))), r.number(k))
	}
	store(r.out(0), sum)
}
