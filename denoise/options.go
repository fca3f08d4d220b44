package denoise

import (
	"cmp"
	"fmt"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Recommended returns the options that give the best pictures, which are those
// of the command with no flags. A later release may recommend others.
func Recommended() *Options {
	return &Options{Model: Steered, Color: AutoColor, Impulses: ImpulsesAuto, KeepsZeros: true}
}

// Options control denoising. The zero value is plain TV at an automatic
// strength; start from [Recommended] for better pictures. Options for which
// zero has a meaning of its own are pointers: write new(0.01).
type Options struct {
	Model Model
	// Recipe replaces every automatic choice by an earlier one, as in
	// [Result.Options]. Lambda and Strength still apply to it.
	Recipe *Recipe
	// Lambda replaces the automatic strength. λ = 0 returns the input.
	//
	// Give one value, or one for each plane as [Result.Lambda] returns them.
	// A single value is applied to the chroma planes 2.5 times as
	// strongly. A gray image uses the first.
	Lambda []float64
	// Sigma replaces the noise estimate by white noise of this standard
	// deviation in each channel. How far the channels share it is still
	// measured, and λ is still chosen for the picture.
	Sigma *float64
	// Strength scales the automatic λ. The default is 1.
	Strength *float64
	// ChromaStrength takes its place for the two chroma planes. With a Strength of 0 and this
	// at 1, colour noise is removed and the grain is kept.
	ChromaStrength *float64
	// Color is the way a colour image is split into planes.
	Color Color

	// NoiseFrom is a part of the picture that holds little but noise, counted from
	// its top left pixel. The noise is measured there, and taken to be even.
	NoiseFrom image.Rectangle
	// NoiseFromPlainest says that the picture is noisy, whatever the estimate finds. The noise is
	// measured in the plainest parts, and taken to be even. Texture that covers the whole
	// picture then counts as noise.
	NoiseFromPlainest bool
	// NoiseMap is like Sigma with a value for each pixel, for the steered model.
	// Pixels where it is 0 are left as they are.
	NoiseMap *Plane[float32]
	// Impulses says whether to replace hot pixels and the like first.
	Impulses Impulses
	// Mask has the size of the picture. Under its black the picture is left
	// exactly as it is, under white it is denoised, and under gray in proportion.
	Mask image.Image
	// NoData lists stored values, such as 0 or 65535, that mean "no data". Such
	// pixels are neither changed nor used. In an RGB image all three channels must
	// have one. NaN stands for any sample that is not finite.
	NoData []float64
	// KeepsZeros leaves a background of exact zeros as it is, if that has no noise. A masked scan
	// has one. Zeros among sparse counts are denoised in any case.
	KeepsZeros bool

	// Epsilon is the smoothing ε. For plain TV the default is (λ/25)². For the
	// steered model it is about (λ/32)², and follows each cell's weight. For [L1],
	// √ε is a 256th of the data's range.
	//
	// For [TV] and [Anisotropic] it may be 0, which is exact TV. A small ε is then no slower:
	// [ItohAbe] sweeps a milder one, and proves the bound for the one that was asked for. With
	// Tau, or a Tolerance of zero, any ε above 0 is swept as it is.
	Epsilon *float64
	// Tolerance is the error bound at which to stop. The default is λ/40, or 0.4λ
	// for the steered model, or for [L1] about 1% of the energy a pixel.
	// Zero runs all MaxSweeps.
	Tolerance *float64
	// MaxSweeps limits the sweeps over each plane. The default is 10000.
	MaxSweeps int

	Solver Solver
	// Tau fixes the time step; see [Solver] for the defaults. The float32
	// kernels keep 1/τ above 1/512 of a pixel's curvature.
	Tau *float64
	// Kernel forces an implementation of [ItohAbe].
	Kernel Kernel
	// Threads defaults to GOMAXPROCS.
	Threads int

	// Progress is called on the caller's goroutine every few sweeps, or after
	// each one if Tolerance is zero.
	Progress func(Progress)
}

// Model is the objective that is minimised. All but [L1] take λ on about the same scale.
type Model int

const (
	// TV is plain smoothed total variation.
	TV Model = iota
	// Steered smooths along edges and not across them, and follows uneven noise.
	Steered
	// Anisotropic penalises the differences across and down apart. It keeps the
	// corners of upright rectangles, as in bar codes and text.
	Anisotropic
	// L1 is TV with an absolute data term. It removes small things whatever their
	// contrast, and keeps that of large ones. Its λ has no unit: discs with a radius
	// below about 2λ pixels go.
	L1
)

// Color is a way to split a colour image into planes that are solved apart.
// An image whose channels are equal everywhere is one gray plane in any case.
type Color int

const (
	// LumaChroma is the orthonormal basis (R+G+B)/√3, (R−B)/√2, (R−2G+B)/√6.
	LumaChroma Color = iota
	// Separate treats red, green and blue as three gray images.
	Separate
	// AutoColor is Separate if the channels show different things, as the stains
	// of a micrograph do, and otherwise LumaChroma.
	AutoColor
)

// Impulses is a way to treat hot and dead pixels, salt and pepper, and fireflies.
type Impulses int

const (
	// ImpulsesOff leaves them.
	ImpulsesOff Impulses = iota
	// ImpulsesAuto replaces them if, taken all together, they can be nothing else: not
	// stars, photons or the dots of print. Otherwise see [Result.LonePixels].
	ImpulsesAuto
	// ImpulsesOn always looks for them, and also clears specks of up to four pixels
	// that are narrower than the strokes of any print.
	ImpulsesOn
)

// Solver is a method of minimisation. All of them sweep in red-black order.
type Solver int

const (
	// ItohAbe is the cyclic Itoh–Abe discrete gradient method, with the step
	// 2/√h at a pixel of curvature h. It is by far the fastest.
	ItohAbe Solver = iota
	// CoordinateDescent is explicit, with the step 1/(2λ/√ε + 1).
	CoordinateDescent
	// Armijo backtracks at each pixel from the step 1.
	Armijo
	// Regions is Itoh–Abe in float64, with the step 0.7/√h, and a step along each flat region after each
	// sweep. It does not stall at a stiff ε. Only [TV] and [Anisotropic] have regions.
	Regions
)

// Kernel is an implementation of the sweep. All but [Float64] compute in
// float32, and hand over to Float64 if the problem needs more precision.
type Kernel int

// The kernels. Auto is the fastest that is available.
const (
	Auto Kernel = iota
	AVX512
	AVX2
	PureGo
	Float64
	NEON
)

var (
	colorNames   = []string{"luma-chroma", "separate", "auto"}
	impulseNames = []string{"off", "auto", "on"}
	solverNames  = []string{"itoh-abe", "cd", "armijo", "regions"}
	kernelNames  = []string{"auto", "avx512", "avx2", "go", "float64", "neon"}
)

func enumName(names []string, v int) string {
	if v < 0 || v >= len(names) {
		return fmt.Sprintf("unknown(%d)", v)
	}
	return names[v]
}

func (m Model) isKnown() bool { return m >= 0 && int(m) < len(model.Kinds) }

func (m Model) kind() *model.Kind { return model.Kinds[m] }

func (m Model) String() string {
	if !m.isKnown() {
		return enumName(nil, int(m))
	}
	return m.kind().Name
}

func (i Impulses) String() string { return enumName(impulseNames, int(i)) }
func (c Color) String() string    { return enumName(colorNames, int(c)) }
func (s Solver) String() string   { return enumName(solverNames, int(s)) }
func (k Kernel) String() string   { return enumName(kernelNames, int(k)) }

// Available reports whether this CPU and build can run k.
func (k Kernel) Available() bool { return k == Auto || k == Float64 || engine.Kernel(k).Tier() != nil }

// Validate returns the error that denoising would give for bad options.
func (o *Options) Validate() error {
	if o == nil {
		return nil
	}
	for i := range o.Lambda {
		if err := checkNumber("lambda", &o.Lambda[i], true); err != nil {
			return err
		}
	}
	switch {
	case len(o.Lambda) > 0 && (o.Strength != nil || o.ChromaStrength != nil):
		return fmt.Errorf("strength scales the automatic lambda: give one or the other")
	case !o.Model.isKnown():
		return fmt.Errorf("the model is %v", o.Model)
	case o.Recipe != nil && len(o.Recipe.r.Lambda) == 0:
		return fmt.Errorf("the recipe is empty")
	case o.Recipe != nil && o.Model.kind().IsSteered && !o.Recipe.r.KnowsNoise():
		return fmt.Errorf("the recipe was not made for the steered model")
	case o.MaxSweeps < 0:
		return fmt.Errorf("the sweep limit is %d: it must not be negative", o.MaxSweeps)
	case o.Threads < 0:
		return fmt.Errorf("the number of threads is %d: it must not be negative", o.Threads)
	case o.Color < LumaChroma || o.Color > AutoColor:
		return fmt.Errorf("the colour mode is %v", o.Color)
	case o.Impulses < ImpulsesOff || o.Impulses > ImpulsesOn:
		return fmt.Errorf("the impulse mode is %v", o.Impulses)
	case o.Solver < ItohAbe || o.Solver > Regions:
		return fmt.Errorf("the solver is %v", o.Solver)
	case !o.Kernel.Available():
		return fmt.Errorf("the %v kernel is not available on this CPU or in this build", o.Kernel)
	case o.Solver != ItohAbe && o.Kernel != Auto && o.Kernel != Float64:
		return fmt.Errorf("the %v solver has no %v kernel: it runs in float64", o.Solver, o.Kernel)
	}
	return cmp.Or(
		o.checkNoise(),
		checkNumber("sigma", o.Sigma, true),
		checkNumber("strength", o.Strength, true),
		checkNumber("chroma strength", o.ChromaStrength, true),
		checkNumber("epsilon", o.Epsilon, true),
		o.checkExact(),
		checkNumber("tolerance", o.Tolerance, true),
		checkNumber("tau", o.Tau, false),
	)
}

// checkExact checks that ε = 0 goes with the other options.
func (o *Options) checkExact() error {
	switch {
	case o.Epsilon == nil || *o.Epsilon != 0:
		return nil
	case !o.Model.kind().HasExactForm:
		return fmt.Errorf("epsilon is 0: it must be positive for the %v model", o.Model)
	case o.Solver != ItohAbe:
		return fmt.Errorf("epsilon is 0: it must be positive for the %v solver", o.Solver)
	case o.Tau != nil:
		return fmt.Errorf("epsilon is 0: it must be positive if tau is given")
	}
	return nil
}

// checkNoise checks the options that say where the noise is, or is to be removed.
func (o *Options) checkNoise() error {
	const leastRegion = 8
	hasRegion := o.NoiseFrom != image.Rectangle{}
	ways := 0
	for _, isGiven := range []bool{o.Sigma != nil, hasRegion, o.NoiseFromPlainest, o.NoiseMap != nil} {
		if isGiven {
			ways++
		}
	}
	switch {
	case o.Recipe != nil && (o.Sigma != nil || hasRegion || o.NoiseFromPlainest):
		return fmt.Errorf("a recipe has settled the noise: give it, or sigma or a region to measure")
	case ways > 1:
		return fmt.Errorf("give the noise in one way only: as sigma, as a map, or as a region to measure")
	case hasRegion && min(o.NoiseFrom.Dx(), o.NoiseFrom.Dy()) < leastRegion:
		return fmt.Errorf("the region to measure the noise in is %d×%d: it must be at least %d×%[3]d", o.NoiseFrom.Dx(), o.NoiseFrom.Dy(), leastRegion)
	case o.NoiseMap != nil && !o.Model.kind().IsSteered:
		return fmt.Errorf("the %v model has one strength all over: a noise map needs the steered one", o.Model)
	}
	if o.Mask != nil {
		if err := raster.CheckImage(o.Mask); err != nil {
			return fmt.Errorf("mask: %w", err)
		}
	}
	if o.NoiseMap == nil {
		return nil
	}
	if err := o.NoiseMap.checkShape(); err != nil {
		return fmt.Errorf("noise map: %w", err)
	}
	survey, err := planar.NewSurvey(o.NoiseMap.raster())
	if err != nil {
		return fmt.Errorf("noise map: %w", err)
	}
	return checkNumber("the noise map's lowest value", &survey.Bands[0].Lo, true)
}

func checkNumber(name string, v *float64, zeroAllowed bool) error {
	switch {
	case v == nil:
		return nil
	case math.IsNaN(*v) || math.IsInf(*v, 0):
		return fmt.Errorf("%s is %v: it must be finite", name, *v)
	case *v <= 0 && !zeroAllowed:
		return fmt.Errorf("%s is %v: it must be positive", name, *v)
	case *v < 0:
		return fmt.Errorf("%s is %v: it must not be negative", name, *v)
	}
	return nil
}
