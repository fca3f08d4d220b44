package main

import (
	"strings"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flushDenormals is the usual MXCSR with FTZ and DAZ set. Flat regions decay
// into denormals, which some CPUs handle a hundred times slower.
const flushDenormals = 0x9fc0

// function is an assembly function whose argument points to a struct.
type function struct {
	isa
	argument reg.Register
	csr      operand.Mem
}

func newFunction(name string, s isa) function {
	asm.Function(name)
	asm.SignatureExpr("func(r *struct{})")
	f := function{isa: s, argument: asm.Load(asm.Param("r"), asm.GP64()), csr: asm.AllocLocal(8)}
	if !s.isNEON() { // ARM takes denormals at full speed.
		asm.VSTMXCSR(f.csr)
		asm.MOVL(operand.U32(flushDenormals), f.csr.Offset(4))
		asm.VLDMXCSR(f.csr.Offset(4))
	}
	return f
}

func (f *function) end() {
	if !f.isNEON() {
		asm.VLDMXCSR(f.csr)
		asm.VZEROUPPER()
	}
	asm.RET()
}

// read loads a field of the argument that is an int or starts with a pointer.
func (f *function) read(name string) reg.Register {
	r := asm.GP64()
	asm.MOVQ(field(f.argument, name), r)
	return r
}

// field addresses a field of a struct by the name that go_asm.h gives its offset.
func field(base reg.Register, name string) operand.Mem {
	if strings.HasPrefix(name, "Terms_") { // They are embedded in a run.
		name = "Run_Terms+" + name
	}
	return operand.Mem{Base: base, Symbol: operand.Symbol{Name: name}}
}
