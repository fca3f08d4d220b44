package denoise

import (
	"math"
	"slices"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Outcome says how a minimisation ended.
type Outcome struct {
	// Status is dg.GradientConverged if the tolerance was met,
	// dg.IterationLimit if MaxSweeps came first, and dg.Stalled if the solver
	// stopped making progress.
	Status dg.Status
	Sweeps int
	// Energy is V at the solution.
	Energy float64
	// ErrorBound is a proven bound on the RMS distance from the solution to
	// the minimiser of V. For images, both are taken before rounding to the
	// image's depth. For [L1] it is a duality gap, and bounds how far the energy
	// is above its minimum, for each pixel.
	ErrorBound float64
	// Kernel made the last sweep. It is Auto if there was none.
	Kernel Kernel
}

// Merge returns the outcome of two solves taken together, such as those of two frames:
// the worse status, the most sweeps, the total energy and the greater bound.
func (o Outcome) Merge(other Outcome) Outcome {
	return newOutcome(o.internal().Merge(other.internal()))
}

func (o Outcome) internal() engine.Outcome {
	return engine.Outcome{Status: o.Status, Sweeps: o.Sweeps, Energy: o.Energy, ErrorBound: o.ErrorBound, Kernel: engine.Kernel(o.Kernel)}
}

func newOutcome(o engine.Outcome) Outcome {
	return Outcome{Status: o.Status, Sweeps: o.Sweeps, Energy: o.Energy, ErrorBound: o.ErrorBound, Kernel: Kernel(o.Kernel)}
}

// Result describes one call. Its Outcome covers all planes: the largest number
// of sweeps, the total energy, and the bound over all samples.
type Result struct {
	Outcome
	Planes []PlaneResult
	// Model is the one that was minimised. A picture one pixel wide or high has
	// nothing to steer by, and gets [TV].
	Model Model
	// Noise says in a few words what kind was found: "none", or for example
	// "white, growing with brightness (4-fold)". It is empty if none was looked for.
	// A recipe that does nothing has it looked for, as it may be that of a blank frame.
	Noise string
	// Unsure says that the noise was hard to tell from texture, and may well be off by
	// half. Options.NoiseFrom or Sigma settles it.
	Unsure bool
	// Impulses is the number of pixels that were replaced before the solve.
	Impulses int
	// LonePixels is about how many stood out as impulses do, but were kept by
	// [ImpulsesAuto] as they may belong to the picture.
	LonePixels int

	replay Options
}

// Options returns options that give the same output again, or treat the next
// frame of a sequence alike. Threads and Progress are left unset.
func (r Result) Options() *Options { return new(r.replay) }

// PlaneResult describes one plane.
type PlaneResult struct {
	// Name is gray; luma, red-blue or magenta-green; or red, green or blue.
	Name string
	// Noise is what λ was chosen for. It is not estimated if a recipe was
	// given, or λ for any model but the steered one.
	Noise           Noise
	Lambda, Epsilon float64
	Outcome
}

// Lambda returns the λ of each plane. For plain TV, as Options.Lambda it gives
// the same output again. [Result.Options] does that for any model.
func (r Result) Lambda() []float64 {
	lambda := make([]float64, len(r.Planes))
	for i, p := range r.Planes {
		lambda[i] = p.Lambda
	}
	return lambda
}

func (r Result) hasNoise() bool { return r.Noise != "" && r.Noise != noise.None }

// newResult has no outcomes if they are nil.
func newResult(c *call, choice choose.Choice, impulses impulse.Count, outcomes []engine.PlaneOutcome) Result {
	res := Result{
		Model:      Model(slices.Index(model.Kinds, c.choosing.Kind)),
		Noise:      choice.Words,
		Unsure:     choice.IsUnsure,
		Impulses:   impulses.Replaced,
		LonePixels: impulses.Kept,
		replay:     c.replaying(choice.Recipe),
	}
	var bound float64
	for k, lambda := range choice.Lambda {
		plane := PlaneResult{Name: choice.Names[k], Lambda: lambda}
		if choice.Noise != nil {
			plane.Noise = newNoise(choice.Noise[k])
		}
		if outcomes != nil {
			plane.Epsilon = outcomes[k].Epsilon
			plane.Outcome = newOutcome(outcomes[k].Outcome)
		}
		res.Planes = append(res.Planes, plane)
		res.Outcome = res.Merge(plane.Outcome)
		bound = math.Hypot(bound, plane.ErrorBound)
	}
	res.ErrorBound = bound / math.Sqrt(float64(len(res.Planes)))
	return res
}

// Progress describes the plane being solved.
type Progress struct {
	// Plane counts from 0 to Planes − 1.
	Plane, Planes int
	Sweeps        int
	// Energy is at the ε that is being swept, which may be milder than the one asked for.
	Energy float64
	// The plane is done when ErrorBound is within Tolerance, or at MaxSweeps.
	ErrorBound, Tolerance float64
	MaxSweeps             int
	// A large picture is solved in so many bands, each with all its planes. Band counts
	// from 0, and Bands is 0 for a picture that is solved whole.
	Band, Bands int
	// Slices is how many slices of a volume are being solved together.
	Slices int
	// Evaluations counts the partial derivatives and difference quotients so
	// far, for a vector kernel in all its lanes.
	Evaluations int
	// Elapsed is the time spent sweeping this plane. If Tolerance is zero it
	// leaves out the measurements made for this report.
	Elapsed time.Duration
}
