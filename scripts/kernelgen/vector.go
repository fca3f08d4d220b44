package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set, and how widely code for it is interleaved.
type isa struct {
	name  string
	bytes int // in a vector
	// width vectors are worked on instruction by instruction, to hide latency.
	// It is limited by the number of registers.
	width int
	// perGroup vectors share the decision to stop iterating.
	perGroup int
	// only, if set, names the one stencil that is wanted.
	only string
}

func (s isa) stencils() []stencil {
	return slices.DeleteFunc(slices.Clone(stencils), func(st stencil) bool { return s.only != "" && st.name != s.only })
}

// bundle is width operands that go through the same instructions.
type bundle []operand.Op

func (s isa) is512() bool { return s.bytes == 64 }

func (s isa) isNEON() bool { return s.bytes == 16 }

// group is the number of pixels in a group.
func (s isa) group() int { return s.perGroup * s.bytes / 4 }

func (s isa) each(f func(i int) operand.Op) bundle {
	b := make(bundle, s.width)
	for i := range b {
		b[i] = f(i)
	}
	return b
}

func (s isa) same(op operand.Op) bundle { return s.each(func(int) operand.Op { return op }) }

func (s isa) register() reg.VecVirtual {
	if s.is512() {
		return asm.ZMM()
	}
	if s.isNEON() {
		return asm.XMM()
	}
	return asm.YMM()
}

func (s isa) fresh() bundle { return s.each(func(int) operand.Op { return s.register() }) }

// emit issues one instruction for each vector of the bundles, in Go's operand
// order, and returns the destination.
func emit(instruction func(...operand.Op), operands ...bundle) bundle {
	for i := range operands[0] {
		ops := make([]operand.Op, len(operands))
		for j, b := range operands {
			ops[j] = b[i]
		}
		instruction(ops...)
	}
	return operands[len(operands)-1]
}

// In these, the first operand is a register and the second may be memory.

func (s isa) add(a, b bundle) bundle { return emit(asm.VADDPS, b, a, s.fresh()) }
func (s isa) sub(a, b bundle) bundle { return emit(asm.VSUBPS, b, a, s.fresh()) }
func (s isa) mul(a, b bundle) bundle { return emit(asm.VMULPS, b, a, s.fresh()) }
func (s isa) max(a, b bundle) bundle { return emit(asm.VMAXPS, b, a, s.fresh()) }
func (s isa) min(a, b bundle) bundle { return emit(asm.VMINPS, b, a, s.fresh()) }
func (s isa) load(m bundle) bundle   { return emit(asm.VMOVUPS, m, s.fresh()) }

func (s isa) broadcast(m operand.Mem) bundle {
	v := s.register()
	asm.VBROADCASTSS(m, v)
	return s.same(v)
}

// splat loads a value that is the same in all the vectors into one register, which
// must not be overwritten.
func (s isa) splat(m bundle) bundle {
	v := s.register()
	asm.VMOVUPS(m[0], v)
	return s.same(v)
}

func store(m, v bundle) bundle {
	emit(asm.VMOVUPS, v, m)
	return v
}

// The fused operations overwrite their first operand.

// addProduct is sum += a·b, and subProduct is sum −= a·b.
func addProduct(sum, a, b bundle) bundle { return emit(asm.VFMADD231PS, b, a, sum) }
func subProduct(sum, a, b bundle) bundle { return emit(asm.VFNMADD231PS, b, a, sum) }

// mulAdd is a = a·b + c, where c may be memory.
func mulAdd(a, b, c bundle) bundle { return emit(asm.VFMADD213PS, c, b, a) }

// mulSubFrom is a = c − a·b, where b may be memory.
func mulSubFrom(a, b, c bundle) bundle { return emit(asm.VFNMADD132PS, b, c, a) }

// reciprocal and reciprocalRoot are estimates: 14 bits on AVX-512, 11 on AVX2, 16 on NEON.
func (s isa) reciprocal(a bundle) bundle {
	if s.is512() {
		return emit(asm.VRCP14PS, a, s.fresh())
	}
	return emit(func(o ...operand.Op) { asm.VRCPPS(o[0], o[1]) }, a, s.fresh())
}

