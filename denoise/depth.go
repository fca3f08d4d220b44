package denoise

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/depth"
	"github.com/tvdenoise/tvdenoise/denoise/internal/enum"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Depth is a way to choose the type of a result's samples.
type Depth int

const (
	// AutoDepth is SameDepth, unless [Pages.NeedsFinerDepth].
	AutoDepth Depth = iota
	SameDepth
	Depth8
	Depth16
	FloatDepth
)

var depthNames = enum.Names[Depth]{Kind: "depth", List: []string{"auto", "same", "8", "16", "float"}}

func (d Depth) String() string                   { return depthNames.Of(d) }
func (d Depth) MarshalText() ([]byte, error)     { return depthNames.Marshal(d) }
func (d *Depth) UnmarshalText(text []byte) error { return depthNames.Unmarshal(d, text) }

// Type returns that of the result's samples, given the input's.
func (d Depth) Type(input raster.Type) raster.Type {
	switch {
	case d == Depth8:
		return raster.Uint8
	case d == Depth16 && (input.IsUnsigned() || input.IsFloat()):
		return raster.Uint16
	case d == Depth16:
		return raster.Int16
	case d == FloatDepth && input.Size() <= 2:
		return raster.Float32
	case d == FloatDepth && !input.IsFloat():
		return raster.Float64 // A float32 cannot hold every 32-bit integer.
	}
	return input
}

// NeedsFinerDepth reports whether the result spans so few steps that rounding it would lose much
// of the gain, or the total. step is the distance between the stored values that the output can
// hold, which is usually 1. It looks at a few pages of the whole stack, so the answer is the same
// for any part. For an ordinary photograph it costs next to nothing.
func (p *Pages) NeedsFinerDepth(ctx context.Context, step float64) (isNeeded bool, err error) {
	defer finish(&err)
	if p.settings.IsIdle() || !p.settings.Kind.KeepsTotal { // L1's results are medians of the data.
		return false, nil
	}
	const mostChannels, pagesEach = 8, 3
	_, channels := p.stack.Layout.Step('C')
	for channel := range min(channels, mostChannels) {
		for _, index := range p.stack.spreadIn(channel, pagesEach) {
			isNeeded, err := p.losesToRounding(ctx, index, step)
			if isNeeded || err != nil {
				return isNeeded, err
			}
		}
	}
	return false, nil
}

func (p *Pages) losesToRounding(ctx context.Context, index int, step float64) (bool, error) {
	in, err := p.fetch(p.stack.Peek, index)
	if err != nil || in.Raster.Type.IsFloat() {
		return false, err
	}
	white := in.Raster.Type.White()
	risk := depth.RiskOf(depth.Samples{Raster: in.Raster, NoData: in.NoData}, step)
	if !risk.ToGain && !risk.ToTotal {
		return false, nil
	}
	// A trial leaves no trace in what the frames share.
	stack := p.stack
	stack.Read = stack.Peek
	stack.ReportsNoise = false
	stack.Sequence = nil
	trial, err := p.denoiser.pages(stack, &p.options)
	if err != nil {
		return false, err
	}
	preview, err := trial.preview(ctx, index)
	if err != nil || preview.choice.IsIdle() {
		return false, err
	}
	return risk.ToTotal || preview.choice.noiseLevel()*white < depth.FaintNoise*step, nil
}

// noiseLevel is the σ of the first plane that is smoothed. If the noise was not looked for, λ is
// about as large.
func (c *choice) noiseLevel() float64 {
	plane := max(slices.IndexFunc(c.Lambda, func(lambda float64) bool { return lambda > 0 }), 0)
	if c.HasNoise() {
		return c.Spectrum(plane).Sigma()
	}
	return c.Lambda[plane]
}
