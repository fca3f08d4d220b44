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
	overRootH
	best
)

func stepsOf(kind stepKind, values ...float64) (steps []Step) {
	for _, value := range values {
		steps = append(steps, Step{kind: kind, value: value})
	}
	return steps
}

// ladders has the steps among which each solver's best is sought.
var ladders = map[denoise.Solver][]Step{
	denoise.ItohAbe:           stepsOf(overRootH, 0.5, 1, 2, 4, 8),
	denoise.CoordinateDescent: stepsOf(overH, 1, 1.25, 1.5, 1.75, 1.99),
	denoise.Armijo:            stepsOf(overH, 1, 2, 16),
}

// suffixes follow the number of a step that is a multiple.
var suffixes = map[stepKind]string{overL: "/L", overH: "/h", overRootH: "/sqrt(h)"}

var errStep = errors.New("a step is a positive number, a multiple of 1/L such as 2/L, auto, sqrt-cd or best; " +
	"for itoh-abe also a multiple of 1/sqrt(h) such as 4/sqrt(h); for cd and armijo a multiple of 1/h such as 1.9/h, or local")

// ParseStep reads a step of the named solver. number reads a positive number.
func ParseStep(solver, text string, number func(string) (float64, error)) (Step, error) {
	isBaseline := solver != itohAbeName
	switch {
	case text == "auto":
		return Step{kind: auto}, nil
	case text == "sqrt-cd":
		return Step{kind: sqrtCD}, nil
	case text == "local" && isBaseline:
		return Step{kind: overH, value: 1}, nil
	case text == "best":
		return Step{kind: best}, nil
	}
	text = strings.Replace(text, "√h", "sqrt(h)", 1) // As the tables write it.
	kind := fixed
	for multiple, suffix := range suffixes {
		if strings.HasSuffix(text, suffix) {
			kind = multiple
		}
	}
	value, err := number(strings.TrimSuffix(text, suffixes[kind]))
	if err != nil || kind == overH && !isBaseline || kind == overRootH && isBaseline {
		return Step{}, errStep
	}
	return Step{kind: kind, value: value}, nil
}

// String returns what ParseStep reads.
func (s Step) String() string {
	switch s.kind {
	case auto:
		return "auto"
	case sqrtCD:
		return "sqrt-cd"
	case best:
		return "best"
	}
	return fmt.Sprintf("%g%s", s.value, suffixes[s.kind])
}

// tries lists the steps that s stands for.
func (s Step) tries(solver denoise.Solver) []Step {
	if s.kind == best {
		return ladders[solver]
	}
	return []Step{s}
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
	tau := strings.Replace(s.String(), "sqrt(h)", "√h", 1)
	switch s.kind {
	case auto:
		tau = [...]string{denoise.ItohAbe: "2/√h", denoise.CoordinateDescent: "τcd", denoise.Armijo: "1"}[solver]
	case sqrtCD:
		tau = "√τcd"
	case best:
		return fmt.Sprintf("%v (best)", solver)
	}
	return fmt.Sprintf("%v τ=%s", solver, tau)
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
	switch m := method.(type) {
	case dg.ItohAbe:
		if s.kind == overRootH {
			const ownMultiple = 2
			m.Step = m.Step.Times(dg.Constant(s.value / ownMultiple))
		}
		m.Tolerance = scalarTolerance
		return m
	case dg.GroupedItohAbe:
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
		err := r.CheckSlope(l)
		if err != nil || g*g == 0 {
			return 0, err
		}
		search := linesearch.Armijo{Initial: float64(multiple) / l.Curvature}
		t, _, err := search.Search(func(t float64) float64 { return -t * g * l.Quotient(-t*g) }, -g*g)
		if errors.Is(err, linesearch.ErrNoDecrease) { // The pixel stays, as it does there.
			return 0, nil
		}
		return -t * g, err
	}
	return func() error { return r.Sweep(update) }, nil
}
