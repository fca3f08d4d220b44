package main

import (
	"fmt"
	"log"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels are described in x86's words, for avo. For ARM the description is made
// for 16-byte vectors, and translated here instruction by instruction, before any
// register is allocated.

// translator turns one function into lines for ARM.
type translator struct {
	lines []line
	// current maps avo's registers to ours. A fused operation may rename one.
	current map[reg.ID]register
	made    int
	// table points to the constants, which lie at offsets.
	table   register
	offsets map[string]int
	// The last load and the last sum of base and index are reused, until memory or
	// a general register may have changed.
	loaded, summed     operand.Mem
	loadedTo, summedTo register
}

func (t *translator) fresh(vector bool) register {
	t.made++
	return register{t.made, vector}
}

func (t *translator) register(op operand.Op) register {
	r := op.(reg.Register)
	if _, ok := t.current[r.ID()]; !ok {
		t.current[r.ID()] = t.fresh(r.Kind() == reg.KindVector)
	}
	return t.current[r.ID()]
}

// text adds an instruction that Go's assembler knows. Each %d is a register's number.
func (t *translator) text(format string, registers ...register) {
	t.lines = append(t.lines, line{format: format, registers: registers})
}

func (t *translator) word(e encoding, registers ...register) register {
	t.lines = append(t.lines, line{format: e.format, registers: registers, bits: e.bits})
	return registers[0]
}

// address returns the text of an offset, and the base.
func (t *translator) address(m operand.Mem) (string, register) {
	if offset, isConstant := t.offsets[m.Symbol.Name]; isConstant && m.Symbol.Static {
		return fmt.Sprint(offset), t.table
	}
	offset, base := fmt.Sprint(m.Disp), t.register(m.Base)
	if m.Symbol.Name != "" {
		offset = fmt.Sprintf("(%s+%d)", m.Symbol.Name, m.Disp)
	}
	if m.Index == nil {
		return offset, base
	}
	sum := operand.Mem{Base: m.Base, Index: m.Index, Scale: m.Scale}
	if sum != t.summed {
		t.summed, t.summedTo = sum, t.fresh(false)
		t.text(scaledAdd(m.Scale), t.register(m.Index), base, t.summedTo)
	}
	return offset, t.summedTo
}

func scaledAdd(scale uint8) string {
	shift := map[uint8]string{1: "", 2: "<<1", 4: "<<2", 8: "<<3"}[scale]
	return "ADD R%d" + shift + ", R%d, R%d"
}

func (t *translator) load(m operand.Mem, dst register) register {
	offset, base := t.address(m)
	t.text(map[bool]string{true: "FMOVQ ", false: "MOVD "}[dst.vector]+offset+"(R%d), "+dst.prefix()+"%d", base, dst)
	return dst
}

func (t *translator) store(src register, m operand.Mem) {
	offset, base := t.address(m)
	t.text(map[bool]string{true: "FMOVQ ", false: "MOVD "}[src.vector]+src.prefix()+"%d, "+offset+"(R%d)", src, base)
	t.loaded = operand.Mem{}
}

// vector returns a register that holds an operand, and must not be overwritten.
func (t *translator) vector(op operand.Op) register {
	m, inMemory := op.(operand.Mem)
	if !inMemory {
		return t.register(op)
	}
	if m != t.loaded {
		t.loaded, t.loadedTo = m, t.load(m, t.fresh(true))
	}
	return t.loadedTo
}

// copyOf returns a new register that holds an operand.
func (t *translator) copyOf(op operand.Op) register {
	if m, inMemory := op.(operand.Mem); inMemory {
		return t.load(m, t.fresh(true))
	}
	return t.word(move, t.fresh(true), t.register(op), t.register(op))
}

func (t *translator) general(op operand.Op) register {
	if m, inMemory := op.(operand.Mem); inMemory {
		return t.load(m, t.fresh(false))
	}
	return t.register(op)
}

var twoSources = map[string]encoding{
	"VADDPS": fadd, "VSUBPS": fsub, "VMULPS": fmul, "VMAXPS": fmaxnm, "VMINPS": fminnm, "VANDPS": and, "VORPS": orr,
	"VPADDD": add, "VPHADDD": addp, "VADDPD": faddDoubles, "VMOVHLPS": upperPair, "VFMADD231PS": fmla, "VFNMADD231PS": fmls,
	"VUNPCKLPS": zip1, "VUNPCKHPS": zip2,
}

// vectorInstruction reports whether it was one. The operands are in Go's order.
func (t *translator) vectorInstruction(opcode string, ops []operand.Op) bool {
	if e, ok := twoSources[opcode]; ok {
		second, first := t.vector(ops[0]), t.vector(ops[1])
		t.word(e, t.register(ops[2]), first, second)
		return true
	}
	last := ops[len(ops)-1]
	switch opcode {
	case "VMOVUPS", "VMOVUPD":
		if m, inMemory := last.(operand.Mem); inMemory {
			t.store(t.register(ops[0]), m)
		} else {
			t.current[last.(reg.Register).ID()] = t.copyOf(ops[0])
		}
	case "VFMADD213PS": // last = last·ops[1] + ops[0]
		t.current[last.(reg.Register).ID()] = t.word(fmla, t.copyOf(ops[0]), t.register(last), t.register(ops[1]))
	case "VFNMADD132PS": // last = ops[1] − last·ops[0]
		t.current[last.(reg.Register).ID()] = t.word(fmls, t.copyOf(ops[1]), t.register(last), t.vector(ops[0]))
	// ARM's estimates have 8 bits. One Newton step gives 16, which is more than x86's.
	case "VRCPPS":
		x := t.vector(ops[0])
		estimate := t.word(frecpe, t.fresh(true), x)
		t.word(fmul, t.register(last), estimate, t.word(frecps, t.fresh(true), x, estimate))
	case "VRSQRTPS":
		x := t.vector(ops[0])
		estimate := t.word(frsqrte, t.fresh(true), x)
		square := t.word(fmul, t.fresh(true), estimate, estimate)
		t.word(fmul, t.register(last), estimate, t.word(frsqrts, t.fresh(true), x, square))
	case "VCMPPS":
		t.word(map[operand.Op]encoding{operand.U8(greater): fcmgt, operand.U8(atLeast): fcmge}[ops[0]], t.register(last), t.register(ops[2]), t.vector(ops[1]))
	case "VBLENDVPS":
		t.word(bit, t.register(last), t.vector(ops[1]), t.register(ops[0]))
	case "VPSLLD":
		t.word(shiftUp16, t.register(last), t.register(ops[1]))
	case "VPSRLD":
		t.word(shiftDown16, t.register(last), t.register(ops[1]))
	case "VSHUFPS":
		t.word(map[operand.Op]encoding{operand.U8(evenElements): uzp1, operand.U8(oddElements): uzp2}[ops[0]], t.register(last), t.register(ops[2]), t.register(ops[1]))
	case "VCVTDQ2PS":
		t.word(scvtf, t.register(last), t.register(ops[0]))
	case "VCVTPS2PD":
		t.word(fcvtl, t.register(last), t.register(ops[0]))
	case "VBROADCASTSS":
		offset, base := t.address(ops[0].(operand.Mem))
		t.text("FMOVS "+offset+"(R%d), F%d", base, t.register(last))
		t.word(dup, t.register(last), t.register(last))
	case "VMOVD":
		t.text("FMOVS F%d, R%d", t.register(ops[0]), t.register(last))
	case "PREFETCHT0":
		offset, base := t.address(last.(operand.Mem))
		t.text("PRFM "+offset+"(R%d), PLDL1KEEP", base)
	default:
		return false
	}
	return true
}

var (
	branches = map[string]string{"JNZ": "BNE", "JLS": "BLS", "JLT": "BLT"}
	// These change their last operand, by a constant if they have one.
	updates = map[string]string{"ADDQ": "ADD", "SUBQ": "SUBS", "ANDQ": "AND", "SHLQ": "LSL", "DECQ": "SUBS $1,", "DECL": "SUBSW $1,"}
)

// localsAt leaves room for the link register.
const localsAt = 16

func (t *translator) generalInstruction(opcode string, ops []operand.Op) {
	first, last := ops[0], ops[len(ops)-1]
	from, fromMemory := first.(operand.Mem)
	to, toMemory := last.(operand.Mem)
	constant := ""
	if _, ok := first.(operand.Constant); ok {
		constant = " " + first.Asm() + ","
	}
	switch {
	case branches[opcode] != "":
		t.lines = append(t.lines, line{format: branches[opcode] + " " + first.Asm(), target: first.Asm()})
	case updates[opcode] != "":
		r := t.general(last)
		t.text(updates[opcode]+constant+" R%d", r)
		if toMemory {
			t.store(r, to)
		}
	case opcode == "MOVQ" && fromMemory && from.Base == reg.FramePointer:
		t.text("MOVD "+first.Asm()+", R%d", t.register(last))
	case opcode == "MOVQ" && fromMemory:
		t.load(from, t.register(last))
	case opcode == "MOVQ":
		t.text("MOVD R%d, R%d", t.register(first), t.register(last))
	case opcode == "MOVL" && constant != "":
		t.text("MOVD"+constant+" R%d", t.register(last))
	case opcode == "XORL", opcode == "XORQ":
		t.text("MOVD $0, R%d", t.register(last))
	case opcode == "NEGQ":
		t.text("NEG R%d, R%d", t.register(last), t.register(last))
	case opcode == "SUBL":
		t.text("SUBW R%d, R%d", t.register(first), t.register(last))
	case opcode == "LEAQ" && from.Base == reg.StackPointer:
		t.text(fmt.Sprintf("ADD $%d, RSP, R%%d", localsAt+from.Disp), t.register(last))
	case opcode == "LEAQ" && from.Disp == 0:
		t.text(scaledAdd(from.Scale), t.register(from.Index), t.register(from.Base), t.register(last))
	case opcode == "CMPQ" && operand.IsIMM8(last):
		t.text("CMP "+last.Asm()+", R%d", t.register(first))
	case opcode == "CMPQ", opcode == "CMPL":
		t.text(map[string]string{"CMPQ": "CMP", "CMPL": "CMPW"}[opcode]+" R%d, R%d", t.general(last), t.register(first))
	case opcode == "CMOVQEQ":
		t.text("CSEL EQ, R%d, R%d, R%d", t.general(first), t.register(last), t.register(last))
	default:
		log.Fatalf("no translation for %s %v", opcode, ops)
	}
}

func translate(f *ir.Function, offsets map[string]int) []line {
	t := &translator{current: map[reg.ID]register{}, offsets: offsets}
	t.table = t.fresh(false)
	t.text("MOVD $constants<>(SB), R%d", t.table)
	for _, node := range f.Nodes {
		switch n := node.(type) {
		case ir.Label:
			t.lines = append(t.lines, line{label: string(n)})
		case *ir.Instruction:
			if n.Opcode == "RET" {
				t.text("RET")
			} else if t.vectorInstruction(n.Opcode, n.Operands) {
				continue
			} else {
				t.generalInstruction(n.Opcode, n.Operands)
			}
		}
		t.loaded = operand.Mem{}
		t.summed = operand.Mem{}
	}
	return t.lines
}
