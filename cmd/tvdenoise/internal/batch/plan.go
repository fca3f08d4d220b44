// Package batch decides, before any work is done, which files to read and
// where each result goes.
package batch

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/paths"
	"github.com/tvdenoise/tvdenoise/images"
)

const (
	// Stdio stands for standard input or output.
	Stdio = "-"
	// Suffix marks an output that is written beside its input.
	Suffix = "-denoised"
)

// Naming holds the flags that decide the outputs.
type Naming struct {
	Output, Dir                    string
	Format                         *images.Format
	Recursive, Force, SkipExisting bool
	// NeedsFloats says that the results are floating point, and MayNeedFloats that their pixels decide.
	NeedsFloats, MayNeedFloats bool
	// Units are those of a FITS file that are read.
	Units string
	// SideFiles are read for every input, as a mask is.
	SideFiles []string
}

// Job is one input.
type Job struct {
	Input, Output string
	Format        images.Format
	// Stdout says that Output is standard output, and MakeDir that its folder
	// is to be created.
	Stdout, MakeDir bool
	// IsStream says that it is that, or a pipe or a device.
	IsStream bool
	// AnyFormat says that nothing names the format, so it can follow the input.
	AnyFormat, NeedsFloats bool
	// asTIFF, if not nil, is the job under the name that it takes if its result needs floats.
	asTIFF *Job
	// Series is not nil if the input is a slice of one, counted from 0.
	Series *Series
	Slice  int
	// FrameOf is not nil if it is a frame of one.
	FrameOf *Series
	// Skip or Err is set if there is nothing to do.
	Skip bool
	Err  error
}

// Plan is the jobs in order.
type Plan struct {
	Jobs []Job
	// EarlierOutputs counts the files left out because a run made them.
	EarlierOutputs int
	// PassedOver says why each other image file in a folder was left out.
	PassedOver []error
}

// NewPlan returns an error for a command line that cannot work. A problem
// with a single input is left in its Job.
func NewPlan(args []string, n Naming) (Plan, error) {
	if err := n.check(args); err != nil {
		return Plan{}, err
	}
	var plan Plan
	for _, source := range n.find(args, &plan) {
		job := Job{Input: source.path, Err: source.err}
		if job.Err == nil {
			if err := n.name(&job, source.relative); err != nil {
				return Plan{}, err
			}
			if n.NeedsFloats && job.Format != holdingFloats(job.Format) {
				return Plan{}, fmt.Errorf("%s: %v cannot hold floating-point samples: write a TIFF", job.Output, job.Format)
			}
		}
		plan.Jobs = append(plan.Jobs, job)
	}
	if err := plan.resolveClashes(n.Dir == ""); err != nil {
		return Plan{}, err
	}
	for i := range plan.Jobs {
		n.guard(&plan.Jobs[i])
		job := plan.Jobs[i]
		for _, path := range n.SideFiles {
			if !job.Skip && IsRegular(path) && SameFile(job.Output, path) {
				return Plan{}, fmt.Errorf("the output for %s would replace the mask or kernel %s: choose another name", job.Input, path)
			}
		}
	}
	n.addAlternatives(&plan)
	return plan, nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return path != Stdio && err == nil && info.IsDir()
}

func (n Naming) check(args []string) error {
	switch {
	case n.Force && n.SkipExisting:
		return errors.New("--force and --skip-existing contradict each other: give one")
	case n.Output != "" && n.Dir != "":
		return errors.New("give -o for one file or --out-dir for many, not both")
	case n.Output != "" && (len(args) > 1 || isDir(args[0])):
		return errors.New("-o names one file: for several inputs or a folder, use --out-dir")
	case n.Output != "" && (isDir(n.Output) || os.IsPathSeparator(n.Output[len(n.Output)-1])):
		return fmt.Errorf("%s is a folder: use --out-dir", n.Output)
	case slices.Contains(args, Stdio) && (len(args) > 1 || n.Dir != ""):
		return errors.New("standard input has no name: give it alone, with -o")
	}
	return nil
}

var extensions = map[images.Format]string{
	images.PNG: ".png", images.JPEG: ".jpg", images.TIFF: ".tif", images.BMP: ".bmp",
	images.NPY: ".npy", images.NIfTI: ".nii", images.FITS: ".fits", images.MRC: ".mrc", images.PNM: ".pnm", images.PFM: ".pfm", images.Y4M: ".y4m",
}

// IsCompressed reports whether the output is named for gzip.
func (j Job) IsCompressed() bool { return isCompressed(j.Output) }

func isCompressed(path string) bool {
	_, ok := images.FormatOf(path)
	return ok && strings.EqualFold(filepath.Ext(path), ".gz")
}

func stem(path string) string {
	if isCompressed(path) {
		path = strings.TrimSuffix(path, filepath.Ext(path))
	}
	return strings.TrimSuffix(path, filepath.Ext(path))
}

// holdingFloats returns the nearest format that does.
func holdingFloats(f images.Format) images.Format {
	switch {
	case f == images.PNM:
		return images.PFM
	case f.IsArray():
		return f
	}
	return images.TIFF
}

// formatFor returns that of an output that nothing names: an array's or a video's own, or else PNG if
// that can hold it.
func formatFor(input *images.File, needsFloats bool) images.Format {
	format := images.PNG
	if input != nil && (input.Format.IsArray() || input.Format == images.Y4M) {
		format = input.Format
	} else if input != nil && input.NeedsTIFF() {
		format = images.TIFF
	}
	if needsFloats {
		return holdingFloats(format)
	}
	return format
}

