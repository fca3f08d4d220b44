package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

type fileReport struct {
	Input        string        `json:"input"`
	Output       string        `json:"output"`
	Width        int           `json:"width"`
	Height       int           `json:"height"`
	Pages        int           `json:"pages"`
	Volume       bool          `json:"volume"`
	Model        string        `json:"model"`
	Sigma        number        `json:"sigma"`
	Noise        string        `json:"noise"`
	Unsure       bool          `json:"unsure"`
	Impulses     int           `json:"impulses"`
	LonePixels   int           `json:"lone_pixels"`
	Lambda       number        `json:"lambda"`
	Epsilon      number        `json:"epsilon"`
	Replay       string        `json:"replay"`
	Sweeps       int           `json:"sweeps"`
	Energy       number        `json:"energy"`
	ErrorBound   number        `json:"error_bound"`
	Converged    bool          `json:"converged"`
	SolveSeconds float64       `json:"solve_seconds"`
	Solver       string        `json:"solver"`
	Kernel       string        `json:"kernel"`
	Planes       []planeReport `json:"planes"`

	// strength is the flags that say how strong the denoising was.
	strength string
	// ownUnits says that the samples have no white.
	ownUnits bool
}

type planeReport struct {
	Name        string `json:"name"`
	Sigma       number `json:"sigma"`
	CoarseSigma number `json:"coarse_sigma"`
	Lambda      number `json:"lambda"`
	Epsilon     number `json:"epsilon"`
	Sweeps      int    `json:"sweeps"`
}

// number is a float that JSON can hold: one that has overflowed is written as the largest there is.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(min(max(float64(n), -math.MaxFloat64), math.MaxFloat64))
}

type skipReport struct {
	Input   string `json:"input"`
	Output  string `json:"output"`
	Skipped bool   `json:"skipped"`
}

type errorReport struct {
	Input string `json:"input"`
	Error string `json:"error"`
}

// report prints the outcome of a task, and returns its error.
func (c *denoiseCommand) report(t *task, cause error) error {
	results := os.Stdout
	if t.Stdout {
		results = os.Stderr // The image has standard output to itself.
	}
	switch {
	case cause != nil && c.json:
		printJSON(c.ui, results, errorReport{validText(t.Input), validText(cause.Error())})
		return cause
	case cause != nil:
		return cause
	case t.Skip && c.json:
		return printJSON(c.ui, results, skipReport{validText(t.Input), validText(t.Output), true})
	case t.Skip:
		c.ui.say(results, fmt.Sprintf("%s: skipped, as %s exists", displayName(t.Input), t.Output))
		return nil
	}
	r := c.newFileReport(t)
	c.ui.warn(displayName(t.Input), t.tally.warnings...)
	c.ui.warn(displayName(t.Input), c.solveWarnings(t)...)
	if c.json {
		return printJSON(c.ui, results, r)
	}
	c.ui.say(results, r.summary(c.options.Lambda == nil && c.options.Recipe == nil))
	return nil
}

// solveWarnings say where the result is not what the flags asked for.
func (c *denoiseCommand) solveWarnings(t *task) (warnings []string) {
	res := t.tally.result
	onlySweeps := c.options.Tolerance != nil && *c.options.Tolerance == 0
	if !res.Status.Converged() && !onlySweeps {
		limit := "--max-sweeps"
		if t.stack.axis != 0 && res.Status == dg.Stalled {
			limit = "--max-memory"
		}
		warnings = append(warnings, fmt.Sprintf("not converged after %d sweeps (%v), with an error bound of %.2g: raise %s or --tol",
			res.Sweeps, res.Status, res.ErrorBound, limit))
	}
	hasNoise := res.Noise != "" && res.Noise != "none"
	if c.options.Recipe != nil && c.options.Lambda == nil && hasNoise {
		warnings = append(warnings, "it has noise, which is left as it is, because the recipe was made from a picture that had none: take the replay from a typical frame")
	}
	return warnings
}

