// Command kernelgen writes the AVX-512, AVX2 and NEON kernels of package
// denoise/internal/kernel. A file with the same name as one there follows it, with its names, except that a group stops together. Run it with
// go generate in that package.
package main

import (
	"errors"
	"flag"
	"log"
	"path/filepath"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
)

// stencil is the way a model's pixels load their roots.
type stencil struct {
	name string // of its kernel.Stencil
	// The first roots, so many as are owned, count in a pixel's energy.
	roots, owned int
	// begin prepares what load needs, once for a run.
	begin func(f *frame)
	// load returns root k, weight·sqrt((a+δ)² + c), with a and c in registers
	// and the weight in memory.
	load func(f *frame, k int) (a, c, weight bundle)
	// expand, if not nil, is a quicker way to what descend and measure need: root k as
	// weight·sqrt(square + 2·slope·δ + curvature·δ²), all in registers.
	expand func(f *frame, k int) (square, slope, curvature, weight bundle)
	// gap is nil unless the misfit is root 0, and not a quadratic. It returns the
	// duality gap, given the slope of the other roots.
	gap func(f *frame, pull bundle) bundle
}

var (
	stencils = []stencil{tv, linkedTV, steered, anisotropic, l1, volume, evenVolume}
	x86      = []isa{{"AVX512", 64, 4, 8, ""}, {"AVX512Narrow", 64, 2, 2, "Steered"}, {"AVX2", 32, 2, 8, ""}}
	arm      = []isa{{"NEON", 16, 4, 8, ""}}
)

// asm takes down the instructions.
var asm *build.Context

// describe returns all the functions for some instruction sets.
func describe(isas []isa) (*ir.File, error) {
	asm = build.NewContext()
	constants = map[string]operand.Mem{}
	asm.ConstraintExpr("!purego")
	for _, s := range isas {
		for _, st := range s.stencils() {
			sweep(begin("sweep", st, s))
			descend(begin("descend", st, s))
			measure(begin("measure", st, s))
		}
		for _, op := range s.rowOperations() {
			op.emit(s)
		}
	}
	return asm.Result()
}

func main() {
	folder := flag.String("package", "", "the `folder` of package kernel")
	flag.Parse()
	if err := readConstants(*folder); err != nil {
		log.Fatal(err)
	}
	amd64 := filepath.Join(*folder, "kernel_amd64")
	arm64 := filepath.Join(*folder, "kernel_arm64")
	if err := errors.Join(writeX86(amd64+".s"), writeTiers(amd64+".go", x86), writeARM(arm64+".s"), writeTiers(arm64+".go", arm)); err != nil {
		log.Fatal(err)
	}
}
