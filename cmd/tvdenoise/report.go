package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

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
	Sigma        float64       `json:"sigma"`
	Noise        string        `json:"noise"`
	Unsure       bool          `json:"unsure"`
	Impulses     int           `json:"impulses"`
	LonePixels   int           `json:"lone_pixels"`
	Lambda       float64       `json:"lambda"`
	Epsilon      float64       `json:"epsilon"`
	Replay       string        `json:"replay"`
	Sweeps       int           `json:"sweeps"`
	Energy       float64       `json:"energy"`
	ErrorBound   float64       `json:"error_bound"`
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
	Name        string  `json:"name"`
	Sigma       float64 `json:"sigma"`
	CoarseSigma float64 `json:"coarse_sigma"`
	Lambda      float64 `json:"lambda"`
	Epsilon     float64 `json:"epsilon"`
	Sweeps      int     `json:"sweeps"`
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
	if tol := c.options.Tolerance; !r.Converged && (tol == nil || *tol > 0) {
		limit := "--max-sweeps"
		if r.Volume && t.tally.result.Status == dg.Stalled {
			limit = "--max-memory"
		}
		c.ui.warn(displayName(t.Input), fmt.Sprintf("not converged after %d sweeps (%v), with an error bound of %.2g: raise %s or --tol",
			r.Sweeps, t.tally.result.Status, r.ErrorBound, limit))
	}
	if c.json {
		return printJSON(c.ui, results, r)
	}
	c.ui.say(results, r.summary(c.options.Lambda == nil && c.options.Recipe == nil))
	return nil
}

func (c *denoiseCommand) newFileReport(t *task) fileReport {
	res, first, size := t.tally.result, t.tally.result.Planes[0], t.tally.size
	r := fileReport{
		Input: validText(t.Input), Output: validText(t.Output), Width: size.X, Height: size.Y, Pages: t.file.Len(),
		Volume: t.volumes != nil, ownUnits: !t.tally.sampleType.IsUnsigned(), Model: res.Model.String(), Noise: res.Noise, Unsure: res.Unsure,
		Impulses: res.Impulses, LonePixels: res.LonePixels,
		Sigma: first.Noise.Sigma, Lambda: first.Lambda, Epsilon: first.Epsilon,
		Sweeps: res.Sweeps, Energy: res.Energy, ErrorBound: res.ErrorBound, Converged: res.Status.Converged(),
		SolveSeconds: t.tally.elapsed.Seconds(), Solver: c.options.Solver.String(), Kernel: res.Kernel.String(),
	}
	var lambdas []string
	for _, p := range res.Planes {
		r.Planes = append(r.Planes, planeReport{p.Name, p.Noise.Sigma, p.Noise.Coarse, p.Lambda, p.Epsilon, p.Sweeps})
		lambdas = append(lambdas, strconv.FormatFloat(p.Lambda, 'g', -1, 64))
	}
	r.strength = "--lambda " + strings.Join(lambdas, ",")
	replay := []string{r.strength}
	if !c.plain {
		r.strength = fmt.Sprintf("--model %v %s", res.Model, r.strength)
		replay = []string{"--model", r.Model, "--recipe", res.Options().Recipe.String()}
	}
	if t.tally.recipes > 1 { // No one recipe holds for all pages, but choosing again gives the same.
		replay = c.choosing
		if !c.plain {
			replay = slices.Concat([]string{"--model", r.Model}, replay)
		}
	}
	replay = slices.Concat(replay, c.repeated)
	if impulses := res.Options().Impulses; impulses != c.options.Impulses {
		replay = append(replay, "--impulses", impulses.String())
	}
	r.Replay = strings.Join(replay, " ")
	return r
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
