// Package compare runs total-variation solvers side by side, and presents the
// results.
package compare

import (
	"io/fs"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// The names of the solvers.
const (
	itohAbeName    = "itoh-abe"
	cdName         = "cd"
	armijoName     = "armijo"
	RegionsName    = "regions"
	primalDualName = "primal-dual"
	vectorName     = "vector"
	inertialName   = "inertial"
)

// SteppedSolvers are those that are tried with several steps.
var SteppedSolvers = [...]denoise.Solver{denoise.ItohAbe, denoise.CoordinateDescent, denoise.Armijo}

// These are their places in that list.
const itohAbeSteps, cdSteps, armijoSteps = 0, 1, 2

// SolverNames starts with those of the [SteppedSolvers], in order.
func SolverNames() []string {
	return []string{itohAbeName, cdName, armijoName, RegionsName, primalDualName, vectorName, inertialName}
}

// HasRegions reports whether that solver can run on a model.
func HasRegions(m denoise.Model) bool { return m == denoise.TV || m == denoise.Anisotropic }

// Study says what to compare.
type Study struct {
	Source
	// Clean may be nil. The channels of a colour image are solved apart, and
	// their energies, evaluations and times are added.
	Input, Clean *images.Page
	// Withheld are the permissions that the files, which show them, do not get.
	Withheld fs.FileMode

	Model    denoise.Model
	Lambda   float64
	Epsilons []float64
	Solvers  []string
	// Steps has those of each of the [SteppedSolvers]. Each step is a row.
	Steps [3][]Step

	Budget
	// Repeats is how often each run is timed.
	Repeats    int
	IndexOrder bool
	Threads    int
	// Version is that of the program.
	Version string
	// IsOfCost asks for the cost of each target against ε. A run then ends at the lowest target.
	IsOfCost bool
	// DrawsLeadersOnly leaves out of the plots Itoh–Abe's rows after the first, Armijo's before the last,
	// and the inertial method.
	DrawsLeadersOnly bool
	Progress         func(done float64, label string)
}

// Source says where the input is from, so that a run can be repeated.
type Source struct {
	Name      string `json:"input"`
	Reference string `json:"reference,omitempty"`
	// These are nil unless noise was added.
	Sigma *float64 `json:"sigma,omitempty"`
	Seed  *uint64  `json:"seed,omitempty"`
}

// Budget is that of each run, which ends with the first sweep that meets a limit. 0 stands for none.
type Budget struct {
	MaxSweeps int
	// MaxEvaluations is for each pixel.
	MaxEvaluations int
	MaxTime        time.Duration
}

func (s *Study) order() string {
	if s.IndexOrder {
		return "rows"
	}
	return "red-black"
}

// localCD and localArmijoStart are rules for each pixel, as Itoh–Abe has one of its own.
var localCD, localArmijoStart = Step{kind: overH, value: 1.5}, Step{kind: overH, value: 2}

// Default gives each solver the paper's step and one for each pixel, and the same work. None is tuned.
func Default() Study {
	return Study{
		Model:    denoise.TV,
		Lambda:   0.08,
		Epsilons: []float64{1e-2, 1e-4, 1e-8},
		Solvers:  SolverNames(),
		Steps: [3][]Step{
			itohAbeSteps: {{kind: auto}, {kind: fixed, value: 0.1}},
			cdSteps:      {{kind: auto}, localCD},
			armijoSteps:  {{kind: auto}, localArmijoStart},
		},
		Budget:           Budget{MaxEvaluations: 500},
		DrawsLeadersOnly: true,
	}
}

// PresetNames are the paper's four studies, and ours of the cost against ε.
func PresetNames() []string {
	return []string{"itoh-abe-steps", "epsilon", "cd-steps", "line-search", "cost"}
}

// Preset returns one of those. The values that the paper leaves out are those of its authors' scripts.
func Preset(name string) Study {
	s := Study{
		Model:      denoise.TV,
		Lambda:     0.2,
		Epsilons:   []float64{1e-8},
		Solvers:    []string{itohAbeName, cdName},
		Steps:      [3][]Step{{{kind: fixed, value: 0.1}}, {{kind: auto}}, {{kind: auto}}},
		Budget:     Budget{MaxSweeps: 100},
		IndexOrder: true,
	}
	switch name {
	case "itoh-abe-steps":
		s.Steps[itohAbeSteps] = append(stepsOf(overL, 2), stepsOf(fixed, 0.02, 0.1, 1)...)
	case "epsilon":
		s.Epsilons = Default().Epsilons
		s.Steps[itohAbeSteps] = []Step{{kind: sqrtCD}}
	case "cd-steps":
		s.Steps[cdSteps] = append([]Step{{kind: auto}}, stepsOf(overL, 20, 200, 2000)...)
	case "line-search":
		s.Solvers = []string{itohAbeName, armijoName}
	case "cost":
		return costStudy()
	}
	return s
}

func costStudy() Study {
	return Study{
		Model:    denoise.TV,
		Lambda:   Default().Lambda,
		Epsilons: []float64{1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14},
		Solvers:  []string{itohAbeName, cdName, RegionsName, primalDualName},
		Steps:    [3][]Step{{{kind: auto}}, {localCD}, {localArmijoStart}},
		Budget:   Budget{MaxEvaluations: 1500},
		IsOfCost: true,
	}
}
