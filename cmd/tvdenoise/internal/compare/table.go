package compare

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// tableTargets are the targets that fit in a table; the JSON has all.
var tableTargets = []string{"1e-2", "1e-4", "1e-6"}

// Setting describes what all runs share.
func (r *Results) Setting() string {
	order, size := "red-black order", r.Input.Bounds().Size()
	if r.IndexOrder {
		order = "row-by-row order"
	}
	text := fmt.Sprintf("%s: %d×%d, model %v, λ = %g, %s, threads: %d", r.Name, size.X, size.Y, r.Model, r.Lambda, order, r.Threads)
	if r.Noisy != nil {
		psnr, ssim := r.Noisy.Format(2)
		text += fmt.Sprintf(", input PSNR %s dB, SSIM %s", psnr, ssim)
	}
	return text
}

// Notes define the terms of the table.
func (r *Results) Notes() []string {
	return []string{
		"Targets and 'final' are relative objectives (V − V*)/(V₀ − V*); '-' is not reached, '<' is below what can be resolved.",
		"'evals' counts evaluations a pixel. One is a partial derivative, or a difference quotient, at one pixel: three or four square roots.",
		"A primal-dual update of a pixel, with one square root, also counts as one. 'rises' counts sweeps in which V rose.",
		"Armijo's τ is its first trial step. L bounds the curvature (1 + 4λ/√ε for tv), τcd = 2/(L + 1), and h is a pixel's curvature bound.",
		"The vector row is the float32 red-black path; all others are float64. Recording is not timed.",
	}
}

// Heading gives ε and the bracket.
func (g *Group) Heading() string {
	return fmt.Sprintf("ε = %g: V₀ = %.10g, V* from %.12g to %.12g", g.Epsilon, g.Start, g.Lower, g.Upper)
}

// Table returns two rows of headings, and then the cells.
func (r *Results) Table(g *Group) [][]string {
	upper, lower := []string{""}, []string{"solver"}
	for _, target := range tableTargets {
		upper, lower = append(upper, "to "+target, "", ""), append(lower, "sweeps", "evals", "seconds")
	}
	upper, lower = append(upper, "end", "", ""), append(lower, "sweeps", "final", "rises")
	if r.Noisy != nil {
		upper, lower = append(upper, "", ""), append(lower, "PSNR", "SSIM")
	}
	table := [][]string{upper, lower}
	for _, row := range g.Rows {
		cells := []string{row.Label()}
		for _, text := range tableTargets {
			target, _ := strconv.ParseFloat(text, 64) // The texts are constants.
			if i := slices.IndexFunc(row.Reached, func(r Reached) bool { return r.Target == target }); i >= 0 {
				c := row.Reached[i]
				cells = append(cells, strconv.Itoa(c.Sweeps), fmt.Sprintf("%.0f", r.perPixel(c.Evaluations)), fmt.Sprintf("%.4f", c.Seconds))
			} else {
				cells = append(cells, "-", "-", "-")
			}
		}
		cells = append(cells, strconv.Itoa(row.Sweeps), row.final(), strconv.Itoa(row.Rises))
		if row.Quality != nil {
			psnr, ssim := row.Format(2)
			cells = append(cells, psnr, ssim)
		}
		table = append(table, cells)
	}
	return table
}

func (r *Results) perPixel(evaluations int) float64 {
	return float64(evaluations) / float64(r.Input.Bounds().Dx()*r.Input.Bounds().Dy())
}

// Label is the solver's name, marked if it diverged.
func (r *Row) Label() string {
	if r.Diverged {
		return r.Solver + " (diverged)"
	}
	return r.Solver
}

func (r *Row) final() string {
	if r.RelativeObjective < r.Resolution {
		return fmt.Sprintf("<%.0e", r.Resolution)
	}
	return fmt.Sprintf("%.1e", r.RelativeObjective)
}

// Text returns the aligned tables.
func (r *Results) Text() string {
	var text strings.Builder
	text.WriteString(r.Setting() + "\n")
	for _, g := range r.Groups {
		text.WriteString("\n" + g.Heading() + "\n")
		var aligned strings.Builder
		w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
		for _, cells := range r.Table(g) {
			fmt.Fprintln(w, strings.Join(cells, "\t"))
		}
		w.Flush()
		for line := range strings.Lines(aligned.String()) {
			text.WriteString(strings.TrimRight(line, " \n") + "\n")
		}
	}
	return text.String() + "\n" + strings.Join(r.Notes(), "\n") + "\n"
}
