package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/compare"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// compareCommand holds the flags of compare. Those left unset come from the preset.
type compareCommand struct {
	ui                *console
	preset            compare.Study
	flags             compare.Study
	lambda, sigma     *float64
	indexOrder        *bool
	seed              uint64
	reference, outDir string
	read              images.ReadOptions
	json              bool
}

func newCompareCommand(ui *console) *cobra.Command {
	c := &compareCommand{ui: ui, preset: compare.Default()}
	cmd := &cobra.Command{
		Use:   "compare [flags] INPUT",
		Short: "Run the solvers side by side",
		Long: `Run the solvers from the same start, in the same pixel order and precision, and
measure them against a minimum that an independent primal-dual solver brackets.

A time step is a number, a multiple of 1/L such as 2/L (for tv, L = 1 + 4λ/√ε), or one of
  auto     the solver's default
  sqrt-cd  the square root of coordinate descent's default
for itoh-abe also a multiple of its own rule such as 4/sqrt(h),
and for cd and armijo a multiple of 1/h such as 1.9/h, for each pixel's curvature bound h, or
  local    1/h
  best     the best of several such multiples, each of which is run`,
		Example: `  tvdenoise compare noisy.png
  tvdenoise compare --sigma 0.1 --preset epsilon --out-dir report clean.png
  tvdenoise compare --sigma 0.1 --preset cost --out-dir report clean.png`,
		Args: needArgs(1, "one input"),
		RunE: c.run,
	}
	f, s := cmd.Flags(), &c.flags
	f.SortFlags = false
	choiceFlag(cmd, "preset", compare.PresetNames(), func(i int) { c.preset = compare.Preset(compare.PresetNames()[i]) }, "one of the paper's studies, or the cost against ε: %s")
	enumFlag(cmd, &s.Model, "model", denoise.TV, denoise.L1, "%s (default tv)")
	f.StringSliceVar(&s.Solvers, "solver", nil, "`list` of "+strings.Join(compare.SolverNames(), ", ")+" (default: all)")
	numberFlag(f, &c.lambda, "lambda", parsePositive, "strength λ (default 0.08; for l1 0.7)")
	listFlag(f, &s.Epsilons, "epsilon", parsePositive, "values of ε (default 1e-2,1e-4,1e-8)")
	for i, help := range []string{"time steps of Itoh–Abe (default auto,0.1)", "time steps of coordinate descent (default auto,1.9/h,best)", "first steps of Armijo (default auto,best)"} {
		name := compare.SolverNames()[i]
		listFlag(f, &s.Steps[i], name+"-tau", func(text string) (compare.Step, error) {
			return compare.ParseStep(name, text, parsePositive)
		}, help)
	}
	countFlag(f, &s.MaxSweeps, "max-sweeps", math.MaxInt32, "sweeps for each run (default 100)")
	countFlag(f, &s.MaxEvaluations, "max-evaluations", math.MaxInt32, "evaluations a pixel for each run, in place of the default sweeps")
	f.DurationVar(&s.MaxTime, "max-time", 0, "time for each run, such as 2s, in place of the default sweeps")
	choiceFlag(cmd, "order", []string{"red-black", "rows"}, func(i int) { c.indexOrder = new(i == 1) }, "pixel order: %s, which is serial (default red-black)")
	threadsFlag(f, &s.Threads)
	numberFlag(f, &c.sigma, "sigma", parseIntensity, "take INPUT as clean, and add this much noise")
	f.Uint64Var(&c.seed, "seed", 1, "seed of that noise")
	f.StringVar(&c.reference, "reference", "", "clean `file`, for PSNR and SSIM")
	f.StringVar(&c.outDir, "out-dir", "", "write traces, plots, a contact sheet and report.html to this `folder`")
	maxPixelsFlag(f, &c.read)
	f.BoolVar(&c.json, "json", false, "print one JSON object a line for each solver and ε")
	quietFlag(f, ui)
	return cmd
}

