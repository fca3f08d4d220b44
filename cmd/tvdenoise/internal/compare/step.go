package compare

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

// Step is a time step that may depend on λ and ε, or on the pixel.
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
	overH
	best
)

// ladders has the multiples of 1/h among which each baseline's best is sought.
var ladders = map[denoise.Solver][]float64{
	denoise.CoordinateDescent: {1, 1.25, 1.5, 1.75, 1.99},
	denoise.Armijo:            {1, 2, 16},
}

// ParseStep reads a step of the named solver. number reads a positive number.
func ParseStep(solver, text string, number func(string) (float64, error)) (step Step, err error) {
	isBaseline := solver != denoise.ItohAbe.String()
	switch {
	case text == "auto":
		return Step{}, nil
	case text == "sqrt-cd":
		return Step{kind: sqrtCD}, nil
	case text == "local" && isBaseline:
		return Step{overH, 1}, nil
	case text == "best" && isBaseline:
		return Step{kind: best}, nil
	case strings.HasSuffix(text, "/h") && isBaseline:
		step.kind, text = overH, strings.TrimSuffix(text, "/h")
	case strings.HasSuffix(text, "/L"):
		step.kind, text = overL, strings.TrimSuffix(text, "/L")
	default:
		step.kind = fixed
	}
	if step.value, err = number(text); err != nil {
		err = errors.New("a step is a positive number, a multiple of 1/L such as 2/L, auto or sqrt-cd; for cd and armijo also a multiple of 1/h such as 1.9/h, local or best")
	}
	return step, err
}

// tries lists the steps that s stands for.
func (s Step) tries(solver denoise.Solver) (steps []Step) {
	if s.kind != best {
		return []Step{s}
	}
	for _, multiple := range ladders[solver] {
		steps = append(steps, Step{overH, multiple})
	}
	return steps
}

// tau returns 0 for a step that is the solver's own, or each pixel's. L is 1 + stiffness.
func (s Step) tau(stiffness float64) float64 {
	switch s.kind {
	case fixed:
		return s.value
	case overL:
		return s.value / (1 + stiffness)
	case sqrtCD:
		return math.Sqrt(1 / (stiffness/2 + 1))
	}
	return 0
}

func (s Step) label(solver denoise.Solver) string {
	return fmt.Sprintf("%v τ=%s", solver, [...]string{
		auto:   [...]string{"2/√h", "τcd", "1"}[solver],
		fixed:  fmt.Sprintf("%g", s.value),
		overL:  fmt.Sprintf("%g/L", s.value),
		sqrtCD: "√τcd",
		overH:  fmt.Sprintf("%g/h", s.value),
	}[s.kind])
}

// scalarTolerance is how closely Itoh–Abe solves its equation here. Solving it more
// closely costs evaluations and saves no sweeps.
const scalarTolerance = 1e-2

func (s Step) method(solver denoise.Solver, v *denoise.Objective) dg.Method {
	switch {
	case s.kind == overH && solver == denoise.Armijo:
		return localArmijo(s.value)
	case s.kind == overH:
		return cd.Cyclic{Step: cd.Scaled(s.value)}
	}
	method := solver.Method(v, s.tau(v.Stiffness()))
	if m, ok := method.(dg.ItohAbe); ok {
		m.Tolerance = scalarTolerance
		return m
	}
	return method
}

// localArmijo is [linesearch.Coordinate] with a first trial of this multiple of 1/h.
type localArmijo float64

func (multiple localArmijo) Start(r *dg.Run) (func() error, error) {
	update := func(l *dg.Line) (float64, error) {
		g := l.Slope
		if err := r.CheckSlope(l); err != nil || g*g == 0 {
			return 0, err
		}
		search := linesearch.Armijo{Initial: float64(multiple) / l.Curvature}
		t, _, err := search.Search(func(t float64) float64 { return -t * g * l.Quotient(-t*g) }, -g*g)
		if err == linesearch.ErrNoDecrease { // The pixel stays, as it does there.
			return 0, nil
		}
		return -t * g, err
	}
	return func() error { return r.Sweep(update) }, nil
}
