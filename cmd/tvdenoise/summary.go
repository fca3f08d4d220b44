package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// isAutomatic reports whether the strength comes from the noise.
func (c *denoiseCommand) isAutomatic() bool {
	return c.options.Lambda == nil && c.options.Recipe == nil
}

// summary is the line for a task that is done.
func (c *denoiseCommand) summary(t *task) string {
	res := t.tally.result
	parts := c.howTaken(t)
	parts = append(parts, mendings(res)...)
	if res.Filled > 0 {
		parts = append(parts, fmt.Sprintf("%d pixels filled", res.Filled))
	}
	if c.options.Blur != nil {
		parts = append(parts, "blur undone")
	}
	sigma := *cmp.Or(c.options.Sigma, new(display.Sigma(res)))
	switch {
	case !c.isAutomatic():
		parts = append(parts, strings.Join(lambdaFlag(res), " "), fmt.Sprintf("%d sweeps", res.Sweeps))
	case sigma > 0:
		parts = append(parts, fmt.Sprintf("noise %s (%s)", display.Level(sigma, t.tally.format.Type), res.Noise))
	case res.IsNoisy: // The first page has none.
		parts = append(parts, fmt.Sprintf("noise in some pages (%s)", res.Noise))
	default:
		parts = append(parts, noNoiseWords(res))
	}
	if t.tally.isFiner {
		parts = append(parts, fmt.Sprintf("written as %v, as whole steps would lose the gain", t.tally.stored))
	}
	if t.output.isCopied {
		parts = append(parts, "copied")
	}
	parts = append(parts, fmt.Sprintf("%.2f s", t.tally.elapsed.Seconds()))
	return fmt.Sprintf("%s -> %s: %s", displayName(t.Input), t.output.job.Output, strings.Join(parts, ", "))
}

// mendings says what the stages before the denoising did.
func mendings(res denoise.Result) (parts []string) {
	if res.IsDeblocked {
		parts = append(parts, "JPEG blocks removed")
	}
	if stripesWord(res) != noStripes {
		parts = append(parts, "stripes removed ("+stripesWord(res)+")")
	}
	if res.Impulses > 0 {
		parts = append(parts, fmt.Sprintf("%d impulses replaced", res.Impulses))
	}
	if res.Dots > 0 {
		parts = append(parts, fmt.Sprintf("%d dots filled", res.Dots))
	}
	return parts
}

const noStripes = "none"

// stripesWord says along what they were removed.
func stripesWord(res denoise.Result) string {
	switch {
	case res.StripedColumns && res.StripedRows:
		return "both"
	case res.StripedColumns:
		return "columns"
	case res.StripedRows:
		return "rows"
	}
	return noStripes
}

func noNoiseWords(res denoise.Result) string {
	if mendings(res) != nil {
		return "no other noise found"
	}
	return "no noise found"
}

// howTaken says what was made of a file that could be taken in several ways.
func (c *denoiseCommand) howTaken(t *task) (parts []string) {
	switch len(t.file.Units) {
	case 0:
	case 1, 2:
		parts = append(parts, strings.Join(t.file.Units, " and "))
	default:
		parts = append(parts, fmt.Sprintf("%d units", len(t.file.Units)))
	}
	format := t.tally.format
	switch {
	case t.file.IsMosaic:
		parts = append(parts, "a Bayer mosaic")
	case t.file.Format == images.NPY && format.Alpha:
		parts = append(parts, "the fourth band kept as alpha")
	}
	pages := t.file.Len()
	isOpen := c.stacks.stacking == denoise.StackAuto && !c.stacks.isFlat && !t.file.IsMosaic
	joined := "in 3-D"
	if t.tally.result.Model == denoise.Steered {
		joined = "with what their neighbours share"
	}
	switch {
	case t.frames() > 1 && t.tally.result.HasNeighbours:
		return append(parts, fmt.Sprintf("%d frames, with what those before them share", t.frames()))
	case t.frames() > 1:
		return append(parts, fmt.Sprintf("%d frames", t.frames()))
	case t.file.Format == images.Y4M:
		return append(parts, "1 frame")
	case t.stack.axis != 0 && pages == 1:
		return append(parts, strings.Replace(joined, "their", "its", 1))
	case t.stack.axis != 0:
		return append(parts, fmt.Sprintf("%d pages, %s", pages, joined))
	case pages > 1 && isOpen && strings.ContainsAny(t.file.Stack.Axes, "IQ"):
		return append(parts, fmt.Sprintf("%d pages, as frames (--stack volume joins them)", pages))
	case pages > 1:
		return append(parts, fmt.Sprintf("%d pages", pages))
	}
	return parts
}

// advice says what to do where the automatic choices may be wrong. Each is given once in a run.
func (c *denoiseCommand) advice(t *task) (lines []string) {
	if c.ui.pageProgress != nil { // The page gives its own.
		return nil
	}
	res := t.tally.result
	o := &c.options
	isEstimated := c.isAutomatic() && o.Sigma == nil && o.NoiseFrom.Empty() && !o.NoiseFromPlainest
	switch {
	case isEstimated && res.IsClean && mendings(res) == nil && res.Filled == 0 && o.Blur == nil:
		lines = append(lines, "If it does have noise, add --noise-from auto, or look with tvdenoise view.")
	case !o.NoiseFrom.Empty() && res.Unsure:
		lines = append(lines, "The part in --noise-from holds far more than the plainest ones: if that is detail, choose another.")
	case isEstimated && res.Unsure:
		lines = append(lines, "The noise is hard to tell from texture: look with tvdenoise view, and give --noise-from a plain part.")
	}
	if res.MayHaveStripes {
		lines = append(lines, "It may have stripes, which were kept as they may belong to the picture: --stripes on removes them.")
	}
	if res.LonePixels > 0 {
		lines = append(lines, "Lone pixels were kept, as they may be stars, photons or dots: --impulses on replaces them.")
	}
	lines = slices.DeleteFunc(lines, func(line string) bool { return slices.Contains(c.advised, line) })
	c.advised = append(c.advised, lines...)
	return lines
}
