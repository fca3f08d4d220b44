package main

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// denoiseCommand holds the flags of the main command.
type denoiseCommand struct {
	settings
	ui     *console
	naming batch.Naming
	read   images.ReadOptions
	write  images.WriteOptions
	depth  denoise.Depth
	stacks stackFlags
	// series is the one that the solver is working on.
	series struct {
		*batch.Series
		stack *stack
		err   error
	}
	// folder is the one whose frames it is working on.
	folder struct {
		*batch.Series
		sequence *denoise.Sequence
	}
	json bool
	// advised has the advice that has been given.
	advised []string
	idle    idleFlags
}

func newDenoiseCommand(ui *console) *cobra.Command {
	c := &denoiseCommand{ui: ui}
	cmd := &cobra.Command{
		Use:   "tvdenoise [flags] INPUT...",
		Short: "Remove noise from images",
		Long: `tvdenoise removes noise from images by minimising total variation. With no flags
it measures the noise, chooses a strength, and writes NAME-denoised.png beside
each input, with the input's depth, alpha and metadata.

An INPUT is a PNG, JPEG, TIFF, WebP, BMP or GIF file, a folder, or - for standard
input. NumPy, NIfTI, FITS, MRC, PGM, PPM and PFM files come back in their own format.
So do streams of frames: YUV4MPEG2, or PNGs or PPMs one after another.
Intensities run from 0 to 1, and fractions such as 25/255 are accepted.
Signed and floating-point samples keep their own units.

To look at the result and correct it, run: tvdenoise view INPUT

Exit status: 0 all written, 1 an input failed, 2 wrong usage, 130 interrupted.`,
		Example: `  tvdenoise photo.png
  tvdenoise photo.jpg -o clean.png --strength 1.5
  tvdenoise photo.jpg --noise-from auto --strength 0,1
  tvdenoise --recursive --out-dir clean --skip-existing scans`,
		Args: cobra.ArbitraryArgs,
		RunE: c.run,
		// Without this, having subcommands would stop file names being completed.
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault),
	}
	f, o := cmd.Flags(), &c.options
	f.SortFlags = false
	f.StringVarP(&c.naming.Output, "output", "o", "", "write this `file`; - is standard output")
	f.StringVar(&c.naming.Dir, "out-dir", "", "write into this `folder`, keeping the names and the tree")
	f.BoolVarP(&c.naming.Recursive, "recursive", "r", false, "look inside the subfolders of a folder")
	f.BoolVar(&c.naming.Force, "force", false, "replace earlier outputs, and the input if it is the output")
	f.BoolVar(&c.naming.SkipExisting, "skip-existing", false, "leave out inputs whose output exists")

	strengthFlag(f, o)
	grainFlag(f, o)
	c.addNoiseFlags(cmd)
	listFlag(f, &o.Lambda, "lambda", parseNumber, "strength λ, or one for each colour plane (default: automatic)")
	f.Var(&flagValue{kind: "text", parse: func(s string) error {
		o.Recipe = new(denoise.Recipe)
		return o.Recipe.UnmarshalText([]byte(s))
	}}, "recipe", "repeat the choices for an earlier picture, from \"replay\" in its JSON")

	c.addStackFlags(cmd)
	rangeFlag(f, &c.stacks.first, &c.stacks.end, "slices", "do only these slices of a volume, counted from 1")
	c.addFileFlags(cmd)

	numberFlag(f, &o.Epsilon, "epsilon", parseNumber, "smoothing ε, or 0 for exact TV (default about (λ/25)²)")
	numberFlag(f, &o.Tolerance, "tol", parseNumber, "stop at this proven RMS error; 0 runs all sweeps (default λ/40; steered 0.4λ)")
	countFlag(f, &o.MaxSweeps, "max-sweeps", math.MaxInt32, "most sweeps over each plane (default 10000)")
	enumFlag(cmd, &o.Solver, "solver", denoise.ItohAbe, denoise.Regions, "%s (default itoh-abe)")
	numberFlag(f, &o.Tau, "tau", parsePositive, "fixed time step τ (default: the solver's own)")
	enumFlag(cmd, &o.Kernel, "kernel", denoise.Auto, denoise.NEON, "implementation: %s")
	threadsFlag(f, &o.Threads)

	f.BoolVar(&c.json, "json", false, "print one JSON object a line for each input")
	quietFlag(f, ui)
	return cmd
}

func (c *denoiseCommand) addStackFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	enumFlag(cmd, &c.stacks.stacking, "stack", denoise.StackAuto, denoise.StackVolume, "treat pages as: %s (auto: a volume if the file calls them Z)")
	listFlag(f, &c.stacks.spacing, "spacing", parsePositive, "size of a voxel as X,Y,Z, for --model tv (default: the file's, or 1,1,1)")
	sizeFlag(f, &c.stacks.memory, "max-memory", "most for a volume, such as 2GB; --model tv then works in slabs (default: about 450MB)")
}

