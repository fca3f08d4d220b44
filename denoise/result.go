package denoise

import (
	"cmp"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Outcome says how a minimisation ended. It has these fields:
//
//   - Status is dg.GradientConverged if the tolerance was met, dg.IterationLimit if MaxSweeps came
//     first, and dg.Stalled if the solver stopped making progress.
//   - Sweeps is their number, and Energy is V at the solution.
//   - ErrorBound is a proven bound on the RMS distance from the solution to the minimiser of V. For
//     images, both are taken before rounding to the image's depth. For [L1] it is a duality gap, and
//     bounds how far the energy is above its minimum, for each pixel.
//   - Kernel made the last sweep. It is Auto if there was none.
//
// Its method Merge returns the outcome of two solves taken together, such as those of two frames:
// the worse status, the most sweeps, the total energy and the greater bound.
type Outcome = engine.Outcome

// Progress describes the plane being solved. It has these fields:
//
//   - Plane counts from 0 to Planes − 1.
//   - Energy is that after so many Sweeps, at the ε that is being swept, which may be milder than the
//     one asked for.
//   - The plane is done when ErrorBound is within Tolerance, or at MaxSweeps.
//   - A large picture is solved in so many Bands, each with all its planes. Band counts from 0, and
//     Bands is 0 for a picture that is solved whole.
//   - Slices is how many slices of a volume are being solved together.
//   - Evaluations counts the partial derivatives and difference quotients so far, for a vector kernel
//     in all its lanes.
//   - Elapsed is the time spent sweeping this plane. If Tolerance is zero it leaves out the
//     measurements made for this report.
type Progress = engine.Progress

// Result describes one call. Its Outcome covers all planes: the largest number
// of sweeps, the total energy, and the bound over all samples.
type Result struct {
	Outcome
	Planes []PlaneResult
	// Model is the one that was minimised. A picture one pixel wide or high has
	// nothing to steer by, and gets [TV].
	Model Model
	// HasChroma says that the planes are luma and chroma.
	HasChroma bool
	// IsNoisy says that noise was found, and IsClean that none was. Neither is set if it was not
	// looked for. A recipe that does nothing has it looked for, as it may be that of a blank frame.
	IsNoisy, IsClean bool
	// Noise says the same in a few words for people: "none", or for example "white, growing with
	// brightness (4-fold)".
	Noise string
	// Unsure says that the noise was hard to tell from texture, and may well be off by
	// half. Options.NoiseFrom or Sigma settles it. With NoiseFrom it says that the part holds far more
	// than the plainest ones, which may be detail.
	Unsure bool
	// IsDeblocked says that a JPEG's blocks and ringing were removed.
	IsDeblocked bool
	// StripedColumns and StripedRows say that an offset of each was removed. MayHaveStripes says that some
	// were left, as they may belong to the picture.
	StripedColumns, StripedRows, MayHaveStripes bool
	// Impulses is the number of pixels that were replaced before the solve, and Dots that of the dots
	// of several pixels.
	Impulses, Dots int
	// Filled is the number of unknown pixels that were, in each channel that is solved apart.
	Filled int
	// HasNeighbours says that the neighbouring pages lent what they share.
	HasNeighbours bool
	// LonePixels is about how many stood out as impulses do, but were kept by
	// [ImpulsesAuto] as they may belong to the picture.
	LonePixels int

	replay Options
}

// Options returns options that give the same output again, treat a part of the picture as the whole
// was treated, or treat another frame alike. Threads and Progress are left unset.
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

// newResult has no outcomes if the report has none.
func newResult(given Options, c *choice, report solve.Report) Result {
	res := Result{
		Model:          modelOf(c.Model),
		HasChroma:      c.Basis == planar.LumaChroma,
		IsNoisy:        c.HasNoise(),
		IsClean:        c.HasLooked() && !c.HasNoise(),
		Noise:          c.Verdict().Words,
		Unsure:         c.Verdict().IsUnsure,
		IsDeblocked:    report.Mended.IsDeblocked,
		StripedColumns: report.Mended.Stripes&stripes.Columns != 0,
		StripedRows:    report.Mended.Stripes&stripes.Rows != 0,
		MayHaveStripes: report.Mended.DoubtedStripes != stripes.None,
		Dots:           report.Mended.Impulses.Dots,
		Filled:         report.Mended.Filled,
		HasNeighbours:  c.Lends && !c.IsIdle(),
		Impulses:       report.Mended.Impulses.Replaced,
		LonePixels:     report.Mended.Impulses.Kept,
		replay:         given.replaying(c.Recipe),
	}
	estimated := cmp.Or(c.reported, &c.Finding)
	var bound float64
	for k, lambda := range c.Lambda {
		plane := PlaneResult{Name: c.Names[k], Noise: newNoise(estimated.Spectrum(k)), Lambda: lambda}
		if report.Planes != nil {
			plane.Epsilon = report.Planes[k].Epsilon
			plane.Outcome = report.Planes[k].Outcome
		}
		res.Planes = append(res.Planes, plane)
		res.Outcome = res.Merge(plane.Outcome)
		bound = math.Hypot(bound, plane.ErrorBound)
	}
	if report.Mended.IsUnsettled {
		res.Status = dg.IterationLimit
	}
	res.ErrorBound = bound / math.Sqrt(float64(len(res.Planes)))
	return res
}

// plus adds another frame or volume to the sum of so many.
func (r Result) plus(other Result, count int) Result {
	if count == 0 {
		return other
	}
	r.Outcome = r.Merge(other.Outcome)
	r.IsDeblocked = r.IsDeblocked || other.IsDeblocked
	r.StripedColumns = r.StripedColumns || other.StripedColumns
	r.StripedRows = r.StripedRows || other.StripedRows
	r.MayHaveStripes = r.MayHaveStripes || other.MayHaveStripes
	r.HasNeighbours = r.HasNeighbours || other.HasNeighbours
	r.Impulses += other.Impulses
	r.Dots += other.Dots
	r.Filled += other.Filled
	r.LonePixels += other.LonePixels
	if !r.IsNoisy && other.IsNoisy { // A blank first page says nothing of the rest.
		r.IsNoisy = true
		r.IsClean = false
		r.Noise = other.Noise
		r.Unsure = other.Unsure
	}
	return r
}
