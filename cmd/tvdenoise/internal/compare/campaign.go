package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Campaign is one study, run on each of some pictures and seeds. It has at least one.
type Campaign []*Results

// runsOf returns those of one row at one ε, with the case of each.
func (c Campaign) runsOf(group, place int) (runs []run) {
	for _, r := range c {
		runs = append(runs, run{Row: r.Groups[group].Rows[place], of: r})
	}
	return runs
}

type run struct {
	*Row
	of *Results
}

// spread is that of a measure over the cases. A run that never got there counts as infinite.
type spread struct{ least, median, most float64 }

func spreadOf(runs []run, measure func(run) float64) spread {
	var values []float64
	for _, r := range runs {
		values = append(values, measure(r))
	}
	slices.Sort(values)
	middle := (values[len(values)/2] + values[(len(values)-1)/2]) / 2
	return spread{least: values[0], median: middle, most: values[len(values)-1]}
}

func (s spread) isReached() bool { return !math.IsInf(s.median, 1) }

// text writes the median, and then the range.
func (s spread) text(format string) string {
	word := func(v float64) string {
		if math.IsInf(v, 1) {
			return "-"
		}
		return fmt.Sprintf(format, v)
	}
	if math.IsInf(s.least, 1) {
		return "-"
	}
	return fmt.Sprintf("%s (%s to %s)", word(s.median), word(s.least), strings.Replace(word(s.most), "-", "never", 1))
}

// costTo measures that of a target along an axis.
func costTo(target float64, a axis) func(run) float64 {
	return func(r run) float64 {
		cost, isReached := r.costOf(target)
		if !isReached {
			return math.Inf(1)
		}
		return a.of(r.of, cost)
	}
}

// winner returns the row with the lowest median cost of a target. The float32 row is left out, unless
// it is alone, as it is other code.
func (c Campaign) winner(group int, target float64, a axis) (name string, cost float64) {
	cost = math.Inf(1)
	rows := c[0].Groups[group].Rows
	for place, row := range rows {
		median := spreadOf(c.runsOf(group, place), costTo(target, a)).median
		if median < cost && (row.Method != vectorName || len(rows) == 1) {
			name = row.contender.curve
			cost = median
		}
	}
	return name, cost
}

// verdict says who wins at one ε, at the lowest target that any reaches.
func (c Campaign) verdict(group int) string {
	for _, target := range slices.Backward(targets) {
		thriftiest, evaluations := c.winner(group, target, evaluationsAxis)
		quickest, seconds := c.winner(group, target, secondsAxis)
		if thriftiest != "" {
			return fmt.Sprintf("To %s, %s takes the fewest evaluations (%.0f a pixel), and %s the least time (%.2g s).",
				targetName(target), thriftiest, evaluations, quickest, seconds)
		}
	}
	return fmt.Sprintf("No float64 method reaches %s within the budget.", targetName(targets[0]))
}

// Sections has one for each ε, and in a study of cost one for each of its targets.
func (c Campaign) Sections() (sections []Section) {
	first := c[0]
	for i, g := range first.Groups {
		section := Section{Heading: g.heading(), Verdict: c.verdict(i), Table: first.table(g)}
		if len(c) > 1 {
			section.Heading = fmt.Sprintf("ε = %g", g.Epsilon)
			section.Table = c.table(i)
		}
		sections = append(sections, section)
	}
	for i := 0; i < len(costTargets) && first.IsOfCost; i++ {
		sections = append(sections, Section{Heading: "The cost of " + targetName(costTargets[i]) + " against ε", Table: c.costTable(costTargets[i])})
	}
	return sections
}

// table has the medians and the ranges at one ε.
func (c Campaign) table(group int) [][]string {
	upper, lower := []string{""}, []string{"solver"}
	for _, target := range costTargets {
		upper = append(upper, "to "+targetName(target), "", "")
		lower = append(lower, "runs", "evals", "seconds")
	}
	table := [][]string{append(upper, "end"), append(lower, "final")}
	for place, row := range c[0].Groups[group].Rows {
		runs := c.runsOf(group, place)
		cells := []string{row.contender.curve}
		for _, target := range costTargets {
			missed := slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return !math.IsInf(costTo(target, sweepsAxis)(r), 1) })
			cells = append(cells,
				fmt.Sprintf("%d of %d", len(runs)-len(missed), len(runs)),
				spreadOf(runs, costTo(target, evaluationsAxis)).text("%.0f"),
				spreadOf(runs, costTo(target, secondsAxis)).text("%.2g"))
		}
		final := spreadOf(runs, func(r run) float64 { return max(r.RelativeObjective, r.Resolution) })
		table = append(table, append(cells, fmt.Sprintf("%.1e", final.median)))
	}
	return table
}

// costTable has the medians of each row at each ε.
func (c Campaign) costTable(target float64) [][]string {
	upper, lower := []string{""}, []string{"epsilon"}
	for _, row := range c[0].Groups[0].Rows {
		upper = append(upper, row.contender.curve, "", "")
		lower = append(lower, "sweeps", "evals", "seconds")
	}
	table := [][]string{upper, lower}
	for group, g := range c[0].Groups {
		cells := []string{fmt.Sprint(g.Epsilon)}
		for place := range g.Rows {
			for _, a := range axes {
				cost := spreadOf(c.runsOf(group, place), costTo(target, a))
				cell := fmt.Sprintf(a.format, cost.median)
				if !cost.isReached() {
					cell = "-"
				}
				cells = append(cells, cell)
			}
		}
		table = append(table, cells)
	}
	return table
}

// Settings describes each case, and then the budget.
func (c Campaign) Settings() (lines []string) {
	for _, r := range c {
		lines = append(lines, r.setting())
	}
	s := &c[0].Study
	budget := "Each run has " + s.Budget.String() + "."
	if len(c) > 1 {
		budget += fmt.Sprintf(" Figures are medians over these %d cases, with their ranges.", len(c))
	}
	if s.Repeats > 1 {
		budget += fmt.Sprintf(" Each time is the median of %d runs.", s.Repeats)
	}
	return append(lines, budget)
}

func (b Budget) String() string {
	var limits []string
	if b.MaxEvaluations > 0 {
		limits = append(limits, fmt.Sprintf("%d evaluations a pixel", b.MaxEvaluations))
	}
	if b.MaxSweeps > 0 {
		limits = append(limits, fmt.Sprintf("%d sweeps, which differ in cost", b.MaxSweeps))
	}
	if b.MaxTime > 0 {
		limits = append(limits, b.MaxTime.String())
	}
	return cmp.Or(strings.Join(limits, ", or "), "no limit")
}
