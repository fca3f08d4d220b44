package compare

import (
	"cmp"
	"slices"

	"github.com/tvdenoise/tvdenoise/images"
)

// Results holds a finished study.
type Results struct {
	Study
	Shape
	Groups []*Group
	// Noisy is the quality of the input, if there is a clean image.
	Noisy *Quality
}

// Shape is that of the input. A gray one has one channel.
type Shape struct {
	Width    int `json:"width"`
	Height   int `json:"height"`
	Channels int `json:"channels"`
}

// Group is all the runs at one ε.
type Group struct {
	Epsilon float64
	// Start is V at the input. The minimum is between Lower and Upper.
	Start, Lower, Upper float64
	Rows                []*Row
}

// Row is one run. Its exported fields are the JSON.
type Row struct {
	Solver  string  `json:"solver"`
	Model   string  `json:"model"`
	Tau     float64 `json:"tau,omitempty"`
	Lambda  float64 `json:"lambda"`
	Epsilon float64 `json:"epsilon"`
	Cost
	Energy            float64   `json:"energy"`
	Minimum           float64   `json:"minimum"`
	MinimumAtMost     float64   `json:"minimum_at_most"`
	RelativeObjective float64   `json:"relative_objective"`
	Resolution        float64   `json:"resolution"`
	Reached           []Reached `json:"reached"`
	Rises             int       `json:"rises"`
	Diverged          bool      `json:"diverged"`
	*Quality
	Source
	// Method and Step are as the flags take them.
	Method  string `json:"method"`
	Step    string `json:"step"`
	Order   string `json:"order"`
	Threads int    `json:"threads"`
	Shape
	Version string `json:"version"`

	contender contender
	trace     []point
	relative  []float64
	picture   *images.Page
}

// Cost is the work done up to some sweep.
type Cost struct {
	Sweeps      int     `json:"sweeps"`
	Evaluations int     `json:"evaluations"`
	Seconds     float64 `json:"seconds"`
}

// Reached is the cost of first getting to a relative objective.
type Reached struct {
	Target float64 `json:"target"`
	Cost
}

const lowestTarget = 1e-6

var targets = []float64{1e-2, 1e-3, 1e-4, lowestTarget}

func (r *Row) cost(sweep int) Cost {
	return Cost{Sweeps: sweep, Evaluations: r.trace[sweep].evaluations, Seconds: r.trace[sweep].seconds}
}

// costOf is false for a target that was not reached.
func (r *Row) costOf(target float64) (Cost, bool) {
	i := slices.IndexFunc(r.Reached, func(r Reached) bool { return r.Target == target })
	if i < 0 {
		return Cost{}, false
	}
	return r.Reached[i].Cost, true
}

// add measures a run against the bracket. V* is taken at the lower end, so a
// relative objective is never understated.
func (g *Group) add(row *Row) {
	precision := row.contender.precision
	span := g.Start - g.Lower
	row.Minimum = g.Lower
	row.MinimumAtMost = g.Upper
	row.Resolution = max(g.Upper-g.Lower, precision*g.Upper) / span
	row.Reached = []Reached{}
	for k, p := range row.trace {
		row.relative = append(row.relative, max(p.energy-g.Lower, 0)/span)
		if k > 0 && p.energy > row.trace[k-1].energy*(1+precision) {
			row.Rises++
		}
		for _, target := range targets[len(row.Reached):] {
			if row.relative[k] <= target && target >= row.Resolution {
				row.Reached = append(row.Reached, Reached{Target: target, Cost: row.cost(k)})
			}
		}
	}
	last := len(row.trace) - 1
	row.Cost = row.cost(last)
	row.Energy = row.trace[last].energy
	row.RelativeObjective = row.relative[last]
	row.Diverged = row.Diverged || row.Energy > g.Start*(1+precision)

	if !row.contender.isRival {
		g.Rows = append(g.Rows, row)
	} else if row.beats(g.Rows[len(g.Rows)-1]) {
		g.Rows[len(g.Rows)-1] = row
	}
}

// beats reports whether r ends lower. If both get to the lowest target, or below what can be
// resolved, it is whether r is the first there.
func (r *Row) beats(other *Row) bool {
	height := func(r *Row) float64 { return max(r.RelativeObjective, r.Resolution, lowestTarget) }
	evaluations := func(r *Row) int {
		if len(r.Reached) == 0 {
			return 0
		}
		return r.Reached[len(r.Reached)-1].Evaluations
	}
	return cmp.Or(
		cmp.Compare(height(r), height(other)),
		cmp.Compare(evaluations(r), evaluations(other)),
		cmp.Compare(r.RelativeObjective, other.RelativeObjective),
	) < 0
}