func (s isa) reciprocalRoot(a bundle) bundle {
	if s.is512() {
		return emit(asm.VRSQRT14PS, a, s.fresh())
	}
	return emit(func(o ...operand.Op) { asm.VRSQRTPS(o[0], o[1]) }, a, s.fresh())
}

// squareRoot returns √q and its reciprocal to full precision, by one Newton
// step from the estimate. It overwrites nothing.
func (s isa) squareRoot(q bundle) (root, inverse bundle) {
	inverse = s.reciprocalRoot(q)
	root = s.mul(q, inverse)
	half := s.register()
	asm.VMOVUPS(s.half()[0], half)
	correction := mulSubFrom(s.mul(inverse, s.same(half)), root, s.same(half))
	return addProduct(root, root, correction), addProduct(inverse, inverse, correction)
}

// upperHalf and lowerHalf widen the two 16-bit numbers of a word, which may be
// in memory.
func (s isa) upperHalf(word bundle) bundle {
	return emit(asm.VANDPS, s.constantBits("upperHalf", 0xffff0000), s.load(word), s.fresh())
}

func (s isa) lowerHalf(word bundle) bundle {
	return emit(asm.VPSLLD, s.same(operand.U8(16)), s.load(word), s.fresh())
}

// packHalves rounds two numbers to one word.
func (s isa) packHalves(upper, lower bundle) bundle {
	halfStep := s.constantBits("halfStep", 0x8000)
	upper = s.upperHalf(emit(asm.VPADDD, halfStep, upper, s.fresh()))
	lower = emit(asm.VPSRLD, s.same(operand.U8(16)), emit(asm.VPADDD, halfStep, lower, s.fresh()), s.fresh())
	return emit(asm.VORPS, lower, upper, s.fresh())
}

func (s isa) abs(a bundle) bundle {
	return emit(asm.VANDPS, s.constantBits("magnitude", 1<<31-1), a, s.fresh())
}

// Predicates of VCMPPS; both are false for NaN.
const (
	atLeast = 0x1d
	greater = 0x1e
)

func (s isa) compare(a bundle, predicate uint8, b bundle) bundle {
	masks := s.fresh()
	if s.is512() {
		masks = s.each(func(int) operand.Op { return asm.K() })
	}
	return emit(asm.VCMPPS, s.same(operand.U8(predicate)), b, a, masks)
}

// choose overwrites no with yes, which may be memory, where the mask is set.
func (s isa) choose(mask, yes, no bundle) bundle {
	if s.is512() {
		return emit(asm.VBLENDMPS, yes, no, mask, no)
	}
	return emit(func(o ...operand.Op) { asm.VBLENDVPS(o[0], o[1], o[2], o[3]) }, mask, yes, no, no)
}

// count adds the number of lanes set in the masks to total.
func (s isa) count(total reg.GPVirtual, masks bundle) {
	if s.isNEON() { // Leaving the vector registers is slow, so it is done once. A lane that is set is −1.
		sum, lanes := masks[0], asm.GP32()
		for _, mask := range masks[1:] {
			asm.VPADDD(mask, sum, sum)
		}
		asm.VPHADDD(sum, sum, sum)
		asm.VPHADDD(sum, sum, sum)
		asm.VMOVD(sum, lanes)
		asm.SUBL(lanes, total)
		return
	}
	for _, mask := range masks {
		bits := asm.GP32()
		if s.is512() {
			asm.KMOVW(mask, bits)
		} else {
			asm.VMOVMSKPS(mask, bits)
		}
		asm.POPCNTL(bits, bits)
		asm.ADDL(bits, total)
	}
}

// constants holds the read-only vectors defined so far.
var constants map[string]operand.Mem

func (s isa) half() bundle { return s.constant("half", 0.5) }
func (s isa) one() bundle  { return s.constant("one", 1) }

func (s isa) constant(name string, v float32) bundle {
	return s.constantBits(name, math.Float32bits(v))
}

func (s isa) constantBits(name string, bits uint32) bundle {
	m, ok := constants[name]
	if !ok {
		m = asm.StaticGlobal(name)
		asm.DataAttributes(attr.RODATA | attr.NOPTR)
		for offset := 0; offset < 64; offset += 8 {
			asm.AddDatum(offset, operand.U64(uint64(bits)<<32|uint64(bits)))
		}
		constants[name] = m
	}
	return s.same(m)
}
