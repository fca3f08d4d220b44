package compare

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
)

// axis is a measure of cost to plot against.
type axis struct {
	// format is that of a figure in a table.
	name, label, format string
	isLog               bool
	of                  func(*Results, Cost) float64
}

var (
	sweepsAxis      = axis{name: "sweeps", label: "sweeps", format: "%.0f", of: func(_ *Results, c Cost) float64 { return float64(c.Sweeps) }}
	evaluationsAxis = axis{name: "evaluations", label: "evaluations a pixel", format: "%.0f", of: func(r *Results, c Cost) float64 { return r.perPixel(c.Evaluations) }}
	secondsAxis     = axis{name: "seconds", label: "seconds", format: "%.4f", isLog: true, of: func(_ *Results, c Cost) float64 { return c.Seconds }}

	axes = []axis{sweepsAxis, evaluationsAxis, secondsAxis}
)

// costFigure names that of the cost against ε.
const costFigure = "cost"

// figures returns them all by name.
func (c Campaign) figures() map[string]chart.Figure {
	figures := map[string]chart.Figure{}
	for _, a := range axes {
		figures[a.name] = c.figure(a)
	}
	if c[0].IsOfCost {
		figures[costFigure] = c.costFigure()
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

// medianCurve has the median over the runs, at each cost at which the longest has finished a sweep. It
// ends where that falls below what can be resolved, or where most runs have ended.
func medianCurve(runs []run, a axis) (costs, relatives []float64) {
	longest := slices.MaxFunc(runs, func(p, q run) int { return cmp.Compare(a.of(p.of, p.Cost), a.of(q.of, q.Cost)) })
	for sweep := range longest.relative {
		cost := a.of(longest.of, longest.cost(sweep))
		relative := spreadOf(runs, func(r run) float64 {
			done := sort.Search(len(r.relative), func(k int) bool { return a.of(r.of, r.cost(k)) > cost })
			last := r.relative[max(done-1, 0)]
			hasEnded := done == len(r.relative) && a.of(r.of, r.Cost) < cost
			if last < r.Resolution || hasEnded && last <= lowestTarget {
				return 0
			}
			return last
		})
		ends := spreadOf(runs, func(r run) float64 { return a.of(r.of, r.Cost) })
		if relative.median == 0 || cost > ends.median {
			break
		}
		costs = append(costs, cost)
		relatives = append(relatives, relative.median)
	}
	return costs, relatives
}

func (c Campaign) figure(a axis) (figure chart.Figure) {
	const ceiling = 100 // It keeps a diverging curve from squashing the others.
	r := c[0]
	for group, g := range r.Groups {
		places, curves := r.curves()
		for k := range curves {
			runs := c.runsOf(group, places[k])
			curves[k].Diverged = slices.ContainsFunc(runs, func(r run) bool { return r.Diverged })
			curves[k].X, curves[k].Y = medianCurve(runs, a)
		}
		figure = append(figure, chart.Panel{
			Title:   fmt.Sprintf("ε = %s, λ = %g", chart.Number(g.Epsilon), r.Lambda),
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
func (c Campaign) costFigure() (figure chart.Figure) {
	r := c[0]
	for _, target := range costTargets {
		for _, a := range []axis{evaluationsAxis, secondsAxis} {
			places, curves := r.curves()
			for k := range curves {
				curves[k].X, curves[k].Y = c.costs(places[k], target, a)
			}
			figure = append(figure, chart.Panel{
				Title:    fmt.Sprintf("To %s, λ = %g", chart.Number(target), r.Lambda),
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

// costs returns the medians of one row of each group, at the ε at which it reaches a target.
func (c Campaign) costs(place int, target float64, a axis) (epsilons, costs []float64) {
	for group, g := range c[0].Groups {
		cost := spreadOf(c.runsOf(group, place), costTo(target, a))
		if cost.isReached() {
			epsilons = append(epsilons, g.Epsilon)
			costs = append(costs, cost.median)
		}
	}
	return epsilons, costs
}
