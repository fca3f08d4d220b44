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
	if res.Impulses > 0 {
		parts = append(parts, fmt.Sprintf("%d impulses replaced", res.Impulses))
	}
	sigma := *cmp.Or(c.options.Sigma, new(display.Sigma(res)))
	switch {
	case !c.isAutomatic():
		parts = append(parts, strings.Join(lambdaFlag(res), " "), fmt.Sprintf("%d sweeps", res.Sweeps))
	case sigma > 0:
		parts = append(parts, fmt.Sprintf("noise %s (%s)", display.Level(sigma, t.tally.format.Type), res.Noise))
	case res.Sweeps > 0: // The first page has none.
		parts = append(parts, fmt.Sprintf("noise in some pages (%s)", res.Noise))
	default:
		parts = append(parts, "no noise found")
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
	switch {
	case t.stack.axis != 0 && pages == 1:
		return append(parts, "in 3-D")
	case t.stack.axis != 0:
		return append(parts, fmt.Sprintf("%d pages, in 3-D", pages))
	case pages > 1 && isOpen && strings.ContainsAny(t.file.Stack.Axes, "IQ"):
		return append(parts, fmt.Sprintf("%d pages, as frames (--stack volume joins them)", pages))
	case pages > 1:
		return append(parts, fmt.Sprintf("%d pages", pages))
	}
	return parts
}

// advice says what to do where the automatic choices may be wrong. Each is given once in a run.
func (c *denoiseCommand) advice(t *task) (lines []string) {
	res := t.tally.result
	o := &c.options
	isEstimated := c.isAutomatic() && o.Sigma == nil && o.NoiseFrom.Empty() && !o.NoiseFromPlainest
	switch {
	case isEstimated && res.IsClean:
		lines = append(lines, "If it does have noise, add --noise-from auto, or look with tvdenoise view.")
	case isEstimated && res.Unsure:
		lines = append(lines, "The noise is hard to tell from texture: look with tvdenoise view, and give --noise-from a plain part.")
	}
	if res.LonePixels > 0 {
		lines = append(lines, "Lone pixels were kept, as they may be stars, photons or dots: --impulses on replaces them.")
	}
	lines = slices.DeleteFunc(lines, func(line string) bool { return slices.Contains(c.advised, line) })
	c.advised = append(c.advised, lines...)
	return lines
}
