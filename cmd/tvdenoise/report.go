package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

type fileReport struct {
	Input          string        `json:"input"`
	Output         string        `json:"output"`
	Width          int           `json:"width"`
	Height         int           `json:"height"`
	Pages          int           `json:"pages"`
	Volume         bool          `json:"volume"`
	Model          string        `json:"model"`
	Sigma          number        `json:"sigma"`
	Noise          string        `json:"noise"`
	Unsure         bool          `json:"unsure"`
	Impulses       int           `json:"impulses"`
	LonePixels     int           `json:"lone_pixels"`
	Lambda         number        `json:"lambda"`
	Epsilon        number        `json:"epsilon"`
	Replay         string        `json:"replay"`
	Sweeps         int           `json:"sweeps"`
	Energy         number        `json:"energy"`
	ErrorBound     number        `json:"error_bound"`
	Converged      bool          `json:"converged"`
	SolveSeconds   float64       `json:"solve_seconds"`
	Solver         string        `json:"solver"`
	Kernel         string        `json:"kernel"`
	JPEG           bool          `json:"jpeg"`
	Stripes        string        `json:"stripes"`
	MayHaveStripes bool          `json:"may_have_stripes"`
	Dots           int           `json:"dots"`
	Filled         int           `json:"filled"`
	Deblurred      bool          `json:"deblurred"`
	Neighbours     bool          `json:"neighbours"`
	Frames         int           `json:"frames"`
	Depth          string        `json:"depth"`
	Planes         []planeReport `json:"planes"`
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
	results := c.ui.resultsFor(t.Job)
	switch {
	case cause != nil && c.json:
		printJSON(c.ui, results, errorReport{Input: validText(t.Input), Error: validText(cause.Error())})
		return cause
	case cause != nil:
		return cause
	case t.Skip && c.json:
		return printJSON(c.ui, results, skipReport{Input: validText(t.Input), Output: validText(t.Output), Skipped: true})
	case t.Skip:
		c.ui.say(results, fmt.Sprintf("%s: skipped, as %s exists", displayName(t.Input), t.Output))
		return nil
	}
	c.ui.warn(displayName(t.Input), lossWarnings(t.tally.losses)...)
	c.ui.warn(displayName(t.Input), c.solveWarnings(t)...)
	c.idle.note(c.idleFor(t))
	if c.json {
		return printJSON(c.ui, results, c.newFileReport(t))
	}
	c.ui.say(results, c.summary(t))
	for _, line := range c.advice(t) {
		c.ui.say(results, "  "+line)
	}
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
	if c.options.Recipe != nil && c.options.Lambda == nil && res.IsNoisy {
		warnings = append(warnings, "it has noise, which is left as it is, because the recipe was made from a picture that had none: take the replay from a typical frame")
	}
	return warnings
}

func (c *denoiseCommand) newFileReport(t *task) fileReport {
	res := t.tally.result
	planes := make([]planeReport, len(res.Planes))
	for k, p := range res.Planes {
		if c.options.Sigma != nil { // It is reported as it was given.
			p.Noise = denoise.Noise{Sigma: *c.options.Sigma, Coarse: *c.options.Sigma}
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
		Input:          validText(t.Input),
		Output:         validText(t.output.job.Output),
		Width:          t.tally.size.X,
		Height:         t.tally.size.Y,
		Pages:          t.file.Len(),
		Frames:         t.frames(),
		Volume:         t.stack.axis != 0,
		JPEG:           res.IsDeblocked,
		Stripes:        stripesWord(res),
		MayHaveStripes: res.MayHaveStripes,
		Dots:           res.Dots,
		Filled:         res.Filled,
		Deblurred:      c.options.Blur != nil,
		Neighbours:     res.HasNeighbours,
		Depth:          t.tally.stored.String(),
		Model:          res.Model.String(),
		Sigma:          planes[0].Sigma,
		Noise:          res.Noise,
		Unsure:         res.Unsure,
		Impulses:       res.Impulses,
		LonePixels:     res.LonePixels,
		Lambda:         planes[0].Lambda,
		Epsilon:        planes[0].Epsilon,
		Replay:         strings.Join(c.replayFlags(t), " "),
		Sweeps:         res.Sweeps,
		Energy:         number(res.Energy),
		ErrorBound:     number(res.ErrorBound),
		Converged:      res.Status.Converged(),
		SolveSeconds:   t.tally.elapsed.Seconds(),
		Solver:         cmp.Or(c.options.Solver, denoise.ItohAbe).String(),
		Kernel:         res.Kernel.String(),
		Planes:         planes,
	}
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
	case c.options.IsPlain():
		strength = slices.Concat(lambdaFlag(res), givenFlags(c.given, "grain"))
	default:
		strength = []string{"--recipe", res.Options().Recipe.String()}
	}
	flags := slices.Concat(strength, c.repeated)
	if !c.options.IsPlain() {
		flags = slices.Insert(flags, 0, "--model", res.Model.String())
	}
	isVolume := t.stack.axis != 0
	if c.stacks.stacking == denoise.StackFrames || c.stacks.stacking == denoise.StackVolume && (isVolume || t.frames() > 1) {
		flags = append(flags, "--stack", c.stacks.stacking.String())
	}
	return flags
}
