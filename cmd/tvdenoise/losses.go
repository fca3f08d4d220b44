package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// census describes some rows of samples.
type census struct {
	// count is of those that have data, and sum, squares, lo and hi are theirs.
	count, holes         int
	sum, squares, lo, hi float64
	// beyond counts those outside a range.
	beyond       int
	hasFractions bool
}

// takeCensus looks at every step-th row.
func takeCensus(r *raster.Raster, noData []float64, step int, lo, hi float64) census {
	c := census{lo: math.Inf(1), hi: math.Inf(-1)}
	values := make([]float64, r.Width)
	for y := min(step, r.Height) / 2; y < r.Height; y += step {
		for band := range r.Colors() {
			r.Read(values, band, 0, y)
			for _, v := range values {
				if !(math.Abs(v) <= math.MaxFloat64) || slices.Contains(noData, v) {
					c.holes++
					continue
				}
				c.add(v)
				if v < lo || v > hi {
					c.beyond++
				}
			}
		}
	}
	return c
}

func (c *census) add(v float64) {
	c.count++
	c.sum += v
	c.squares += v * v
	if v < c.lo {
		c.lo = v
	}
	if v > c.hi {
		c.hi = v
	}
	c.hasFractions = c.hasFractions || v != math.Trunc(v)
}

func (c *census) mean() float64 { return c.sum / float64(max(c.count, 1)) }

func (c *census) deviation() float64 {
	return math.Sqrt(max(c.squares/float64(max(c.count, 1))-c.mean()*c.mean(), 0))
}

// losses adds up what storing a file's pages as integers does to them. Its values are in the
// output's steps.
type losses struct {
	stored raster.Type
	// samples counts those that have data. lostHoles had none, and cannot say so in the output.
	samples, clipped, lostHoles int
	totalBefore, totalAfter     float64
	hasNegatives                bool
	// These describe the pages that are converted from floats.
	lo, hi       float64
	hasFractions bool
	// faintNoise is that of the first page whose noise is about a step, or 0.
	faintNoise float64
}

// pageLoss is what is known of a page before it is denoised.
type pageLoss struct {
	// contrast is its deviation, and white its intensity 1.
	contrast, white float64
	// total is an estimate, unless the page is counted in full.
	total     float64
	isCounted bool
}

// before enters a page that will be stored as a type. Most lose nothing, and only get a glance.
func (l *losses) before(src *raster.Raster, noData []float64, stored raster.Type) pageLoss {
	// Rounding moves a mean by up to half a step, which matters below so many.
	const glanceRows, dim = 16, 16
	if stored.IsFloat() {
		return pageLoss{}
	}
	factor := src.Type.Factor(stored)
	lo, hi := stored.Range()
	c := takeCensus(src, noData, 1+src.Height/glanceRows, math.Inf(-1), math.Inf(1))
	isCounted := !src.Type.IsUnsigned() && src.Type != stored || math.Abs(factor*c.mean()) < dim
	samples := src.Width * src.Height * src.Colors()
	if isCounted {
		c = takeCensus(src, noData, 1, (lo-0.5)/factor, (hi+0.5)/factor)
		samples = c.count
	}
	page := pageLoss{contrast: factor * c.deviation(), white: factor * src.Type.White(), total: factor * c.mean() * float64(samples), isCounted: isCounted}
	l.stored = stored
	l.samples += samples
	l.clipped += c.beyond
	l.totalBefore += page.total
	l.hasNegatives = l.hasNegatives || c.lo < 0
	isMarkable := slices.ContainsFunc(noData, func(v float64) bool { return factor*v >= lo && factor*v <= hi })
	if !isMarkable && src.Type != stored {
		l.lostHoles += c.holes
	}
	if src.Type.IsFloat() && c.count > 0 {
		l.noteFloats(c)
	}
	return page
}

func (l *losses) noteFloats(c census) {
	if l.lo == 0 && l.hi == 0 {
		l.lo, l.hi = c.lo, c.hi
	}
	l.lo = min(l.lo, c.lo)
	l.hi = max(l.hi, c.hi)
	l.hasFractions = l.hasFractions || c.hasFractions
}

// after enters the page's result.
func (l *losses) after(page pageLoss, dst *raster.Raster, noData []float64, res denoise.Result) {
	if dst.Type.IsFloat() {
		return
	}
	if page.isCounted {
		l.totalAfter += takeCensus(dst, noData, 1, math.Inf(-1), math.Inf(1)).sum
	} else {
		l.totalAfter += page.total
	}
	// Rounding adds noise of 0.29 steps, which is about what denoising leaves of
	// this much. In a picture of ordinary contrast nobody could see either.
	const faintNoise, lowContrast = 2, 8
	steps := res.Planes[0].Noise.Sigma * page.white
	if l.faintNoise == 0 && res.Sweeps > 0 && steps < faintNoise && page.contrast < lowContrast {
		l.faintNoise = steps
	}
}

// refusal is for floats that would be rounded to a few levels.
func (l *losses) refusal() error {
	const fewestLevels = 4
	if !l.hasFractions || l.hi-l.lo >= fewestLevels {
		return nil
	}
	return fmt.Errorf("--depth keeps the stored values, which run from %.3g to %.3g, so in %v next to nothing would be left: leave it out, or scale them first", l.lo, l.hi, l.stored)
}

// warnings takes whether the solve itself keeps the total.
func (l *losses) warnings(keepsTotal bool) (warnings []string) {
	const mostChange = 0.01
	lo, hi := l.stored.Range()
	change := l.totalAfter/l.totalBefore - 1
	switch {
	case l.clipped > 0:
		warnings = append(warnings, fmt.Sprintf("%.2g%% of the samples (%d) are beyond %.0f to %.0f, and are clipped: --depth float keeps them",
			min(100*float64(l.clipped)/float64(l.samples), 99), l.clipped, lo, hi))
	case keepsTotal && !l.hasNegatives && math.Abs(change) > mostChange:
		warnings = append(warnings, fmt.Sprintf("rounding to %v changes the total by %+.1f%%: --depth float keeps it", l.stored, 100*change))
	}
	if l.lostHoles > 0 {
		warnings = append(warnings, fmt.Sprintf("%d samples have no data, and in %v look like data: --depth float keeps the holes", l.lostHoles, l.stored))
	}
	if l.faintNoise > 0 {
		warnings = append(warnings, fmt.Sprintf("the noise is %.2g of a step, so rounding to %v loses much of the gain: add --depth float", l.faintNoise, l.stored))
	}
	return warnings
}
