package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowOperation is the work on one bundle of a kernel.RowOperation.
type rowOperation struct {
	name string
	// narrow halves the bundle, for a body that needs many registers.
	narrow bool
	// wide doubles it, for one that needs few.
	wide bool
	// isShuffle says that AVX-512 takes AVX2's code, as it only moves memory about.
	isShuffle bool
	// isX86 says that NEON lacks it.
	isX86 bool
	body  func(r *rowFrame)
}

var rowOperations = []rowOperation{
	{name: "Combine", body: combine, wide: true},
	{name: "AddTensor", body: addTensor},
	{name: "Dense", body: dense},
	{name: "Pair", body: pair, isX86: true},
	{name: "DensePairs", body: densePairs, isX86: true},
	{name: "Multiply", body: multiply, wide: true},
	{name: "SumProducts", body: sumProducts, wide: true},
	{name: "SumSizes", body: sumSizes},
	{name: "Largest", body: largest, wide: true},
	{name: "Product", body: product},
	{name: "Compress", body: compress},
	{name: "Direct", body: direct, narrow: true},
	{name: "Shape", body: shape, narrow: true},
	{name: "Leeway", body: leeway},
	{name: "Diffuse", body: diffuse},
	{name: "Unzip", body: unzip, isShuffle: true},
	{name: "Zip", body: zip, isShuffle: true},
	{name: "Project", body: project, isShuffle: true},
}

func (s isa) rowOperations() []rowOperation {
	return slices.DeleteFunc(slices.Clone(rowOperations), func(op rowOperation) bool { return op.isX86 && s.isNEON() })
}

// sliceBytes is the size of a slice's header, which starts with its pointer.
const sliceBytes = 24

// rowFrame is a row operation in the making.
type rowFrame struct {
	function
	outs, ins, numbers reg.Register
	index              reg.GPVirtual
}

// isBorrowed reports whether an instruction set has no code of its own for it.
func (op rowOperation) isBorrowed(s isa) bool { return op.isShuffle && s.is512() }

func (op rowOperation) function(s isa) string {
	if op.isBorrowed(s) {
		return "rows" + op.name + "AVX2"
	}
	return "rows" + op.name + s.name
}

func (op rowOperation) emit(s isa) {
	if op.isBorrowed(s) {
		return
	}
	if op.narrow {
		s.width /= 2
	}
	if op.wide && !s.is512() {
		s.width *= 2
	}
	r := &rowFrame{function: newFunction(op.function(s), s), index: asm.GP64()}
	r.outs, r.ins, r.numbers = r.read("Rows_Out"), r.read("Rows_In"), r.read("Rows_Numbers")
	asm.XORQ(r.index, r.index)
	asm.Label("bundle")
	op.body(r)
	asm.ADDQ(operand.U8(s.width*s.bytes/4), r.index)
	asm.CMPQ(r.index, field(r.argument, "Rows_Length"))
	asm.JLT(operand.LabelRef("bundle"))
	r.end()
}

// row addresses the current bundle in row k of a list.
func (r *rowFrame) row(list reg.Register, k int) bundle {
	start := asm.GP64()
	asm.MOVQ(operand.Mem{Base: list, Disp: k * sliceBytes}, start)
	return r.each(func(i int) operand.Op {
		return operand.Mem{Base: start, Index: r.index, Scale: 4, Disp: i * r.bytes}
	})
}

func (r *rowFrame) in(k int) bundle  { return r.row(r.ins, k) }
func (r *rowFrame) out(k int) bundle { return r.row(r.outs, k) }

func (r *rowFrame) number(k int) bundle {
	return r.broadcast(operand.Mem{Base: r.numbers, Disp: 4 * k})
}

// eachInput repeats body for every input row and its number.
func (r *rowFrame) eachInput(body func(row, number bundle)) {
	list := r.read("Rows_In")
	numbers := r.read("Rows_Numbers")
	left := r.read("Rows_In+8")
	asm.Label("input")
	body(r.row(list, 0), r.broadcast(operand.Mem{Base: numbers}))
	asm.ADDQ(operand.U8(sliceBytes), list)
	asm.ADDQ(operand.U8(4), numbers)
	asm.DECQ(left)
	asm.JNZ(operand.LabelRef("input"))
}

func combine(r *rowFrame) {
	sum := r.load(r.constant("zero", 0))
	r.eachInput(func(row, number bundle) { addProduct(sum, number, row) })
	store(r.out(0), sum)
}

func addTensor(r *rowFrame) {
	falling := r.sub(r.load(r.in(3)), r.in(0))
	rising := r.sub(r.load(r.in(1)), r.in(2))
	gain := r.number(0)
	for k, factors := range [][2]bundle{{falling, falling}, {rising, rising}, {falling, rising}} {
		out := r.out(k)
		store(out, mulAdd(r.mul(gain, factors[0]), factors[1], out))
	}
}
