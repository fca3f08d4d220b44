package main

import (
	"strconv"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A kernel may keep this many values on the stack for each vector.
const commonSlots, slotsPerRoot = 28, 5

// frame is a sweep or a measurement in the making: its pointers into the run
// and its aligned scratch space.
type frame struct {
	function
	stencil stencil
	scratch reg.Register
	// at points to the pixels, side to their left neighbours, and data to f.
	at, side, data reg.Register
	// These are nil unless the stencil uses them.
	weights, ownField, sideField reg.Register
	// up and down are the distances to the adjacent rows, in bytes.
	up, down reg.Register
	// groupsLeft includes the current one.
	groupsLeft reg.Register
	// loops counts those over bundles, whose labels must differ.
	loops     int
	usedSlots map[string]int
	// uniforms are the slots that hold one vector for a whole bundle.
	uniforms map[string]operand.Op
	// rootWeights is where the weight of each root can be read.
	rootWeights map[int]bundle
}

func begin(task string, st stencil, s isa) *frame {
	f := &frame{
		function: newFunction(task+st.name+s.name, s), stencil: st, scratch: asm.GP64(),
		usedSlots: map[string]int{}, uniforms: map[string]operand.Op{}, rootWeights: map[int]bundle{},
	}
	asm.LEAQ(asm.AllocLocal(f.slots()*s.perGroup*s.bytes+64).Offset(63), f.scratch)
	asm.ANDQ(operand.I8(-64), f.scratch)

	f.at, f.side, f.data = f.pointer("Run_U", "Run_Start"), f.pointer("Run_U", "Run_Left"), f.pointer("Run_F", "Run_Start")
	f.down = f.read("Run_Stride")
	f.up = asm.GP64()
	asm.SHLQ(operand.U8(2), f.down)
	asm.MOVQ(f.down, f.up)
	asm.NEGQ(f.up)
	st.begin(f)
	return f
}

func (f *frame) slots() int { return commonSlots + slotsPerRoot*f.stencil.roots }

func (f *frame) pointer(slice, index string) reg.Register {
	p := f.read(slice)
	asm.LEAQ(operand.Mem{Base: p, Index: f.read(index), Scale: 4}, p)
	return p
}

func (f *frame) useWeights() { f.weights = f.read("Terms_First") }

func (f *frame) useField() {
	f.ownField, f.sideField = f.pointer("Terms_Field", "Terms_FieldStart"), f.pointer("Terms_Field", "Terms_FieldLeft")
}

// spread broadcasts a float32 field of the run into the slot of the same name.
func (f *frame) spread(name string) {
	slot := f.slot(name)[0].(operand.Mem)
	value := f.broadcast(field(f.argument, name))[0]
	f.uniforms[name] = slot
	for first := 0; first < f.perGroup; first += f.width {
		asm.VMOVUPS(value, slot.Offset(first*f.bytes))
	}
}

func (f *frame) eachGroup(body func()) {
	f.groupsLeft = f.read("Run_Groups")
	asm.Label("group")
	if f.weights != nil {
		f.ifLastGroup("Terms_Last", f.weights)
	}
	body()
	advance(asm.ADDQ, f.perGroup*f.bytes, f.pixelPointers())
	if f.weights != nil {
		asm.MOVQ(field(f.argument, "Terms_Middle"), f.weights)
	}
	asm.DECQ(f.groupsLeft)
	asm.JNZ(operand.LabelRef("group"))
}

// ifLastGroup loads a field of the run into dst, in the last group only.
func (f *frame) ifLastGroup(name string, dst reg.Register) {
	asm.CMPQ(f.groupsLeft, operand.U8(1))
	asm.CMOVQEQ(field(f.argument, name), dst)
}

func (f *frame) pixelPointers() []reg.Register {
	return []reg.Register{f.at, f.side, f.data, f.ownField, f.sideField}
}

func advance(instruction func(_, _ operand.Op), bytes int, pointers []reg.Register) {
	for _, p := range pointers {
		if p != nil {
			instruction(operand.U32(bytes), p)
		}
	}
}

// eachBundle repeats a body that may read slots and weights, and whatever else the
// given pointers lead to.
func (f *frame) eachBundle(body func(), pointers ...reg.Register) {
	if f.width == f.perGroup {
		body()
		return
	}
	f.loops++
	label, left := "bundle"+strconv.Itoa(f.loops), asm.GP32()
	pointers = append(pointers, f.scratch, f.weights)
	asm.MOVL(operand.U32(f.perGroup/f.width), left)
	asm.Label(label)
	body()
	advance(asm.ADDQ, f.width*f.bytes, pointers)
	asm.DECL(left)
	asm.JNZ(operand.LabelRef(label))
	advance(asm.SUBQ, f.perGroup*f.bytes, pointers)
}

// vectors addresses a bundle that starts at m.
func (f *frame) vectors(m operand.Mem) bundle {
	return f.each(func(i int) operand.Op { return m.Offset(i * f.bytes) })
}

func (f *frame) slot(name string) bundle {
	if m, ok := f.uniforms[name]; ok {
		return f.same(m)
	}
	index, ok := f.usedSlots[name]
	if !ok {
		index = len(f.usedSlots)
		if index == f.slots() {
			panic("out of slots")
		}
		f.usedSlots[name] = index
	}
	return f.vectors(operand.Mem{Base: f.scratch, Disp: index * f.perGroup * f.bytes})
}

func (f *frame) rootSlot(name string, k int) bundle { return f.slot(name + strconv.Itoa(k)) }

// keep moves a root's computed weight to memory, where the solve expects it.
func (f *frame) keep(weight bundle, k int) bundle {
	store(f.rootSlot("weight", k), weight)
	return f.rootSlot("weight", k)
}

// weight addresses an array of kernel.Weights.
func (f *frame) weight(name string) bundle { return f.vectors(field(f.weights, "Weights_"+name)) }

// neighbour addresses the pixels dx to the right and dy down, each from −1 to 1.
func (f *frame) neighbour(dx, dy int) bundle { return f.offset(f.at, f.side, dx, dy) }

// fieldAt is like neighbour for the run's Field.
func (f *frame) fieldAt(dx, dy int) bundle { return f.offset(f.ownField, f.sideField, dx, dy) }

// prefetch asks once for each cache line of the current bundle.
func (f *frame) prefetch(b bundle) {
	const cacheLine = 64
	for i, m := range b {
		if i*f.bytes%cacheLine == 0 {
			asm.PREFETCHT0(m)
		}
	}
}

func (f *frame) dataAt() bundle { return f.vectors(operand.Mem{Base: f.data}) }

// shifted moves an address by the number of samples in a field of the run, if one is named.
func (f *frame) shifted(b bundle, name string) bundle {
	if name == "" {
		return b
	}
	base := f.read(name)
	asm.LEAQ(operand.Mem{Base: b[0].(operand.Mem).Base, Index: base, Scale: 4}, base)
	return f.each(func(i int) operand.Op {
		m := b[i].(operand.Mem)
		m.Base = base
		return m
	})
}

func (f *frame) offset(own, side reg.Register, dx, dy int) bundle {
	m := operand.Mem{Base: own}
	if dx != 0 {
		m = operand.Mem{Base: side, Disp: 4 * max(dx, 0)}
	}
	switch {
	case dy < 0:
		m = m.Idx(f.up, uint8(-dy))
	case dy > 0:
		m = m.Idx(f.down, uint8(dy))
	}
	return f.vectors(m)
}
