// Package compare runs total-variation solvers side by side, and presents the
// results.
package compare

import (
	"image"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
)

const (
	vectorName     = "vector"
	inertialName   = "inertial"
	primalDualName = "primal-dual"
)

// SolverNames starts with the names of the denoise.Solver values, in order.
func SolverNames() []string {
	return []string{denoise.ItohAbe.String(), denoise.CoordinateDescent.String(), denoise.Armijo.String(), primalDualName, vectorName, inertialName}
}

// Study says what to compare.
type Study struct {
	Name string
	// Clean may be nil. The channels of a colour image are solved apart, and
	// their energies, evaluations and times are added.
	Input, Clean image.Image

	Model    denoise.Model
	Lambda   float64
	Epsilons []float64
	Solvers  []string
	// Steps is indexed by denoise.Solver. Each step is a row.
	Steps [3][]Step

	MaxSweeps  int
	MaxTime    time.Duration
	IndexOrder bool
	Threads    int
	Progress   func(done float64, label string)
}

// Default gives each solver the paper's step and one for each pixel, and each baseline
// the best that a search finds.
func Default() Study {
	return Study{
		Lambda: 0.08, Epsilons: []float64{1e-2, 1e-4, 1e-8}, Solvers: SolverNames(), MaxSweeps: 100,
		Steps: [3][]Step{{{}, {fixed, 0.1}}, {{}, {overH, 1.9}, {kind: best}}, {{}, {kind: best}}},
	}
}

// PresetNames are the paper's four studies.
func PresetNames() []string { return []string{"itoh-abe-steps", "epsilon", "cd-steps", "line-search"} }

// Preset returns the study PresetNames()[i]. The values that the paper leaves
// out are those of its authors' scripts.
func Preset(i int) Study {
	names := SolverNames()
	s := Study{
		Lambda: 0.2, Epsilons: []float64{1e-8}, Solvers: names[:2], MaxSweeps: 100, IndexOrder: true,
		Steps: [3][]Step{{{fixed, 0.1}}, {{}}, {{}}},
	}
	switch i {
	case 0:
		s.Steps[denoise.ItohAbe] = []Step{{overL, 2}, {fixed, 0.02}, {fixed, 0.1}, {fixed, 1}}
	case 1:
		s.Epsilons, s.Steps[denoise.ItohAbe] = Default().Epsilons, []Step{{kind: sqrtCD}}
	case 2:
		s.Steps[denoise.CoordinateDescent] = []Step{{}, {overL, 20}, {overL, 200}, {overL, 2000}}
	case 3:
		s.Solvers = []string{names[denoise.ItohAbe], names[denoise.Armijo]}
	}
	return s
}
