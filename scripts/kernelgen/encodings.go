package main

// encoding is a NEON instruction that Go's assembler lacks: its bits with all
// registers 0, and the text that objdump gives it. The registers are the destination
// and the sources, in order. scripts/neon.py checks that the two agree.
type encoding struct {
	bits   uint32
	format string
}

// registerShifts place the numbers of those registers in the bits.
var registerShifts = [...]int{0, 5, 16}

const (
	singles    = " v%d.4s, v%d.4s, v%d.4s"
	oneSource  = " v%d.4s, v%d.4s"
	wholeBytes = " v%d.16b, v%d.16b, v%d.16b"
)

var (
	fadd    = encoding{0x4e20d400, "fadd" + singles}
	fsub    = encoding{0x4ea0d400, "fsub" + singles}
	fmul    = encoding{0x6e20dc00, "fmul" + singles}
	fmla    = encoding{0x4e20cc00, "fmla" + singles}
	fmls    = encoding{0x4ea0cc00, "fmls" + singles}
	fcmgt   = encoding{0x6ea0e400, "fcmgt" + singles}
	fcmge   = encoding{0x6e20e400, "fcmge" + singles}
	frecps  = encoding{0x4e20fc00, "frecps" + singles}
	frsqrts = encoding{0x4ea0fc00, "frsqrts" + singles}
	frecpe  = encoding{0x4ea1d800, "frecpe" + oneSource}
	frsqrte = encoding{0x6ea1d800, "frsqrte" + oneSource}
	// These drop a NaN in the first source, as x86's do.
	fmaxnm = encoding{0x4e20c400, "fmaxnm" + singles}
	fminnm = encoding{0x4ea0c400, "fminnm" + singles}

	scvtf = encoding{0x4e21d800, "scvtf" + oneSource}
	uzp1  = encoding{0x4e801800, "uzp1" + singles}
	uzp2  = encoding{0x4e805800, "uzp2" + singles}
	zip1  = encoding{0x4e803800, "zip1" + singles}
	zip2  = encoding{0x4e807800, "zip2" + singles}

	faddDoubles = encoding{0x4e60d400, "fadd v%d.2d, v%d.2d, v%d.2d"}
	fcvtl       = encoding{0x0e617800, "fcvtl v%d.2d, v%d.2s"}

	add         = encoding{0x4ea08400, "add" + singles}
	addp        = encoding{0x4ea0bc00, "addp" + singles}
	shiftUp16   = encoding{0x4f305400, "shl" + oneSource + ", #16"}
	shiftDown16 = encoding{0x6f300400, "ushr" + oneSource + ", #16"}
	dup         = encoding{0x4e040400, "dup v%d.4s, v%d.s[0]"}

	and       = encoding{0x4e201c00, "and" + wholeBytes}
	orr       = encoding{0x4ea01c00, "orr" + wholeBytes}
	bit       = encoding{0x6ea01c00, "bit" + wholeBytes}
	upperPair = encoding{0x6e004000, "ext" + wholeBytes + ", #8"}
	// move is orr with both sources alike.
	move = encoding{orr.bits, "mov v%d.16b, v%d.16b"}
)
