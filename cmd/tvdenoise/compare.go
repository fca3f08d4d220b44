package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/plot/vg"

	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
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
	seeds             []uint64
	page              chart.Page
	reference, outDir string
	read              images.ReadOptions
	json              bool
}

func newCompareCommand(ui *console) *cobra.Command {
	c := &compareCommand{ui: ui, preset: compare.Default(), seeds: []uint64{1}}
	cmd := &cobra.Command{
		Use:   "compare [flags] INPUT...",
		Short: "Run the solvers side by side",
		Long: `Run the solvers from the same start, in the same pixel order and precision, and
measure them against a minimum that an independent primal-dual solver brackets.
With several inputs or seeds, it gives medians and ranges.

A time step is a number, a multiple of 1/L such as 2/L (for tv, L = 1 + 4λ/√ε), or one of
  auto     the solver's default
  sqrt-cd  the square root of coordinate descent's default
  best     the best of several steps, each of which is run
for itoh-abe also a multiple of its own rule such as 4/sqrt(h),
and for cd and armijo a multiple of 1/h such as 1.9/h, for each pixel's curvature bound h, or
  local    1/h`,
		Example: `  tvdenoise compare noisy.png
  tvdenoise compare --sigma 0.1 --preset epsilon --out-dir report clean.png
  tvdenoise compare --sigma 0.1 --seed 1,2,3 --preset cost --out-dir report a.png b.png c.png`,
		Args: func(_ *cobra.Command, inputs []string) error {
			if len(inputs) == 0 {
				return usage("compare needs an input")
			}
			return nil
		},
		RunE: c.run,
	}
	f, s := cmd.Flags(), &c.flags
	f.SortFlags = false
	choiceFlag(cmd, "preset", compare.PresetNames(), func(i int) { c.preset = compare.Preset(compare.PresetNames()[i]) }, "one of the paper's studies, or the cost against ε: %s")
	enumFlag(cmd, &s.Model, "model", denoise.TV, denoise.L1, "%s (default tv)")
	f.StringSliceVar(&s.Solvers, "solver", nil, "`list` of "+strings.Join(compare.SolverNames(), ", ")+" (default: all)")
	numberFlag(f, &c.lambda, "lambda", parsePositive, "strength λ (default 0.08; for l1 0.7)")
	listFlag(f, &s.Epsilons, "epsilon", parsePositive, "values of ε (default 1e-2,1e-4,1e-8)")
	for i, help := range []string{"time steps of Itoh–Abe (default auto,0.1)", "time steps of coordinate descent (default auto,1.5/h)", "first steps of Armijo (default auto,2/h)"} {
		name := compare.SolverNames()[i]
		listFlag(f, &s.Steps[i], name+"-tau", func(text string) (compare.Step, error) {
			return compare.ParseStep(name, text, parsePositive)
		}, help)
	}
	countFlag(f, &s.MaxEvaluations, "max-evaluations", math.MaxInt32, "evaluations a pixel for each run (default 500)")
	countFlag(f, &s.MaxSweeps, "max-sweeps", math.MaxInt32, "sweeps for each run, in place of the default evaluations")
	f.DurationVar(&s.MaxTime, "max-time", 0, "time for each run, such as 2s, in place of the default evaluations")
	countFlag(f, &s.Repeats, "repeats", 1000, "how often each run is timed (default 1; with several inputs or seeds 3)")
	choiceFlag(cmd, "order", []string{"red-black", "rows"}, func(i int) { c.indexOrder = new(i == 1) }, "pixel order: %s, which is serial (default red-black)")
	threadsFlag(f, &s.Threads)
	numberFlag(f, &c.sigma, "sigma", parseNumber, "take INPUT as clean, and add this much noise")
	listFlag(f, &c.seeds, "seed", parseSeed, "seeds of that noise (default 1)")
	f.StringVar(&c.reference, "reference", "", "clean `file`, for PSNR and SSIM")
	f.StringVar(&c.outDir, "out-dir", "", "write traces, plots, a contact sheet and report.html to this `folder`")
	f.Var(&flagValue{kind: "WxH", parse: c.parsePlotSize}, "plot-size", "size of each plot in millimetres, such as 170x70")
	f.StringVar(&c.page.Title, "plot-title", "", "`text` above each plot")
	maxPixelsFlag(f, &c.read)
	f.BoolVar(&c.json, "json", false, "print one JSON object a line for each solver and ε")
	quietFlag(f, ui)
	return cmd
}

func parseSeed(s string) (uint64, error) {
	seed, err := strconv.ParseUint(s, 0, 64)
	if err != nil {
		return 0, errors.New("write whole numbers, such as 1,2,3")
	}
	return seed, nil
}

