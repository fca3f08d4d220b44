package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The arrays of kernel.Weights, in order.
const (
	weightRight = iota
	weightDown
	weightCross
	weightOwnEpsilon
	weightRoot    // three of them: own, left, up
	weightHasDown = iota + 2
	weightHasRight
	weightBytes = 128 * 4
)

// slots is the number of values that a kernel may keep on the stack for each vector.
const slots = 28

// flushDenormals is the usual MXCSR with FTZ and DAZ set. Flat regions decay
// into denormals, which some CPUs handle a hundred times slower.
const flushDenormals = 0x9fc0

// frame is a kernel function in the making: its pointers into the run and its
// aligned scratch space.
type frame struct {
	isa
	run, scratch, weights reg.Register
	// at points to the pixels, side to their left neighbours, and data to f.
	at, side, data reg.Register
	// up and down are the distances to the adjacent rows, in bytes.
	up, down reg.Register
	// first is the index, within the group, of the current bundle's first vector.
	first     int
	usedSlots map[string]int
	csr       operand.Mem
}

func begin(name string, s isa) *frame {
	build.TEXT(name+s.name, attr.Attribute(0), "func(r *struct{})")
	f := &frame{isa: s, usedSlots: map[string]int{}}
	f.run = build.Load(build.Param("r"), build.GP64())

	f.csr = build.AllocLocal(8)
	build.VSTMXCSR(f.csr)
	build.MOVL(operand.U32(flushDenormals), f.csr.Offset(4))
	build.VLDMXCSR(f.csr.Offset(4))

	f.scratch = build.GP64()
	build.LEAQ(build.AllocLocal(slots*vectorsPerGroup*s.bytes+64).Offset(63), f.scratch)
	build.ANDQ(operand.I8(-64), f.scratch)

	pointer := func(slice, index string) reg.Register {
		p := f.read(slice)
		build.LEAQ(operand.Mem{Base: p, Index: f.read(index), Scale: 4}, p)
		return p
	}
	f.at, f.side, f.data = pointer("U", "Start"), pointer("U", "Left"), pointer("F", "Start")
	f.down, f.up = f.read("Stride"), build.GP64()
	build.SHLQ(operand.U8(2), f.down)
	build.MOVQ(f.down, f.up)
	build.NEGQ(f.up)
	f.spread("Epsilon")
	return f
}

func (f *frame) end() {
	build.VLDMXCSR(f.csr)
	build.VZEROUPPER()
	build.RET()
}

func (f *frame) read(name string) reg.Register {
	r := build.GP64()
	build.MOVQ(field(f.run, "Run_"+name), r)
	return r
}

// spread broadcasts a float32 field of the run into the slot of the same name.
func (f *frame) spread(name string) {
	v := f.register()
	build.VBROADCASTSS(field(f.run, "Run_"+name), v)
	f.eachBundle(func() { store(f.slot(name), f.same(v)) })
}

func (f *frame) eachGroup(body func()) {
	left := f.read("Groups")
	f.weights = f.read("First")
	build.Label("group")
	build.CMPQ(left, operand.U8(1))
	build.CMOVQEQ(field(f.run, "Run_Last"), f.weights)
	body()
	for _, p := range []reg.Register{f.at, f.side, f.data} {
		build.ADDQ(operand.U32(vectorsPerGroup*f.bytes), p)
	}
	build.MOVQ(field(f.run, "Run_Middle"), f.weights)
	build.DECQ(left)
	build.JNZ(operand.LabelRef("group"))
}

func (f *frame) eachBundle(body func()) {
	for f.first = 0; f.first < vectorsPerGroup; f.first += f.width {
		body()
	}
}

// vectors addresses the current bundle, in a group that starts at m.
func (f *frame) vectors(m operand.Mem) bundle {
	return f.each(func(i int) operand.Op { return m.Offset((f.first + i) * f.bytes) })
}

func (f *frame) slot(name string) bundle {
	index, ok := f.usedSlots[name]
	if !ok {
		if index = len(f.usedSlots); index == slots {
			panic("out of slots")
		}
		f.usedSlots[name] = index
	}
	return f.vectors(operand.Mem{Base: f.scratch, Disp: index * vectorsPerGroup * f.bytes})
}

func (f *frame) weight(index int) bundle {
	return f.vectors(operand.Mem{Base: f.weights, Disp: index * weightBytes})
}

// pixels addresses base, in the row that row (f.up, f.down or nil) leads to.
func (f *frame) pixels(base, row reg.Register, shift int) bundle {
	m := operand.Mem{Base: base, Disp: 4 * shift}
	if row != nil {
		m = m.Idx(row, 1)
	}
	return f.vectors(m)
}
