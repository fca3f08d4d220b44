package batch

import (
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// FormatFor returns that of the output, once the input is open.
func (j Job) FormatFor(input *images.File) images.Format {
	if j.AnyFormat {
		return formatFor(input, j.NeedsFloats)
	}
	return j.Format
}

// addAlternatives gives each PNG whose name was derived the name of a TIFF too, as only the pixels
// tell whether the result needs floats. It follows the guarding of the jobs.
func (n Naming) addAlternatives(plan *Plan) {
	if !n.MayNeedFloats || n.Output != "" || n.Dir != "" || n.Format != nil {
		return
	}
	var names canonicalNames
	taken := map[string]bool{}
	for _, path := range n.SideFiles {
		taken[names.of(path)] = true
	}
	for _, job := range plan.Jobs {
		taken[names.of(job.Input)] = true
		taken[names.of(job.Output)] = true
	}
	for i := range plan.Jobs {
		job := &plan.Jobs[i]
		if job.Err != nil || job.Skip || job.Stdout || job.Format != images.PNG {
			continue
		}
		other := Job{Input: job.Input, Output: stem(job.Output) + extensions[images.TIFF], Format: images.TIFF}
		if taken[names.of(other.Output)] {
			continue
		}
		n.guard(&other)
		job.asTIFF = &other
		if other.Skip && mayGetFloats(look(job.Input, n.Units)) {
			*job = other
		}
	}
}

// mayGetFloats is false of nil, and of the formats that have only 8 bits.
func mayGetFloats(input *images.File) bool {
	return input != nil && (input.Format == images.TIFF || input.Format == images.PNG)
}

// ForFinerDepth returns the job for a result that needs finer steps than its input has. If nothing
// names the format, a TIFF stays one, and so does a picture that a PNG can hold no finer.
func (j Job) ForFinerDepth(input *images.File, pixels raster.Format) (Job, error) {
	isTIFF := input.Format == images.TIFF
	switch {
	case j.AnyFormat && isTIFF:
		j.AnyFormat = false
		j.Format = images.TIFF
	case j.asTIFF != nil && (isTIFF || images.PNG.Finest(pixels) == pixels.Type):
		return *j.asTIFF, j.asTIFF.Err
	}
	return j, nil
}
