package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/view"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// viewCommand holds the flags of view, and is what its page shows.
type viewCommand struct {
	denoiseCommand
	noOpen bool

	job   batch.Job
	file  *images.File
	first *images.Page
}

func newViewCommand(ui *console) *cobra.Command {
	c := &viewCommand{denoiseCommand: denoiseCommand{ui: ui}}
	cmd := &cobra.Command{
		Use:   "view [flags] INPUT",
		Short: "Look at the result in a browser, correct it, and save it",
		Long: `Show a picture before and after denoising, on a page that only this computer can
open. Move the strengths, or drag over a plain part to measure the noise there.
The page always shows the command that gives its result, and Save runs that.
The flags are those of the main command. Ctrl-C ends it.`,
		Args: needArgs(1, "one input"),
		RunE: c.run,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&c.noOpen, "no-open", false, "only print the address")
	f.StringVarP(&c.naming.Output, "output", "o", "", "the `file` that Save writes (default: NAME-denoised.png)")
	f.BoolVar(&c.naming.Force, "force", false, "let Save replace an earlier output")
	strengthFlag(f, &c.options)
	grainFlag(f, &c.options)
	c.addNoiseFlags(cmd)
	c.addStackFlags(cmd)
	c.addFileFlags(cmd)
	enumFlag(cmd, &c.options.Kernel, "kernel", denoise.Auto, denoise.NEON, "implementation: %s")
	threadsFlag(f, &c.options.Threads)
	return cmd
}

func (c *viewCommand) run(cmd *cobra.Command, inputs []string) error {
	if err := c.finishFlags(cmd.Flags()); err != nil {
		return err
	}
	defer c.closeMask()
	if err := c.openFile(inputs); err != nil {
		return err
	}
	defer c.file.Close()
	start := view.Settings{Strength: 1, NoiseFrom: c.options.NoiseFrom, IsFromPlainest: c.options.NoiseFromPlainest, Replaces: c.naming.Force}
	if c.options.Strength != nil {
		start.Strength = *c.options.Strength
	}
	start.ChromaStrength = start.Strength
	if c.options.ChromaStrength != nil {
		start.ChromaStrength = *c.options.ChromaStrength
	}
	server, err := view.Listen(cmd.Context(), c, start)
	if err != nil {
		return fmt.Errorf("%s: %w", c.job.Input, err)
	}
	c.ui.write(c.ui.stdout, server.Address()+"\n")
	if !c.noOpen {
		if err := server.OpenBrowser(); err != nil {
			c.ui.warn("view", fmt.Sprintf("cannot open a browser (%v): open that address yourself", err))
		}
	}
	c.ui.say(c.ui.stderr, "tvdenoise: press Ctrl-C to end")
	return server.Serve(cmd.Context())
}

// openFile also finds out whether Save could ever work.
func (c *viewCommand) openFile(inputs []string) (err error) {
	naming := c.naming
	naming.Force = true
	c.job, err = planOne(inputs, naming)
	switch {
	case err != nil:
		return err
	case c.job.Stdout || c.job.Input == batch.Stdio || c.maskPath == batch.Stdio:
		return usage("view works on files, and not on standard input or output")
	case batch.SameFile(c.job.Input, c.job.Output):
		return usage("view does not save over its input, which it reads again for each save")
	}
	if err := c.readMask(c.ui, c.read); err != nil {
		return err
	}
	c.file, err = openInput(c.job.Input, &c.read)
	if err != nil {
		return err
	}
	c.first, err = readPage(c.ui, c.job.Input, c.file, 0)
	return err
}

// Name implements [view.Subject], as the next methods do.
func (c *viewCommand) Name() string { return printable(c.job.Input) }

func (c *viewCommand) Len() int { return c.file.Len() }

func (c *viewCommand) Page(index int) (*images.Page, error) {
	if index == 0 {
		return c.first, nil
	}
	return c.file.Page(index)
}

func (c *viewCommand) NoData(page *images.Page) []float64 { return c.noDataOf(page) }

func (c *viewCommand) Pages(s view.Settings) (*denoise.Pages, error) {
	o := c.options
	o.Strength = nil
	o.ChromaStrength = nil
	o.NoiseFrom = s.NoiseFrom
	o.NoiseFromPlainest = s.IsFromPlainest
	if s.IsMeasured() {
		o.Sigma = nil
	}
	return c.pagesToPreview(c.file, c.first, o)
}

// arguments are those of the main command for some settings.
func (c *viewCommand) arguments(s view.Settings) (words []string) {
	replaced := []string{"no-open", "force", "strength", "noise-from"}
	if s.IsMeasured() {
		replaced = append(replaced, "sigma")
	}
	c.given.Visit(func(f *pflag.Flag) {
		switch {
		case slices.Contains(replaced, f.Name):
		case f.NoOptDefVal == f.Value.String() && f.NoOptDefVal != "":
			words = append(words, "--"+f.Name)
		case f.NoOptDefVal != "": // A switch that is turned off.
		default:
			words = append(words, "--"+f.Name, f.Value.String())
		}
	})
	switch {
	case s.Strength != s.ChromaStrength:
		words = append(words, "--strength", fmt.Sprintf("%g,%g", s.Strength, s.ChromaStrength))
	case s.Strength != 1:
		words = append(words, "--strength", fmt.Sprint(s.Strength))
	}
	if s.IsMeasured() {
		words = append(words, "--noise-from", noiseFromText(s.NoiseFrom))
	}
	if s.Replaces {
		words = append(words, "--force")
	}
	// A name must not be taken for a flag, or for a subcommand.
	if strings.HasPrefix(c.job.Input, "-") || !strings.ContainsAny(c.job.Input, "./") {
		words = append(words, "--")
	}
	return append(words, c.job.Input)
}

func noiseFromText(r image.Rectangle) string {
	if r.Empty() {
		return plainest
	}
	return fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

func (c *viewCommand) Command(s view.Settings) string {
	return shellQuote(append([]string{"tvdenoise"}, c.arguments(s)...))
}

// Save runs the main command itself, so that its rules and its bytes are the same.
func (c *viewCommand) Save(ctx context.Context, s view.Settings) (messages string, err error) {
	if !s.Replaces && batch.IsRegular(c.job.Output) { // The command would replace one that -o names.
		err := fmt.Errorf("%s exists: tick \"Replace an earlier output\" to replace it", printable(c.job.Output))
		return err.Error() + "\n", err
	}
	var printed strings.Builder
	cmd := newDenoiseCommand(&console{stdout: &printed, stderr: &printed})
	cmd.SilenceErrors = true
	cmd.SilenceUsage = true
	cmd.SetArgs(c.arguments(s))
	err = cmd.ExecuteContext(ctx)
	if err != nil && !errors.Is(err, errReported) {
		printed.WriteString(printable(err.Error()) + "\n")
	}
	c.ui.write(c.ui.stderr, printed.String())
	return printed.String(), err
}
