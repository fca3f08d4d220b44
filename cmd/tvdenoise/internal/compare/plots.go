package compare

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strconv"

	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
)

// axis is a measure of cost to plot against.
type axis struct {
	name, label string
	log         bool
	of          func(*Results, Cost) float64
}

var axes = []axis{
	{"sweeps", "sweeps", false, func(_ *Results, c Cost) float64 { return float64(c.Sweeps) }},
	{"evaluations", "evaluations a pixel", false, func(r *Results, c Cost) float64 { return r.perPixel(c.Evaluations) }},
	{"seconds", "seconds", true, func(_ *Results, c Cost) float64 { return c.Seconds }},
}

// plotCeiling keeps a diverging curve from squashing the others.
const plotCeiling = 100

func (r *Results) figure(a axis) chart.Figure {
	var figure chart.Figure
	for _, g := range r.Groups {
		panel := chart.Panel{Title: fmt.Sprintf("ε = %g, λ = %g", g.Epsilon, r.Lambda), XLabel: a.label, YLabel: "relative objective", LogX: a.log, Ceiling: plotCeiling}
		for _, row := range g.Rows {
			series := chart.Series{Label: row.Solver, Diverged: row.Diverged}
			for k, relative := range row.relative {
				if relative < row.Resolution {
					break
				}
				series.X, series.Y = append(series.X, a.of(r, row.cost(k))), append(series.Y, relative)
			}
			panel.Series = append(panel.Series, series)
		}
		figure = append(figure, panel)
	}
	return figure
}

func (r *Results) traces() ([]byte, error) {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	records := [][]string{{"solver", "epsilon", "sweep", "evaluations", "seconds", "energy", "relative_objective", "resolved", "diverged"}}
	for _, g := range r.Groups {
		for _, row := range g.Rows {
			for k, p := range row.trace {
				records = append(records, []string{
					row.Solver, number(g.Epsilon), strconv.Itoa(k), strconv.Itoa(p.evaluations), number(p.seconds), number(p.energy),
					number(row.relative[k]), strconv.FormatBool(row.relative[k] >= row.Resolution), strconv.FormatBool(row.Diverged),
				})
			}
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(records)
	return out.Bytes(), err
}