func (c *denoiseCommand) newFileReport(t *task) fileReport {
	res := t.tally.result
	planes := make([]planeReport, len(res.Planes))
	for k, p := range res.Planes {
		if sigma := c.options.Sigma; sigma != nil { // It is reported as it was given.
			p.Noise = denoise.Noise{Sigma: *sigma, Coarse: *sigma}
		}
		planes[k] = planeReport{
			Name:        p.Name,
			Sigma:       number(p.Noise.Sigma),
			CoarseSigma: number(p.Noise.Coarse),
			Lambda:      number(p.Lambda),
			Epsilon:     number(p.Epsilon),
			Sweeps:      p.Sweeps,
		}
	}
	return fileReport{
		Input:        validText(t.Input),
		Output:       validText(t.Output),
		Width:        t.tally.size.X,
		Height:       t.tally.size.Y,
		Pages:        t.file.Len(),
		Volume:       t.stack.axis != 0,
		Model:        res.Model.String(),
		Sigma:        planes[0].Sigma,
		Noise:        res.Noise,
		Unsure:       res.Unsure,
		Impulses:     res.Impulses,
		LonePixels:   res.LonePixels,
		Lambda:       planes[0].Lambda,
		Epsilon:      planes[0].Epsilon,
		Replay:       strings.Join(c.replayFlags(t), " "),
		Sweeps:       res.Sweeps,
		Energy:       number(res.Energy),
		ErrorBound:   number(res.ErrorBound),
		Converged:    res.Status.Converged(),
		SolveSeconds: t.tally.elapsed.Seconds(),
		Solver:       c.options.Solver.String(),
		Kernel:       res.Kernel.String(),
		Planes:       planes,
		strength:     strings.Join(slices.Concat(c.modelFlag(res), lambdaFlag(res)), " "),
		ownUnits:     !t.tally.sampleType.IsUnsigned(),
	}
}

// modelFlag is empty if the flags were those of plain TV.
func (c *denoiseCommand) modelFlag(res denoise.Result) []string {
	if c.plain {
		return nil
	}
	return []string{"--model", res.Model.String()}
}

func lambdaFlag(res denoise.Result) []string {
	var lambdas []string
	for _, lambda := range res.Lambda() {
		lambdas = append(lambdas, strconv.FormatFloat(lambda, 'g', -1, 64))
	}
	return []string{"--lambda", strings.Join(lambdas, ",")}
}

// replayFlags give a task's output again.
func (c *denoiseCommand) replayFlags(t *task) []string {
	res := t.tally.result
	var strength []string
	switch {
	case t.tally.recipes > 1: // No one recipe holds for all pages, but choosing again gives the same.
		strength = c.choosing
	case c.plain:
		strength = lambdaFlag(res)
	default:
		strength = []string{"--recipe", res.Options().Recipe.String()}
	}
	flags := slices.Concat(c.modelFlag(res), strength, c.repeated)
	// Beside the model that is named, only a volume may say that it is one.
	isVolume := t.stack.axis != 0
	if c.stacks.stacking == denoise.StackFrames || c.stacks.stacking == denoise.StackVolume && isVolume {
		flags = append(flags, "--stack", c.stacks.stacking.String())
	}
	if impulses := res.Options().Impulses; impulses != c.options.Impulses {
		flags = append(flags, "--impulses", impulses.String())
	}
	return flags
}

func (r fileReport) summary(automatic bool) string {
	noise := ""
	switch {
	case automatic && r.Sigma == 0 && r.Sweeps == 0:
		noise = "no noise found, "
	case automatic && r.ownUnits:
		noise = fmt.Sprintf("noise %.3g (%s), ", r.Sigma, r.Noise)
	case automatic:
		noise = fmt.Sprintf("noise %.3g/255 (%s), ", 255*r.Sigma, r.Noise)
	}
	if r.Impulses > 0 {
		noise = fmt.Sprintf("%d impulses replaced, %s", r.Impulses, noise)
	}
	if r.Volume {
		noise = "in 3-D, " + noise
	}
	if r.Pages > 1 {
		noise = fmt.Sprintf("%d pages, %s", r.Pages, noise)
	}
	return fmt.Sprintf("%s -> %s: %d×%d, %s%s, %d sweeps, %.3f s%s",
		displayName(r.Input), r.Output, r.Width, r.Height, noise, r.strength, r.Sweeps, r.SolveSeconds, r.advice(automatic))
}

// advice says what to do where the automatic choices may be wrong.
func (r fileReport) advice(automatic bool) (text string) {
	const remedy = "give --noise-from a plain part, and look with tvdenoise preview"
	switch {
	case automatic && r.Noise == "none":
		text = ". If it has noise, " + remedy
	case automatic && r.Unsure:
		text = ". The noise is hard to tell from texture: " + remedy
	}
	if r.LonePixels > 0 {
		text += fmt.Sprintf(". About %d lone pixels were kept, as they may be stars, photons or dots: --impulses on replaces them", r.LonePixels)
	}
	return text
}
