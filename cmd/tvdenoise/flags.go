package main

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/compare"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// flagValue makes a pflag.Value of a parsing function.
type flagValue struct {
	kind, text string
	parse      func(string) error
}

func (v *flagValue) Type() string   { return v.kind }
func (v *flagValue) String() string { return v.text }
func (v *flagValue) Set(s string) error {
	v.text = s
	return v.parse(s)
}

// parseNumber reads a decimal number or a fraction, finite and not negative.
func parseNumber(s string) (float64, error) {
	top, bottom, isFraction := strings.Cut(s, "/")
	if !isFraction {
		bottom = "1"
	}
	a, errTop := strconv.ParseFloat(strings.TrimSpace(top), 64)
	b, errBottom := strconv.ParseFloat(strings.TrimSpace(bottom), 64)
	v := a / b
	switch {
	case errTop != nil || errBottom != nil:
		return 0, errors.New("write a number such as 0.1, or a fraction such as 25/255")
	case math.IsNaN(v) || math.IsInf(v, 0):
		return 0, errors.New("it must be finite")
	case v < 0:
		return 0, errors.New("it must not be negative")
	default:
		return math.Abs(v), nil // −0 is 0.
	}
}

func parsePositive(s string) (float64, error) {
	v, err := parseNumber(s)
	if err == nil && v == 0 {
		err = errors.New("it must be positive")
	}
	return v, err
}

// inLevels catches a value given in levels.
func inLevels(v float64) error {
	if v <= 1 {
		return nil
	}
	levels := 255
	if v > 255 {
		levels = 65535
	}
	return fmt.Errorf("intensities run from 0 to 1: did you mean %g/%d?", v, levels)
}

// checkIntensity is parseIntensity for a flag that must wait for the type of the samples.
func checkIntensity(flag string, v *float64) error {
	if v == nil || inLevels(*v) == nil {
		return nil
	}
	return usageError{fmt.Errorf("--%s: %w", flag, inLevels(*v))}
}

// parseStored reads a sample's value, which may be negative or NaN.
func parseStored(s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, errors.New("write a value as it is stored, such as 0, 65535, -9999 or nan")
	}
	return v, nil
}

// parseWhole reads so many whole numbers, parted by commas.
func parseWhole(s string, count int, example string) ([]int, error) {
	var values []int
	for item := range strings.SplitSeq(s, ",") {
		v, err := strconv.ParseUint(strings.TrimSpace(item), 10, 30)
		if err != nil {
			values = nil
			break
		}
		values = append(values, int(v))
	}
	if len(values) != count {
		return nil, fmt.Errorf("write %d whole numbers, as in %s", count, example)
	}
	return values, nil
}

// plainest is the value of --noise-from that leaves the choice of a part to the library.
const plainest = "auto"

func noiseFromFlag(f *pflag.FlagSet, o *denoise.Options) {
	f.Var(&flagValue{kind: "X,Y,W,H[@PAGE]", parse: func(s string) error {
		o.NoiseFrom = image.Rectangle{}
		o.NoiseFromPage = 0
		o.NoiseFromPlainest = strings.EqualFold(s, plainest)
		if o.NoiseFromPlainest {
			return nil
		}
		region, page, hasPage := strings.Cut(s, "@")
		if hasPage {
			o.NoiseFromPage, _ = strconv.Atoi(page) // It is 0 if that is no number.
		}
		if hasPage && o.NoiseFromPage < 1 {
			return errors.New("the page after the @ is counted from 1")
		}
		v, err := parseWhole(region, 4, "20,40,100,80, or auto")
		if err != nil {
			return err
		}
		o.NoiseFrom = image.Rect(v[0], v[1], v[0]+v[2], v[1]+v[3])
		if o.NoiseFrom.Empty() {
			return errors.New("its width and height must be positive")
		}
		return nil
	}}, "noise-from", "measure the noise in this plain part, or with auto wherever it is plainest")
}

func strengthFlag(f *pflag.FlagSet, o *denoise.Options) {
	f.Var(&flagValue{kind: "L[,C]", parse: func(s string) error {
		luma, chroma, hasChroma := strings.Cut(s, ",")
		strength, err := parseNumber(luma)
		o.Strength = &strength
		o.ChromaStrength = nil
		if err != nil || !hasChroma {
			return err
		}
		chromaStrength, err := parseNumber(chroma)
		o.ChromaStrength = &chromaStrength
		return err
	}}, "strength", "scale the automatic strength, or that of luma and of colour apart (default 1)")
}

