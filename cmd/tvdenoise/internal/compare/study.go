// Package compare runs total-variation solvers side by side, and presents the
// results.
package compare

import (
	"errors"
	"fmt"
	"image"
	"math"
	"strings"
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

// Step is a time step that may depend on λ and ε.
type Step struct {
	kind  stepKind
	value float64
}

type stepKind int

const (
	auto stepKind = iota
	fixed
	overL
	sqrtCD
	local
)

// ParseStep reads a step of the named solver. number reads a positive number.
func ParseStep(solver, text string, number func(string) (float64, error)) (step Step, err error) {
	switch multiple, isMultiple := strings.CutSuffix(text, "/L"); {
	case text == "auto":
	case text == "sqrt-cd":
		step.kind = sqrtCD
	case text == "local" && solver == denoise.CoordinateDescent.String():
		step.kind = local
	default:
		if step.kind = fixed; isMultiple {
			step.kind = overL
		}
		if step.value, err = number(multiple); err != nil {
			err = errors.New("a step is a positive number, a multiple of 1/L such as 2/L, auto, sqrt-cd or, for cd, local")
		}
	}
	return step, err
}

// tau returns 0 for a step that is the solver's own. L is 1 + stiffness.
func (s Step) tau(stiffness float64) float64 {
	switch s.kind {
	case overL:
		return s.value / (1 + stiffness)
	case sqrtCD:
		return math.Sqrt(1 / (stiffness/2 + 1))
	}
	return s.value
}

func (s Step) label(solver denoise.Solver) string {
	return fmt.Sprintf("%v τ=%s", solver, [...]string{
		auto:   [...]string{"2/√h", "τcd", "1"}[solver],
		fixed:  fmt.Sprintf("%g", s.value),
		overL:  fmt.Sprintf("%g/L", s.value),
		sqrtCD: "√τcd",
		local:  "1/h",
	}[s.kind])
}

// Default gives Itoh–Abe and coordinate descent both the paper's step and a
// step for each pixel, so that neither has an advantage that the other lacks.
func Default() Study {
	return Study{
		Lambda: 0.08, Epsilons: []float64{1e-2, 1e-4, 1e-8}, Solvers: SolverNames(), MaxSweeps: 100,
		Steps: [3][]Step{{{}, {fixed, 0.1}}, {{}, {kind: local}}, {{}}},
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