func (c *compareCommand) parsePlotSize(s string) error {
	const least, most = 50, 1000
	sides, err := parseWhole(strings.Replace(s, "x", ",", 1), 2, "170x70")
	if err != nil || slices.Min(sides) < least || slices.Max(sides) > most {
		return fmt.Errorf("write a width and a height from %d to %d millimetres, such as 170x70", least, most)
	}
	c.page.Width = vg.Length(sides[0]) * vg.Millimeter
	c.page.Height = vg.Length(sides[1]) * vg.Millimeter
	return nil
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
	case c.sigma == nil && len(c.seeds) > 1:
		return usage("several seeds need --sigma, which adds the noise")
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
	s.Repeats = f.Repeats
	s.Version = buildVersion()
	if s.Lambda < 1e-9 || s.Lambda > 1e9 || slices.Min(s.Epsilons) < 1e-100 || slices.Max(s.Epsilons) > 1e9 {
		return s, usage("compare takes --lambda from 1e-9 to 1e9, and --epsilon from 1e-100 to 1e9")
	}
	return s, nil
}

// readOne reads a file of one picture.
func (c *compareCommand) readOne(path string) (*images.Page, fs.FileMode, error) {
	file, err := openInput(path, &c.read)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	if file.Len() > 1 {
		return nil, 0, fmt.Errorf("%s: compare takes one picture from a file, and this has %d pages", displayName(path), file.Len())
	}
	page, err := readPage(c.ui, path, file, 0)
	return page, file.Withheld, err
}

// casesOf returns the study of an input for each seed.
func (c *compareCommand) casesOf(s compare.Study, input string) (cases []compare.Study, err error) {
	s.Name = printable(displayName(input))
	s.Input, s.Withheld, err = c.readOne(input)
	if err != nil {
		return nil, err
	}
	if s.Input.HasAlpha() {
		c.ui.warn(displayName(input), "compare ignores alpha")
	}
	if c.reference != "" {
		var withheld fs.FileMode
		s.Reference = printable(displayName(c.reference))
		s.Clean, withheld, err = c.readOne(c.reference)
		s.Withheld |= withheld
	}
	if c.sigma == nil {
		return []compare.Study{s}, err
	}
	if err := checkIntensity("sigma", c.sigma); err != nil && s.Input.Raster.Type.IsUnsigned() {
		return nil, err
	}
	s.Clean = s.Input
	s.Sigma = c.sigma
	for _, seed := range c.seeds {
		s.Seed = &seed
		s.Input = s.Clean.Convert(s.Clean.Raster.Type) // That is a copy.
		if err := s.Input.AddNoise(*c.sigma, rand.New(rand.NewPCG(seed, 0))); err != nil {
			return nil, err
		}
		cases = append(cases, s)
	}
	return cases, nil
}

func (c *compareCommand) run(cmd *cobra.Command, inputs []string) error {
	study, err := c.study()
	if err != nil {
		return err
	}
	if c.reference != "" && len(inputs) > 1 {
		return usage("--reference is the clean image of one input")
	}
	var cases []compare.Study
	for _, input := range inputs {
		more, err := c.casesOf(study, input)
		if err != nil {
			return err
		}
		cases = append(cases, more...)
	}
	if c.outDir != "" {
		if err := study.PrepareFolder(c.outDir, append(inputs, c.reference)...); err != nil {
			return err
		}
	}
	campaign, err := c.runCases(cmd.Context(), cases)
	if err == nil {
		err = c.print(campaign)
	}
	if err != nil || c.outDir == "" {
		return err
	}
	c.page.Title = printable(c.page.Title)
	return campaign.Save(cmd.Context(), c.outDir, shell.Usual().Join(append([]string{"tvdenoise"}, os.Args[1:]...)...), c.page)
}

func (c *compareCommand) runCases(ctx context.Context, cases []compare.Study) (campaign compare.Campaign, err error) {
	const usualRepeats, logInterval = 3, 10 * time.Second
	logged := time.Now()
	for i, s := range cases {
		if len(cases) > 1 {
			s.Repeats = cmp.Or(s.Repeats, usualRepeats)
		}
		s.Progress = func(done float64, label string) {
			done = (float64(i) + done) / float64(len(cases))
			c.ui.progress(done, label)
			if c.ui.terminal == nil && time.Since(logged) > logInterval {
				c.ui.say(os.Stderr, fmt.Sprintf("tvdenoise: %.0f%%, %s", 100*done, label))
				logged = time.Now()
			}
		}
		results, err := s.Run(ctx)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		campaign = append(campaign, results)
	}
	return campaign, nil
}

func (c *compareCommand) print(campaign compare.Campaign) error {
	if !c.json {
		return c.ui.write(os.Stdout, campaign.Text())
	}
	for _, results := range campaign {
		for _, group := range results.Groups {
			for _, row := range group.Rows {
				if err := printJSON(c.ui, os.Stdout, row); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
