package denoise

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/enum"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
)

// Model is the objective that is minimised. All but [L1] take λ on about the same scale.
type Model int

const (
	// DefaultModel leaves it to the other [Options].
	DefaultModel Model = iota
	// TV is plain smoothed total variation.
	TV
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

var modelNames = enum.Names[Model]{Kind: "model", List: []string{"default", "tv", "steered", "anisotropic", "l1"}}

func (m Model) String() string                   { return modelNames.Of(m) }
func (m Model) MarshalText() ([]byte, error)     { return modelNames.Marshal(m) }
func (m *Model) UnmarshalText(text []byte) error { return modelNames.Unmarshal(m, text) }

// kind is for any but the default.
func (m Model) kind() *model.Kind { return model.Kinds[m-TV] }

// modelOf returns the default for nil.
func modelOf(kind *model.Kind) Model { return TV + Model(slices.Index(model.Kinds, kind)) }

// Color is a way to split a colour image into planes that are solved apart.
// An image whose channels are equal everywhere is one gray plane in any case.
type Color int

const (
	// DefaultColor is AutoColor, or for plain TV LumaChroma.
	DefaultColor Color = iota
	// LumaChroma is the orthonormal basis (R+G+B)/√3, (R−B)/√2, (R−2G+B)/√6.
	LumaChroma
	// Separate treats red, green and blue as three gray images.
	Separate
	// AutoColor is Separate if the channels show different things, as the stains
	// of a micrograph do, and otherwise LumaChroma.
	AutoColor
)

var colorNames = enum.Names[Color]{Kind: "colour mode", List: []string{"default", "luma-chroma", "separate", "auto"}}

func (c Color) String() string                   { return colorNames.Of(c) }
func (c Color) MarshalText() ([]byte, error)     { return colorNames.Marshal(c) }
func (c *Color) UnmarshalText(text []byte) error { return colorNames.Unmarshal(c, text) }

// Switch says whether a stage acts.
type Switch int

const (
	// SwitchDefault is SwitchAuto, or for plain TV SwitchOff.
	SwitchDefault Switch = iota
	SwitchOff
	// SwitchAuto acts where it is sure, or as a recipe says.
	SwitchAuto
	SwitchOn
)

var switchNames = enum.Names[Switch]{Kind: "switch", List: []string{"default", "off", "auto", "on"}}

func (s Switch) String() string                   { return switchNames.Of(s) }
func (s Switch) MarshalText() ([]byte, error)     { return switchNames.Marshal(s) }
func (s *Switch) UnmarshalText(text []byte) error { return switchNames.Unmarshal(s, text) }

// Impulses is a way to treat hot and dead pixels, salt and pepper, and fireflies.
type Impulses = Switch

const (
	// ImpulsesOff leaves them.
	ImpulsesOff = SwitchOff
	// ImpulsesAuto replaces them, and the coloured dots that a camera makes of them, if taken all
	// together they can be nothing else: not stars, lamps, photons or the dots of print. Otherwise see [Result.LonePixels].
	ImpulsesAuto = SwitchAuto
	// ImpulsesOn always looks for them, and also clears specks and dots of up to five pixels across
	// that are no part of any print.
	ImpulsesOn = SwitchOn
)

// Solver is a method of minimisation. All of them sweep in red-black order.
type Solver int

const (
	// DefaultSolver is ItohAbe.
	DefaultSolver Solver = iota
	// ItohAbe is the cyclic Itoh–Abe discrete gradient method, with the step
	// 2/√h at a pixel of curvature h. It is by far the fastest.
	ItohAbe
	// CoordinateDescent is explicit, with the step 1/(2λ/√ε + 1).
	CoordinateDescent
	// Armijo backtracks at each pixel from the step 1.
	Armijo
	// Regions is Itoh–Abe in float64, with the step 0.7/√h, and a step along each flat region after each
	// sweep. It does not stall at a stiff ε. Only [TV] and [Anisotropic] have regions.
	Regions
)

var solverNames = enum.Names[Solver]{Kind: "solver", List: []string{"default", "itoh-abe", "cd", "armijo", "regions"}}

func (s Solver) String() string                   { return solverNames.Of(s) }
func (s Solver) MarshalText() ([]byte, error)     { return solverNames.Marshal(s) }
func (s *Solver) UnmarshalText(text []byte) error { return solverNames.Unmarshal(s, text) }

func (s Solver) isItohAbe() bool { return s == DefaultSolver || s == ItohAbe }

// Kernel is an implementation of the sweep. All but [Float64] compute in float32, and hand over to
// Float64 if the problem needs more precision. Its method Available reports whether this CPU and
// build can run it.
type Kernel = engine.Kernel

// The kernels. Auto is the fastest that is available.
const (
	Auto    = engine.Auto
	AVX512  = engine.AVX512
	AVX2    = engine.AVX2
	PureGo  = engine.PureGo
	Float64 = engine.Float64
	NEON    = engine.NEON
)