// addFileFlags adds those that say how to read and to write.
func (c *denoiseCommand) addFileFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	unitsFlag(f, &c.read)
	enumFlag(cmd, &c.depth, "depth", denoise.AutoDepth, denoise.FloatDepth, "samples of the output: %s (auto: the same, unless rounding would lose the gain)")
	formats := []images.Format{images.PNG, images.JPEG, images.TIFF, images.BMP, images.NPY, images.NIfTI, images.FITS, images.MRC, images.PNM, images.PFM, images.Y4M}
	choiceFlag(cmd, "format", []string{"png", "jpeg", "tiff", "bmp", "npy", "nifti", "fits", "mrc", "pnm", "pfm", "y4m"}, func(i int) { c.naming.Format = &formats[i] },
		"output format: %s (default: by the name, or an array's own, or png, or tiff if only that can hold it)")
	choiceFlag(cmd, "compression", []string{"default", "none", "fast", "best"}, func(i int) { c.write.Compression = images.Compression(i) },
		"effort for PNG and TIFF: %s")
	countFlag(f, &c.write.Quality, "quality", 100, "JPEG quality (default 95)")
	f.BoolVar(&c.write.Strip, "strip", false, "drop what describes people, places and instruments, and turn a photograph upright")
	maxPixelsFlag(f, &c.read)
}

// finishFlags checks them, and fills in what follows from them.
func (c *denoiseCommand) finishFlags(f *pflag.FlagSet) error {
	if err := c.finish(f); err != nil {
		return err
	}
	c.naming.NeedsFloats = c.depth == denoise.FloatDepth
	c.naming.MayNeedFloats = c.depth == denoise.AutoDepth
	c.naming.Units = c.read.Units
	c.naming.SideFiles = c.sidePaths()
	c.read.StoredValues = c.depth == denoise.FloatDepth
	c.read.ColorPlanes = c.declaresColour()
	c.write.Threads = c.options.Threads
	return c.finishStackFlags(f)
}

// asksForEncoding reports whether a flag wants a file written anew, even if no sample changes.
func (c *denoiseCommand) asksForEncoding() bool {
	return c.depth > denoise.SameDepth || c.write.Strip || c.given.Changed("quality") || c.given.Changed("compression")
}

func (c *denoiseCommand) run(cmd *cobra.Command, inputs []string) error {
	if len(inputs) == 0 {
		return usage("name an image to denoise, as in: tvdenoise photo.png")
	}
	if err := c.finishFlags(cmd.Flags()); err != nil {
		return err
	}
	plan, err := planBatch(inputs, c.naming)
	if err != nil {
		return err
	}
	if c.stacks.stacking == denoise.StackFrames {
		plan.JoinFrames()
	}
	if c.stacks.stacking == denoise.StackVolume {
		plan.JoinSeries()
		plan.Jobs = slices.DeleteFunc(plan.Jobs, func(j batch.Job) bool {
			// A range beyond the end is left to fail.
			outside := j.Slice < c.stacks.first || c.stacks.end > 0 && j.Slice >= c.stacks.end
			return j.Series != nil && outside && c.stacks.first < len(j.Series.Paths)
		})
	}
	if err := c.checkUnits(plan.Jobs); err != nil {
		return err
	}
	for _, cause := range plan.PassedOver {
		c.ui.write(c.ui.stderr, "tvdenoise: warning: passed over "+printable(cause.Error())+"\n")
	}
	if plan.EarlierOutputs > 0 {
		c.ui.say(c.ui.stderr, fmt.Sprintf("tvdenoise: leaving out earlier outputs (%d named *%s.*)", plan.EarlierOutputs, batch.Suffix))
	}
	defer c.closeSideFiles()
	if err := c.openSideFiles(c.ui, c.read); err != nil {
		return err
	}
	err = c.process(cmd.Context(), plan.Jobs)
	c.idle.warn(c.ui)
	return err
}

func (c *denoiseCommand) finishStackFlags(f *pflag.FlagSet) error {
	s := &c.stacks
	isFlat := c.options.ChosenModel() == denoise.Anisotropic || c.options.ChosenModel() == denoise.L1
	switch {
	case isFlat && s.stacking == denoise.StackVolume:
		return usage(fmt.Sprintf("the %v model has no 3-D form: use --model steered or tv, or --stack frames", c.options.ChosenModel()))
	case s.spacing != nil && len(s.spacing) != 3:
		return usage("--spacing needs three sizes, as in 0.2,0.2,1")
	}
	s.isFlat = isFlat
	if s.memory > 0 {
		const ownOverhead = 0.95 // The limit does not count the program's code.
		debug.SetMemoryLimit(int64(ownOverhead * float64(s.memory)))
	}
	return nil
}

// checkUnits catches values given in levels, unless an input may have units of its own.
func (c *denoiseCommand) checkUnits(jobs []batch.Job) error {
	err := c.checkIntensities()
	l := c.options.Lambda
	flattens := len(l) == 1 && l[0] > 1 && c.options.ChosenModel() != denoise.L1
	if err == nil && !flattens || slices.ContainsFunc(jobs, batch.Job.MayNeedTIFF) {
		return nil
	}
	if err == nil {
		c.ui.warn("--lambda", fmt.Sprintf("%g will flatten the picture, whose intensities run from 0 to 1: did you mean %[1]g/255?", l[0]))
	}
	return err
}