func grainFlag(f *pflag.FlagSet, o *denoise.Options) {
	f.Var(&flagValue{kind: "number", parse: func(s string) (err error) {
		o.Grain, err = parseNumber(s)
		return err
	}}, "grain", "give back this share, from 0 to 1, of what was removed from luma (default 0)")
}

func unitsFlag(f *pflag.FlagSet, read *images.ReadOptions) {
	f.StringVar(&read.Units, "hdu", "", "the units of a FITS file, by `name` or number from 0, as in SCI or 1,4 (default: its first picture)")
}

// rangeFlag reads FIRST-LAST, counted from 1, and stores them as a half-open range from 0.
func rangeFlag(f *pflag.FlagSet, first, end *int, name, help string) {
	f.Var(&flagValue{kind: "FIRST-LAST", parse: func(s string) error {
		v, err := parseWhole(strings.Replace(s, "-", ",", 1), 2, "")
		if err != nil || v[0] < 1 || v[1] < v[0] {
			return errors.New("write the first and the last, counted from 1, as in 101-200")
		}
		*first = v[0] - 1
		*end = v[1]
		return nil
	}}, name, help)
}

// sizeFlag reads a number of bytes.
func sizeFlag(f *pflag.FlagSet, target *int64, name, help string) {
	f.Var(&flagValue{kind: "size", parse: func(s string) error {
		size, err := humanize.ParseBytes(s)
		if err != nil || size == 0 || size > 1<<60 {
			return errors.New("write a size such as 500MB or 2GiB")
		}
		*target = int64(size)
		return nil
	}}, name, help)
}

// numberFlag leaves *target nil unless the flag is given.
func numberFlag(f *pflag.FlagSet, target **float64, name string, parse func(string) (float64, error), help string) {
	f.Var(&flagValue{kind: "number", parse: func(s string) error {
		v, err := parse(s)
		*target = &v
		return err
	}}, name, help)
}

// listFlag reads comma-separated values.
func listFlag[T float64 | uint64 | compare.Step](f *pflag.FlagSet, target *[]T, name string, parse func(string) (T, error), help string) {
	f.Var(&flagValue{kind: "list", parse: func(s string) error {
		*target = nil
		for item := range strings.SplitSeq(s, ",") {
			v, err := parse(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			*target = append(*target, v)
		}
		return nil
	}}, name, help)
}

// countFlag reads a whole number from 1 to most, and leaves *target alone by default.
func countFlag[T int | int64](f *pflag.FlagSet, target *T, name string, most T, help string) {
	f.Var(&flagValue{kind: "int", parse: func(s string) error {
		v, err := strconv.ParseFloat(s, 64) // So that 4e8 works.
		if err != nil || !(v >= 1 && v <= float64(most)) || v != math.Floor(v) {
			return fmt.Errorf("write a whole number from 1 to %d", most)
		}
		*target = T(v)
		return nil
	}}, name, help)
}

// choiceFlag calls choose with the index of the name given.
func choiceFlag(cmd *cobra.Command, name string, names []string, choose func(int), help string) {
	list := strings.Join(names, ", ")
	cmd.Flags().Var(&flagValue{kind: "name", parse: func(s string) error {
		i := slices.Index(names, strings.ToLower(s))
		if i < 0 {
			return errors.New("choose from " + list)
		}
		choose(i)
		return nil
	}}, name, strings.Replace(help, "%s", list, 1))
	// This fails only if the flag does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
}

// enumFlag chooses among the values from first to last by their names.
func enumFlag[T interface {
	~int
	fmt.Stringer
}](cmd *cobra.Command, target *T, name string, first, last T, help string) {
	var names []string
	for v := first; v <= last; v++ {
		names = append(names, strings.ToLower(v.String()))
	}
	choiceFlag(cmd, name, names, func(i int) { *target = first + T(i) }, help)
}

func threadsFlag(f *pflag.FlagSet, target *int) {
	countFlag(f, target, "threads", 4096, "number of threads (default: all cores)")
}

func maxPixelsFlag(f *pflag.FlagSet, target *images.ReadOptions) {
	countFlag(f, &target.MaxPixels, "max-pixels", 1<<40, fmt.Sprintf("refuse larger images (default %d)", images.DefaultMaxPixels))
}

func quietFlag(f *pflag.FlagSet, ui *console) {
	f.BoolVarP(&ui.quiet, "quiet", "q", false, "print no progress or summary; warnings and errors remain")
}

// oneOutputFlags is for a command that writes one file.
func oneOutputFlags(f *pflag.FlagSet, naming *batch.Naming) {
	f.StringVarP(&naming.Output, "output", "o", "", "write this `file`; - is standard output")
	f.BoolVar(&naming.Force, "force", false, "allow the output to be the input")
}
