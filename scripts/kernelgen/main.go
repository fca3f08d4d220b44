// Command kernelgen writes the AVX-512 and AVX2 kernels of package
// denoise/internal/kernel. Each file here follows the one of the same name
// there, with its names, except that a group stops together. Run it with
// go generate in that package.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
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
	// gap is nil unless the misfit is root 0, and not a quadratic. It returns the
	// duality gap, given the slope of the other roots.
	gap func(f *frame, pull bundle) bundle
}

var (
	stencils = []stencil{tv, linkedTV, steered, anisotropic, l1, volume, evenVolume}
	isas     = []isa{{"AVX512", 64, 4}, {"AVX2", 32, 2}}
)

func main() {
	folder := flag.String("package", "", "the `folder` of package kernel")
	flag.Parse()
	if err := readConstants(*folder); err != nil {
		log.Fatal(err)
	}
	build.ConstraintExpr("!purego")
	for _, s := range isas {
		for _, st := range stencils {
			sweep(begin("sweep", st, s))
			measure(begin("measure", st, s))
		}
		for _, op := range rowOperations {
			op.emit(s)
		}
	}
	if err := writeAssembly(*folder); err != nil {
		log.Fatal(err)
	}
	if err := writeTiers(*folder); err != nil {
		log.Fatal(err)
	}
}
