package compare

import (
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
)

// axis is a measure of cost to plot against.
type axis struct {
	name, label string
	isLog       bool
	of          func(*Results, Cost) float64
}

var (
	sweepsAxis      = axis{name: "sweeps", label: "sweeps", of: func(_ *Results, c Cost) float64 { return float64(c.Sweeps) }}
	evaluationsAxis = axis{name: "evaluations", label: "evaluations a pixel", of: func(r *Results, c Cost) float64 { return r.perPixel(c.Evaluations) }}
	secondsAxis     = axis{name: "seconds", label: "seconds", isLog: true, of: func(_ *Results, c Cost) float64 { return c.Seconds }}

	axes = []axis{sweepsAxis, evaluationsAxis, secondsAxis}
)

// costFigure names that of the cost against ε.
const costFigure = "cost"

// figures returns them all by name.
func (r *Results) figures() map[string]chart.Figure {
	figures := map[string]chart.Figure{}
	for _, a := range axes {
		figures[a.name] = r.figure(a)
	}
	if r.IsOfCost {
		figures[costFigure] = r.costFigure()
	}
	return figures
}

// curves returns a series with no points for each row that is drawn, by the row's place. A solver's
// first row has the same style in every figure.
func (r *Results) curves() (places []int, curves []chart.Series) {
	var styled []string
	for i, row := range r.Groups[0].Rows {
		c := row.contender
		if r.DrawsLeadersOnly && !c.isLeader {
			continue
		}
		curve := chart.Series{Label: c.curve}
		if !slices.Contains(styled, c.solver) {
			styled = append(styled, c.solver)
			curve.Style = 1 + slices.Index(SolverNames(), c.solver)
		}
		places = append(places, i)
		curves = append(curves, curve)
	}
	return places, curves
}

func (r *Results) figure(a axis) (figure chart.Figure) {
	const ceiling = 100 // It keeps a diverging curve from squashing the others.
	for _, g := range r.Groups {
		places, curves := r.curves()
		for k := range curves {
			row, curve := g.Rows[places[k]], &curves[k]
			curve.Diverged = row.Diverged
			for sweep, relative := range row.relative {
				if relative < row.Resolution {
					break
				}
				curve.X = append(curve.X, a.of(r, row.cost(sweep)))
				curve.Y = append(curve.Y, relative)
			}
		}
		figure = append(figure, chart.Panel{
			Title:   fmt.Sprintf("ε = %g, λ = %g", g.Epsilon, r.Lambda),
			XLabel:  a.label,
			YLabel:  "relative objective",
			LogX:    a.isLog,
			Ceiling: ceiling,
			Series:  curves,
		})
	}
	return figure
}

// costFigure has no point where a target was not reached.
func (r *Results) costFigure() (figure chart.Figure) {
	for _, target := range costTargets {
		for _, a := range []axis{evaluationsAxis, secondsAxis} {
			places, curves := r.curves()
			for k := range curves {
				curves[k].X, curves[k].Y = r.costs(places[k], target, a)
			}
			figure = append(figure, chart.Panel{
				Title:    fmt.Sprintf("To a relative objective of %s, λ = %g", targetName(target), r.Lambda),
				XLabel:   "ε",
				YLabel:   a.label,
				LogX:     true,
				FallsInX: true,
				MarksAll: true,
				Series:   curves,
			})
		}
	}
	return figure
}

// costs returns those of one row of each group, at the ε at which it reaches a target.
func (r *Results) costs(place int, target float64, a axis) (epsilons, costs []float64) {
	for _, g := range r.Groups {
		cost, isReached := g.Rows[place].costOf(target)
		if isReached {
			epsilons = append(epsilons, g.Epsilon)
			costs = append(costs, a.of(r, cost))
		}
	}
	return epsilons, costs
}
