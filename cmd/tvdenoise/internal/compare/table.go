package compare

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
)

// These targets fit in a table; the JSON has all.
var (
	tableTargets = []float64{1e-2, 1e-4, lowestTarget}
	costTargets  = tableTargets[1:]
)

// targetName writes 1e-4 for 0.0001.
func targetName(target float64) string {
	return strings.Replace(fmt.Sprintf("%.0e", target), "e-0", "e-", 1)
}

// setting describes what all runs of a case share.
func (r *Results) setting() string {
	size := r.Input.Raster.Size()
	order := "red-black order"
	if r.IndexOrder {
		order = "row-by-row order"
	}
	text := fmt.Sprintf("%s: %d×%d, model %v, λ = %g, %s, threads: %d", r.Name, size.X, size.Y, r.Model, r.Lambda, order, r.Threads)
	if r.Noisy != nil {
		psnr, ssim := r.Noisy.Format(2)
		text += fmt.Sprintf(", input PSNR %s dB, SSIM %s", psnr, ssim)
	}
	if r.Seed != nil {
		text += fmt.Sprintf(", seed %d", *r.Seed)
	}
	return text
}

// Notes define the terms of the table.
func (Campaign) Notes() []string {
	return []string{
		"Targets and 'final' are relative objectives (V − V*)/(V₀ − V*); '-' is not reached, '<' is below what can be resolved.",
		"'evals' counts evaluations a pixel, in one channel. One is a partial derivative, or a difference quotient, at one pixel: three or four square roots.",
		"A primal-dual update of a pixel, with one square root, also counts as one. 'rises' counts sweeps in which V rose.",
		"For regions, three square roots on a border count as one, and finding the regions as a third of one a pixel.",
		"Armijo's τ is its first trial step. L bounds the curvature (1 + 4λ/√ε for tv), τcd = 2/(L + 1), and h is a pixel's curvature bound.",
		"No step is tuned to the problem, unless its row says 'best'. The search for that step is not charged.",
		"'best' is the one of a few steps that ends lowest or, of those that reach 1e-6, does so in the fewest evaluations.",
		"The vector row is the float32 red-black path, and cannot win; all others are float64. Recording is not timed.",
	}
}

// heading gives ε and the bracket.
func (g *Group) heading() string {
	return fmt.Sprintf("ε = %g: V₀ = %.10g, V* from %.12g to %.12g", g.Epsilon, g.Start, g.Lower, g.Upper)
}

func (r *Results) table(g *Group) [][]string {
	upper := []string{""}
	lower := []string{"solver"}
	for _, target := range tableTargets {
		upper = append(upper, "to "+targetName(target), "", "")
		lower = append(lower, "sweeps", "evals", "seconds")
	}
	upper = append(upper, "end", "", "")
	lower = append(lower, "sweeps", "final", "rises")
	if r.Noisy != nil {
		upper = append(upper, "", "")
		lower = append(lower, "PSNR", "SSIM")
	}
	table := [][]string{upper, lower}
	for _, row := range g.Rows {
		cells := []string{row.Label()}
		for _, target := range tableTargets {
			cells = append(cells, r.costCells(row, target)...)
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

// costCells returns the sweeps, evaluations and seconds.
func (r *Results) costCells(row *Row, target float64) []string {
	c, isReached := row.costOf(target)
	if !isReached {
		return []string{"-", "-", "-"}
	}
	return []string{strconv.Itoa(c.Sweeps), fmt.Sprintf("%.0f", r.perPixel(c.Evaluations)), fmt.Sprintf("%.4f", c.Seconds)}
}

// Section is a heading, a sentence that may be empty, and a table that has two rows of headings.
type Section struct {
	Heading, Verdict string
	Table            [][]string
}

func (r *Results) perPixel(evaluations int) float64 {
	return float64(evaluations) / float64(r.Width*r.Height*r.Channels)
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
func (c Campaign) Text() string {
	var text strings.Builder
	text.WriteString(strings.Join(c.Settings(), "\n") + "\n")
	for _, section := range c.Sections() {
		text.WriteString("\n" + section.Heading + "\n")
		if section.Verdict != "" {
			text.WriteString(section.Verdict + "\n")
		}
		var aligned strings.Builder
		w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
		for _, cells := range section.Table {
			fmt.Fprintln(w, strings.Join(cells, "\t"))
		}
		w.Flush()
		for line := range strings.Lines(aligned.String()) {
			text.WriteString(strings.TrimRight(line, " \n") + "\n")
		}
	}
	return text.String() + "\n" + strings.Join(c.Notes(), "\n") + "\n"
}
