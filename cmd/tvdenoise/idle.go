package main

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// idleFlags has the cause for each flag that has had no effect on any input so far. It is nil
// before the first.
type idleFlags map[string]string

// note keeps those that had none on one more.
func (idle *idleFlags) note(causes idleFlags) {
	if *idle == nil {
		*idle = causes
	}
	maps.DeleteFunc(*idle, func(flag, _ string) bool { return causes[flag] == "" })
}

func (idle idleFlags) warn(ui *console) {
	for _, flag := range slices.Sorted(maps.Keys(idle)) {
		ui.warn(flag, "it had no effect, as "+idle[flag])
	}
}

// idleFor returns the flags that were given, and had no effect on a task.
func (c *denoiseCommand) idleFor(t *task) idleFlags {
	res := t.tally.result
	o := &c.options
	idle := idleFlags{}
	check := func(flag string, isIdle bool, cause string) {
		if isIdle && c.given.Changed(flag) {
			idle["--"+flag] = cause
		}
	}
	hasNoNoise := c.isAutomatic() && res.IsClean
	isMeasured := !o.NoiseFrom.Empty() || o.NoiseFromPlainest
	check("noise-from", hasNoNoise, "the picture is exactly flat there")
	check("noise-from", o.Lambda != nil && o.ChosenModel() != denoise.Steered, "--lambda gives the strength")
	check("strength", hasNoNoise && !isMeasured && o.Sigma == nil && o.Strength != nil && max(*o.Strength, *cmp.Or(o.ChromaStrength, o.Strength)) > 0, "no noise was found: add --noise-from auto")
	if o.ChromaStrength != nil && *o.ChromaStrength != *o.Strength && !res.HasChroma && !hasNoNoise {
		idle["the second value of --strength"] = "the picture is gray, or its channels are denoised apart (see --color)"
	}
	check("grain", hasNoNoise && o.Grain > 0 && o.Blur == nil, "no noise was found")
	check("fill", res.Filled == 0, "no pixel is marked, or all are")
	check("color", !t.tally.format.RGB, "the picture has no colour")
	check("hdu", t.file.Format != images.FITS, "the input is not FITS")

	isVolume := t.stack.axis != 0
	check("stack", c.stacks.stacking == denoise.StackVolume && !isVolume && !(t.frames() > 1 && res.Model == denoise.Steered), whyNoVolume(t))
	check("spacing", !isVolume, "the input is not taken as a volume")
	check("max-memory", !isVolume, "the input is not taken as a volume")
	check("spacing", isVolume && res.Model == denoise.Steered, "the steered model finds what the slices share by itself")
	check("jpeg", t.file.Format != images.JPEG && o.JPEG == denoise.SwitchOn, "the input is not a JPEG")

	format := t.output.format
	check("quality", format != images.JPEG, "the output is not JPEG")
	check("compression", format != images.PNG && format != images.TIFF && !t.IsCompressed(), "the output is not PNG, TIFF or gzip")
	return idle
}

func whyNoVolume(t *task) string {
	switch {
	case t.frames() > 1:
		return "only the steered model joins the frames of a stream"
	case t.file.Len() == 1:
		return "there is only one page"
	case t.file.IsMosaic:
		return "the pages are Bayer mosaics"
	}
	return "the pages are channels, or series of different shapes, and were denoised one by one"
}