// name sets the output and its format.
func (n Naming) name(job *Job, relative string) error {
	job.NeedsFloats = n.NeedsFloats
	own, isNamed := images.FormatOf(job.Input)
	switch {
	case n.Format != nil:
		job.Format = *n.Format
	case n.Output == "":
		input := look(job.Input, n.Units)
		if input == nil && isNamed && (own.IsArray() || own == images.Y4M) {
			input = &images.File{Format: own} // So that no PNG of its name hides what is wrong with it.
		}
		job.Format = formatFor(input, n.NeedsFloats)
	default:
		job.Format = formatFor(nil, n.NeedsFloats)
	}
	switch {
	case n.Dir != "":
		job.Output = paths.Join(n.Dir, relative)
		job.MakeDir = true
		if isNamed && own.Writable() && (n.Format == nil && job.Format == images.PNG && !own.IsArray() || own == job.Format) {
			job.Format = own
		} else if isNamed {
			job.Output = stem(job.Output) + extensions[job.Format]
		} else {
			job.Output += extensions[job.Format] // What follows the dot may be a frame number.
		}
		return nil
	case n.Output == "" && job.Input != Stdio:
		extension := extensions[job.Format]
		if isNamed && own == job.Format && own.IsArray() {
			extension = strings.TrimPrefix(job.Input, stem(job.Input))
		}
		job.Output = stem(job.Input) + Suffix + extension
		return nil
	}
	job.Output = cmp.Or(n.Output, Stdio)
	info, err := os.Stat(job.Output)
	job.Stdout = job.Output == Stdio || err == nil && isOpenFile(info, os.Stdout)
	job.IsStream = job.Stdout || err == nil && !info.Mode().IsRegular()
	named, ok := images.FormatOf(job.Output)
	switch {
	case ok && !named.Writable():
		return fmt.Errorf("%s: %v can be read but not written: end the name in .png, .tif, .jpg or .bmp", job.Output, named)
	case ok && n.Format != nil && named != job.Format:
		return fmt.Errorf("%s is named as a %v, but --format asks for %v", job.Output, named, job.Format)
	case ok:
		job.Format = named
	case n.Format == nil && !job.IsStream:
		return fmt.Errorf("%s: end the name in .png, .tif, .jpg or .bmp, or for an array in .npy, .nii, .fits, .mrc, .pgm, .ppm or .pfm, or give --format", job.Output)
	default:
		job.AnyFormat = n.Format == nil
	}
	return nil
}

// unlimited is for looking into files, which reads no pixels.
var unlimited = &images.ReadOptions{MaxPixels: 1 << 40}

// look returns a file, closed again, or nil. Whatever is wrong with it shows when it is read.
func look(path, units string) *images.File {
	if !IsRegular(path) {
		return nil
	}
	f, err := images.OpenFile(path, &images.ReadOptions{MaxPixels: unlimited.MaxPixels, Units: units})
	if err != nil {
		return nil
	}
	f.Close()
	return f
}

// IsRegular reports whether a file exists, and is no folder, pipe or device.
func IsRegular(path string) bool {
	info, err := os.Stat(path)
	return path != Stdio && err == nil && info.Mode().IsRegular()
}

// MayNeedTIFF is true of a pipe too, which cannot be looked into beforehand.
func (j Job) MayNeedTIFF() bool {
	info, err := os.Stat(j.Input)
	f := look(j.Input, "")
	return j.Input == Stdio || err == nil && info.Mode()&fs.ModeNamedPipe != 0 || f != nil && f.NeedsTIFF()
}

func isOpenFile(info fs.FileInfo, f *os.File) bool {
	open, err := f.Stat()
	return err == nil && os.SameFile(info, open)
}

// resolveClashes drops repeated inputs, and refuses to lose a file to another's output.
func (p *Plan) resolveClashes(beside bool) error {
	if len(p.Jobs) < 2 {
		return nil
	}
	var names canonicalNames
	writer := map[string]string{} // from an output to its input
	var jobs []Job
	for _, job := range p.Jobs {
		if job.Err == nil {
			output := names.of(job.Output)
			other, taken := writer[output]
			if taken && names.of(other) == names.of(job.Input) {
				continue
			}
			if taken {
				return fmt.Errorf("%s and %s would both be written to %s: rename one, or run them apart", other, job.Input, job.Output)
			}
			writer[output] = job.Input
		}
		jobs = append(jobs, job)
	}
	p.Jobs = nil
	for _, job := range jobs {
		other, taken := writer[names.of(job.Input)]
		switch {
		case !taken || other == job.Input:
			p.Jobs = append(p.Jobs, job)
		case beside && strings.HasSuffix(stem(job.Input), Suffix): // As when *.png is run twice.
			p.EarlierOutputs++
		default:
			return fmt.Errorf("the output for %s would replace the input %s: choose another --out-dir", other, job.Input)
		}
	}
	return nil
}

// guard applies --force and --skip-existing.
func (n Naming) guard(job *Job) {
	if job.Err != nil || job.Output == Stdio || n.Force {
		return
	}
	output, err := os.Stat(job.Output)
	if err != nil || !output.Mode().IsRegular() {
		return
	}
	input, err := os.Stat(job.Input)
	if job.Input == Stdio {
		input, err = os.Stdin.Stat()
	}
	switch {
	case n.SkipExisting && !job.Stdout:
		job.Skip = true
	case err == nil && os.SameFile(input, output):
		job.Err = fmt.Errorf("%s: the output is the input; add --force to replace it", job.Output)
	case n.Output == "":
		job.Err = fmt.Errorf("%s: %s exists; add --force to replace it, or --skip-existing to keep it", job.Input, job.Output)
	}
}
