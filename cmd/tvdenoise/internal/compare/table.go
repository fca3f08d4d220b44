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

// Setting describes what all runs share.
func (r *Results) Setting() string {
	size := r.Input.Bounds().Size()
	order := "red-black order"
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
		"For regions, three square roots on a border count as one, and finding the regions as a third of one a pixel.",
		"Armijo's τ is its first trial step. L bounds the curvature (1 + 4λ/√ε for tv), τcd = 2/(L + 1), and h is a pixel's curvature bound.",
		"The vector row is the float32 red-black path; all others are float64. Recording is not timed.",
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

// Section is a heading, and a table that has two rows of headings.
type Section struct {
	Heading string
	Table   [][]string
}

// Sections has one for each ε, and in a study of cost one for each of its targets.
func (r *Results) Sections() (sections []Section) {
	for _, g := range r.Groups {
		sections = append(sections, Section{Heading: g.heading(), Table: r.table(g)})
	}
	if !r.IsOfCost {
		return sections
	}
	for _, target := range costTargets {
		sections = append(sections, Section{Heading: "The cost of " + targetName(target) + " against ε", Table: r.costTable(target)})
	}
	return sections
}

func (r *Results) costTable(target float64) [][]string {
	upper := []string{""}
	lower := []string{"epsilon"}
	for _, row := range r.Groups[0].Rows {
		upper = append(upper, row.contender.curve, "", "")
		lower = append(lower, "sweeps", "evals", "seconds")
	}
	table := [][]string{upper, lower}
	for _, g := range r.Groups {
		cells := []string{fmt.Sprint(g.Epsilon)}
		for _, row := range g.Rows {
			cells = append(cells, r.costCells(row, target)...)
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
	for _, section := range r.Sections() {
		text.WriteString("\n" + section.Heading + "\n")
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
	return text.String() + "\n" + strings.Join(r.Notes(), "\n") + "\n"
}
