package denoise

import (
	"cmp"
	"image"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Recommended returns the options that give the best pictures, which are what nil stands for.
// They name the model, so they keep it when a λ is added. A later release may recommend others.
func Recommended() *Options {
	return &Options{Model: Steered, Color: AutoColor, Impulses: ImpulsesAuto, KeepsZeros: true}
}

// Options control denoising. Each is like the command's flag of the same name, and its zero value is
// like leaving that flag out. So zero options are the [Recommended] ones.
//
// Lambda, Epsilon, Tau or a Solver, with no Model and no Recipe, ask for plain total variation on luma
// and chroma, and nothing more:
//
//	V(u) = ½ Σ (u − f)² + λ Σ sqrt(dx² + dy² + ε).
//
// f is the input, and dx and dy are forward differences that are zero across the last column and
// row. As ε → 0, λ is the weight of scikit-image's denoise_tv_chambolle.
//
// Options for which zero has a meaning of its own are pointers: write new(0.01). All but Progress,
// Coefficients and DataTerm go to and from JSON.
type Options struct {
	Model Model `json:"model,omitzero"`
	// Recipe replaces every automatic choice by an earlier one, as in
	// [Result.Options]. Lambda and Strength still apply to it.
	Recipe *Recipe `json:"recipe,omitzero"`
	// Lambda replaces the automatic strength. λ = 0 returns the input.
	//
	// Give one value, or one for each plane as [Result.Lambda] returns them.
	// A single value is applied to the chroma planes 2.5 times as
	// strongly. A gray image uses the first.
	Lambda []float64 `json:"lambda,omitzero"`
	// Sigma replaces the noise estimate by white noise of this standard
	// deviation in each channel. How far the channels share it is still
	// measured, and λ is still chosen for the picture.
	Sigma *float64 `json:"sigma,omitzero"`
	// Strength scales the automatic λ. The default is 1.
	Strength *float64 `json:"strength,omitzero"`
	// ChromaStrength takes its place for the two chroma planes. With a Strength of 0 and this
	// at 1, colour noise is removed and the grain is kept.
	ChromaStrength *float64 `json:"chroma_strength,omitzero"`
	// Grain, from 0 to 1, gives back that share of what was removed from luma. Unlike a lower
	// strength it leaves even grain, and no specks.
	Grain float64 `json:"grain,omitzero"`
	// Color is the way a colour image is split into planes.
	Color Color `json:"color,omitzero"`

	// NoiseFrom is a part of the picture that holds little but noise, counted from
	// its top left pixel. The noise is measured there, and taken to be even.
	NoiseFrom image.Rectangle `json:"noise_from,omitzero"`
	// NoiseFromPage, if not 0, is the page of a [Stack] on which that part is plain, counted from 1. What is
	// measured there holds for all the pages of its channel, and each other channel is measured beside it.
	// Otherwise the part must be plain on every page.
	NoiseFromPage int `json:"noise_from_page,omitzero"`
	// NoiseFromPlainest says that the picture is noisy, whatever the estimate finds. The noise is
	// measured in the plainest parts, and taken to be even. Texture that covers the whole
	// picture then counts as noise.
	NoiseFromPlainest bool `json:"noise_from_plainest,omitzero"`
	// NoiseMap is like Sigma with a value for each pixel, for the steered model.
	// Pixels where it is 0 are left as they are.
	NoiseMap *Plane[float32] `json:"noise_map,omitzero"`

	// JPEG says whether to remove a JPEG's blocks and ringing first. That takes its Coefficients, as
	// package images reads them. By default it is done if they could be seen, unless the picture's own
	// noise is greater.
	JPEG         Switch               `json:"jpeg,omitzero"`
	Coefficients *raster.Coefficients `json:"-"`
	// Stripes says whether to remove an offset of each column, or of each row, first. By default it is
	// done if they are clearly a sensor's. Otherwise see [Result.MayHaveStripes].
	Stripes Switch `json:"stripes,omitzero"`
	// Impulses says whether to replace hot pixels and the like first.
	Impulses Impulses `json:"impulses,omitzero"`

	// Mask has the size of the picture. Under its black the picture is left
	// exactly as it is, under white it is denoised, and under gray in proportion.
	Mask image.Image `json:"-"`
	// NoData lists stored values, such as 0 or 65535, that mean "no data", as NaN and the infinities
	// always do. Such pixels are neither changed nor used. In an RGB image all three channels must
	// have one.
	NoData []float64 `json:"nodata,omitzero"`
	// A background of exact zeros that has no noise, as a masked scan has, is left as it is. KeepsZeros
	// asks for that in plain TV too, and SmoothsZeros turns it off. Zeros among sparse counts are
	// denoised in any case.
	KeepsZeros   bool `json:"keeps_zeros,omitzero"`
	SmoothsZeros bool `json:"smooths_zeros,omitzero"`

	// Fill has the size of the picture. Where it is at least half white the pixels are unknown, and are filled
	// from their surroundings. FillsNoData does that for the pixels that have no data.
	Fill        image.Image `json:"-"`
	FillsNoData bool        `json:"fills_nodata,omitzero"`
	// Blur is undone. It is the picture of one point at (Width/2, Height/2), in any unit: see [GaussianBlur].
	// DataTerm is for any other known change. The [Outcome] is then that of the last of several solves.
	//
	// With [TV] and a Lambda, all three give the minimiser of their data term plus that penalty. For Blur
	// and DataTerm the default ε is then (λ/2.5)².
	Blur     *Plane[float32] `json:"blur,omitzero"`
	DataTerm DataTerm        `json:"-"`

	// Epsilon is the smoothing ε. For plain TV the default is (λ/25)². In the steered model it
	// follows each cell's weight. For [L1], √ε is a 256th of the data's range.
	//
	// For [TV] and [Anisotropic] it may be 0, which is exact TV. A small ε is then no slower:
	// [ItohAbe] sweeps a milder one, and proves the bound for the one that was asked for. With
	// Tau, or a Tolerance of zero, any ε above 0 is swept as it is.
	Epsilon *float64 `json:"epsilon,omitzero"`
	// Tolerance is the error bound at which to stop. The default is λ/40, or 0.4λ
	// for the steered model, or for [L1] about 1% of the energy a pixel.
	// Zero runs all MaxSweeps.
	Tolerance *float64 `json:"tolerance,omitzero"`
	// MaxSweeps limits the sweeps over each plane. The default is 10000.
	MaxSweeps int `json:"max_sweeps,omitzero"`

	Solver Solver `json:"solver,omitzero"`
	// Tau fixes the time step; see [Solver] for the defaults. The float32
	// kernels keep 1/τ above 1/512 of a pixel's curvature.
	Tau *float64 `json:"tau,omitzero"`
	// Kernel forces an implementation of [ItohAbe].
	Kernel Kernel `json:"kernel,omitzero"`
	// Threads defaults to GOMAXPROCS.
	Threads int `json:"threads,omitzero"`

	// Progress is called on the caller's goroutine every few sweeps, or after
	// each one if Tolerance is zero.
	Progress func(Progress) `json:"-"`
}

// IsPlain reports whether they ask for plain TV and nothing more.
func (o *Options) IsPlain() bool {
	if o == nil || o.Model != DefaultModel || o.Recipe != nil {
		return false
	}
	return len(o.Lambda) > 0 || o.Epsilon != nil || o.Tau != nil || o.Solver != DefaultSolver
}

// ChosenModel returns the model that they name or imply. It is [DefaultModel] only for an old
// recipe, which stands for [Steered] in a picture and for [TV] in a volume.
func (o *Options) ChosenModel() Model {
	switch {
	case o.IsPlain():
		return TV
	case o == nil:
		return Steered
	case o.Model == DefaultModel && o.Recipe != nil:
		return modelOf(o.Recipe.r.Model)
	}
	return cmp.Or(o.Model, Steered)
}
