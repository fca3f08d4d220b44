package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/view"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// viewedFile implements [view.Subject]. It has its own copy of the flags, with its own mask.
type viewedFile struct {
	denoiseCommand
	job   batch.Job
	file  *images.File
	first *images.Page
	// opened has how the input and any mask were on disk, by their paths.
	opened map[string]fs.FileInfo
}

// openViewed also finds out whether Save could ever work.
func (c *viewCommand) openViewed(inputs []string) (view.Subject, error) {
	naming := c.naming
	naming.Force = true
	job, err := planOne(inputs, naming)
	switch {
	case err != nil:
		return nil, err
	case job.Stdout || job.Input == batch.Stdio || slices.Contains(c.sidePaths(), batch.Stdio):
		return nil, usage("view works on files, and not on standard input or output")
	case batch.SameFile(job.Input, job.Output):
		return nil, usage("view does not save over its input, which it reads again for each save")
	}
	v := &viewedFile{denoiseCommand: c.denoiseCommand, job: job, opened: map[string]fs.FileInfo{}}
	for _, path := range append(c.sidePaths(), job.Input) {
		if info, err := os.Stat(path); err == nil {
			v.opened[path] = info
		}
	}
	err = v.openSideFiles(c.ui, c.read)
	if err == nil {
		v.file, err = openInput(job.Input, &c.read)
	}
	if err == nil {
		v.first, err = readPage(c.ui, job.Input, v.file, 0)
	}
	if err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

func (v *viewedFile) Close() {
	v.closeSideFiles()
	if v.file != nil {
		v.file.Close()
	}
}

func (v *viewedFile) HasChanged() bool {
	for path, then := range v.opened {
		now, err := os.Stat(path)
		if err != nil || !os.SameFile(now, then) || now.Size() != then.Size() || !now.ModTime().Equal(then.ModTime()) {
			return true
		}
	}
	return false
}

func (v *viewedFile) Name() string { return printable(v.job.Input) }

func (v *viewedFile) File() *images.File { return v.file }

func (v *viewedFile) Page(index int) (*images.Page, error) {
	if index == 0 {
		return v.first, nil
	}
	return v.file.Page(index)
}

func (v *viewedFile) NoData(page *images.Page) []float64 { return v.noDataOf(page) }

func (v *viewedFile) IsOrdinary(page *images.Page) bool {
	isTold := slices.ContainsFunc([]string{"model", "sigma", "color", "mask", "fill", "blur"}, v.given.Changed)
	return !isTold && v.file.Len() == 1 && !v.file.IsMosaic && len(v.noDataOf(page)) == 0
}

func (v *viewedFile) Pages(s view.Choosing) (*denoise.Pages, error) {
	c := v.denoiseCommand
	c.stacks.stacking = s.Stacking
	o := c.options
	o.Strength = nil
	o.ChromaStrength = nil
	o.NoiseFrom = s.NoiseFrom
	o.NoiseFromPage = s.MarkedPage
	o.NoiseFromPlainest = s.IsFromPlainest
	o.JPEG = unlessAuto(s.JPEG)
	o.Stripes = unlessAuto(s.Stripes)
	o.Impulses = unlessAuto(s.Impulses)
	for _, stage := range []*denoise.Switch{&o.JPEG, &o.Stripes, &o.Impulses} {
		if s.IsIdle && *stage != denoise.SwitchOn {
			*stage = denoise.SwitchOff
		}
	}
	if s.IsMeasured() {
		o.Sigma = nil
	}
	return c.pagesToPreview(v.file, v.first, o)
}

// unlessAuto takes the page's Automatic for leaving the flag out.
func unlessAuto(s denoise.Switch) denoise.Switch {
	if s == denoise.SwitchAuto {
		return denoise.SwitchDefault
	}
	return s
}

func (v *viewedFile) Arguments(s view.Settings) []string {
	controlled := []string{"no-open", "force", "strength", "grain", "noise-from", "jpeg", "stripes", "impulses", "stack"}
	if s.IsMeasured() {
		controlled = append(controlled, "sigma")
	}
	var words []string
	v.given.VisitAll(func(f *pflag.Flag) {
		switch {
		case !f.Changed, slices.Contains(controlled, f.Name):
		case f.NoOptDefVal == f.Value.String() && f.NoOptDefVal != "":
			words = append(words, "--"+f.Name)
		case f.NoOptDefVal != "": // A switch that is turned off.
		default:
			words = append(words, "--"+f.Name, f.Value.String())
		}
	})
	words = append(words, v.flagsFor(s)...)
	// A name must not be taken for a flag, or for a subcommand.
	if strings.HasPrefix(v.job.Input, "-") || !strings.ContainsAny(v.job.Input, "./") {
		words = append(words, "--")
	}
	return append(words, v.job.Input)
}

// flagsFor returns those of the page's controls that are not at their defaults.
func (v *viewedFile) flagsFor(s view.Settings) (words []string) {
	add := func(isNeeded bool, flag ...string) {
		if isNeeded {
			words = append(words, flag...)
		}
	}
	add(s.Strength != s.ChromaStrength, "--strength", fmt.Sprintf("%g,%g", s.Strength, s.ChromaStrength))
	add(s.Strength == s.ChromaStrength && s.Strength != 1, "--strength", fmt.Sprint(s.Strength))
	add(s.Grain > 0, "--grain", fmt.Sprint(s.Grain))
	add(s.IsMeasured(), "--noise-from", v.noiseFromText(s.Choosing))
	add(unlessAuto(s.JPEG) != denoise.SwitchDefault, "--jpeg", s.JPEG.String())
	add(unlessAuto(s.Stripes) != denoise.SwitchDefault, "--stripes", s.Stripes.String())
	add(unlessAuto(s.Impulses) != denoise.SwitchDefault, "--impulses", s.Impulses.String())
	add(s.Stacking != denoise.StackAuto, "--stack", s.Stacking.String())
	add(s.Replaces, "--force")
	return words
}

func (v *viewedFile) noiseFromText(s view.Choosing) string {
	r := s.NoiseFrom
	if r.Empty() {
		return plainest
	}
	text := fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
	if s.MarkedPage > 0 && v.file.Len() > 1 {
		text += fmt.Sprintf("@%d", s.MarkedPage)
	}
	return text
}

// inPageWords has the page's controls for the flags that the command's messages name.
var inPageWords = strings.NewReplacer(
	"add --force to replace it, or --skip-existing to keep it", tickToReplace,
	"(--stack volume joins them)", "(set Pages to Together to join them)",
	"add --noise-from auto", `choose "Plainest parts"`,
	"the second value of --strength:", "Colour:",
	"--strength:", "Strength:",
	"--grain:", "Grain:",
	"--noise-from:", "The marked part:",
	"--stack:", "Pages:",
	"--jpeg:", "JPEG blocks:",
)

const tickToReplace = `tick "Replace an earlier output" to replace it`

// Save runs the main command itself, so that its rules and its bytes are the same.
func (v *viewedFile) Save(ctx context.Context, s view.Settings, progress func(done float64)) (messages string, err error) {
	if !s.Replaces && batch.IsRegular(v.job.Output) { // The command would replace one that -o names.
		err := fmt.Errorf("%s exists: %s", printable(v.job.Output), tickToReplace)
		return err.Error() + "\n", err
	}
	var printed strings.Builder
	cmd := newDenoiseCommand(&console{stdout: &printed, stderr: &printed, pageProgress: progress})
	cmd.SilenceErrors = true
	cmd.SilenceUsage = true
	cmd.SetArgs(v.Arguments(s))
	err = cmd.ExecuteContext(ctx)
	if err != nil && !errors.Is(err, errReported) {
		printed.WriteString(printable(err.Error()) + "\n")
	}
	v.ui.write(v.ui.stderr, printed.String())
	return inPageWords.Replace(printed.String()), err
}

// startSettings are those that the flags give.
func (c *viewCommand) startSettings() view.Settings {
	o := &c.options
	strength := cmp.Or(o.Strength, new(1.0))
	return view.Settings{
		Choosing: view.Choosing{
			NoiseFrom:      o.NoiseFrom,
			MarkedPage:     o.NoiseFromPage,
			IsFromPlainest: o.NoiseFromPlainest,
			JPEG:           cmp.Or(o.JPEG, denoise.SwitchAuto),
			Stripes:        cmp.Or(o.Stripes, denoise.SwitchAuto),
			Impulses:       cmp.Or(o.Impulses, denoise.SwitchAuto),
			Stacking:       c.stacks.stacking,
		},
		Finishing: view.Finishing{Strength: *strength, ChromaStrength: *cmp.Or(o.ChromaStrength, strength), Grain: o.Grain},
		Replaces:  c.naming.Force,
		Shell:     shell.Usual(),
	}
}
