package denoise

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/depth"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Losses says what storing the results as whole numbers has done to them. Each of its amounts is
// zero unless it matters.
type Losses struct {
	// Type is that of the stored samples, and Samples is how many of them have data.
	Type    raster.Type
	Samples int
	// Clipped were beyond the type's range. LostHoles had no data, and now look like data.
	Clipped, LostHoles int
	// TotalChange is the share by which rounding has moved the total.
	TotalChange float64
	// FaintNoise is the σ, in steps, of a page whose gain rounding has mostly taken.
	FaintNoise float64
	// IsCrushed says that floats from Lo to Hi were rounded to next to no levels.
	IsCrushed bool
	Lo, Hi    float64
}

// lossTally adds up the pages. Its values are in the steps of the stored samples.
type lossTally struct {
	Losses
	totalBefore, totalAfter    float64
	hasNegatives, hasFractions bool
	// isMasked says that a mask may have changed the total.
	isMasked bool
}

// Losses describes the pages so far, if Stack.ReportsLosses is set.
func (p *Pages) Losses() Losses {
	const fewestLevels = 4
	t := &p.losses
	losses := t.Losses
	losses.IsCrushed = t.hasFractions && t.Hi-t.Lo < fewestLevels
	res := p.Result()
	if res.Filled > 0 && p.options.FillsNoData {
		losses.LostHoles = 0
	}
	solveKeepsTotal := p.settings.Kind.KeepsTotal && res.Impulses+res.Dots+res.Filled == 0 && !p.settings.Undoes() && !res.IsDeblocked && !res.HasNeighbours && res.Status.Converged() && !t.isMasked
	change := t.totalAfter/t.totalBefore - 1
	if solveKeepsTotal && t.Clipped == 0 && !t.hasNegatives && math.Abs(change) > depth.MostChange {
		losses.TotalChange = change
	}
	return losses
}

// watchLosses enters a page before it is denoised into dst. It returns what enters the result.
func (p *Pages) watchLosses(index int, dst *raster.Raster) (enterResult func(), err error) {
	if !p.stack.ReportsLosses || dst.Validate() != nil || dst.Type.IsFloat() {
		return func() {}, nil
	}
	in, err := p.fetch(p.stack.Peek, index)
	if err != nil {
		return nil, err
	}
	p.losses.isMasked = p.losses.isMasked || in.Mask != nil
	page := p.losses.enter(depth.Samples{Raster: in.Raster, NoData: in.NoData}, dst.Type)
	return func() { p.losses.enterResult(page, dst, p.Result()) }, nil
}

// pageLoss is what is known of a page before it is denoised.
type pageLoss struct {
	// contrast is its deviation, and white its intensity 1.
	contrast, white float64
	// total is an estimate, unless the page is counted in full.
	total     float64
	isCounted bool
	// noData has the values that mean so in the result.
	noData []float64
}

// enter takes a page that will be stored as a type. Most lose nothing, and are only counted roughly.
func (t *lossTally) enter(src depth.Samples, stored raster.Type) pageLoss {
	factor := src.Type.Factor(stored)
	lo, hi := stored.Range()
	c := src.Rough()
	isCounted := !src.Type.IsUnsigned() && src.Type != stored || math.Abs(factor*c.Mean()) < depth.Dim
	samples := src.Width * src.Height * src.Colors()
	if isCounted {
		c = src.Exact((lo-0.5)/factor, (hi+0.5)/factor)
		samples = c.Count
	}
	page := pageLoss{
		contrast:  factor * c.Deviation(),
		white:     factor * src.Type.White(),
		total:     factor * c.Mean() * float64(samples),
		isCounted: isCounted,
	}
	for _, v := range src.NoData {
		page.noData = append(page.noData, math.Round(factor*v))
	}
	t.Type = stored
	t.Samples += samples
	t.Clipped += c.Beyond
	t.totalBefore += page.total
	t.hasNegatives = t.hasNegatives || c.Lo < 0
	isMarkable := slices.ContainsFunc(page.noData, func(v float64) bool { return v >= lo && v <= hi })
	if !isMarkable && src.Type != stored {
		t.LostHoles += c.Holes
	}
	if src.Type.IsFloat() && c.Count > 0 {
		t.enterFloats(c)
	}
	return page
}

func (t *lossTally) enterFloats(c depth.Census) {
	if t.Lo == 0 && t.Hi == 0 {
		t.Lo, t.Hi = c.Lo, c.Hi
	}
	t.Lo = min(t.Lo, c.Lo)
	t.Hi = max(t.Hi, c.Hi)
	t.hasFractions = t.hasFractions || c.HasFractions
}

func (t *lossTally) enterResult(page pageLoss, dst *raster.Raster, res Result) {
	total := page.total
	if page.isCounted {
		total = depth.Samples{Raster: dst, NoData: page.noData}.Exact(math.Inf(-1), math.Inf(1)).Sum
	}
	t.totalAfter += total
	steps := res.Planes[0].Noise.Sigma * page.white
	if t.FaintNoise == 0 && res.Sweeps > 0 && steps < depth.FaintNoise && page.contrast < depth.LowContrast {
		t.FaintNoise = steps
	}
}