func (c *compareCommand) checkFlags() error {
	f := &c.flags
	for _, name := range f.Solvers {
		if !slices.Contains(compare.SolverNames(), name) {
			return usage(fmt.Sprintf("unknown --solver %q: choose from %s", name, strings.Join(compare.SolverNames(), ", ")))
		}
	}
	switch {
	case f.MaxTime < 0:
		return usage("--max-time must not be negative")
	case c.sigma != nil && c.reference != "":
		return usage("with --sigma the input is the reference: leave out --reference")
	case slices.Contains(f.Solvers, compare.RegionsName) && f.Model != denoise.DefaultModel && !compare.HasRegions(f.Model):
		return usage(fmt.Sprintf("--solver regions is for --model tv and anisotropic, not %v", f.Model))
	}
	return nil
}

// study lays the flags over the preset.
func (c *compareCommand) study() (compare.Study, error) {
	s, f := c.preset, c.flags
	if err := c.checkFlags(); err != nil {
		return s, err
	}
	if f.Budget != (compare.Budget{}) {
		s.Budget = f.Budget
	}
	if len(f.Solvers) > 0 {
		s.Solvers = f.Solvers
		s.DrawsLeadersOnly = false
	}
	if f.Epsilons != nil {
		s.Epsilons = f.Epsilons
	}
	for i, steps := range f.Steps {
		if steps != nil {
			s.Steps[i] = steps
			s.DrawsLeadersOnly = false
		}
	}
	s.Model = cmp.Or(f.Model, denoise.TV)
	if s.Model == denoise.L1 {
		const usualL1 = 0.7 // Its λ is on another scale.
		s.Lambda = usualL1
	}
	s.Lambda = *cmp.Or(c.lambda, &s.Lambda)
	s.IndexOrder = *cmp.Or(c.indexOrder, &s.IndexOrder)
	s.Threads = f.Threads
	if s.Lambda < 1e-9 || s.Lambda > 1e9 || slices.Min(s.Epsilons) < 1e-100 || slices.Max(s.Epsilons) > 1e9 {
		return s, usage("compare takes --lambda from 1e-9 to 1e9, and --epsilon from 1e-100 to 1e9")
	}
	return s, nil
}

func (c *compareCommand) load(s *compare.Study, input string) error {
	picture, err := readPicture(c.ui, input, &c.read)
	if err != nil {
		return err
	}
	if picture.Alpha {
		c.ui.warn(displayName(input), "compare ignores alpha")
	}
	s.Name = printable(displayName(input))
	s.Input = picture.Image
	s.Withheld = picture.Withheld
	switch {
	case c.sigma != nil:
		noisy, err := images.AddNoise(picture, *c.sigma, c.seed)
		if err != nil {
			return err
		}
		s.Sigma = c.sigma
		s.Seed = &c.seed
		s.Clean = picture.Image
		s.Input = noisy.Image
	case c.reference != "":
		clean, err := readPicture(c.ui, c.reference, &c.read)
		if err != nil {
			return err
		}
		s.Reference = printable(displayName(c.reference))
		s.Clean = clean.Image
		s.Withheld |= clean.Withheld
	}
	return nil
}

func (c *compareCommand) run(cmd *cobra.Command, args []string) error {
	study, err := c.study()
	if err != nil {
		return err
	}
	if err := c.load(&study, args[0]); err != nil {
		return err
	}
	if c.outDir != "" {
		if err := study.PrepareFolder(c.outDir, args[0], c.reference); err != nil {
			return err
		}
	}
	logged := time.Now()
	study.Progress = func(done float64, label string) {
		c.ui.progress(done, label)
		if c.ui.terminal == nil && time.Since(logged) > 10*time.Second {
			c.ui.say(os.Stderr, fmt.Sprintf("tvdenoise: %.0f%%, %s", 100*done, label))
			logged = time.Now()
		}
	}
	results, err := study.Run(cmd.Context())
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(args[0]), err)
	}
	err = c.print(results)
	if err != nil || c.outDir == "" {
		return err
	}
	return results.Save(cmd.Context(), c.outDir, shell.Usual().Join(append([]string{"tvdenoise"}, os.Args[1:]...)...))
}

func (c *compareCommand) print(results *compare.Results) error {
	if !c.json {
		return c.ui.write(os.Stdout, results.Text())
	}
	for _, group := range results.Groups {
		for _, row := range group.Rows {
			if err := printJSON(c.ui, os.Stdout, row); err != nil {
				return err
			}
		}
	}
	return nil
}
