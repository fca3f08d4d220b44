package dg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

type gaussRule struct{ nodes, weights []float64 }

// gaussRules are Gauss–Legendre rules on [0, 1] of rising order.
var gaussRules = [...]gaussRule{newGaussRule(2), newGaussRule(3), newGaussRule(6), newGaussRule(10)}

func newGaussRule(n int) gaussRule {
	r := gaussRule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(r.nodes, r.weights, 0, 1)
	return r
}

const (
	quadratureTolerance = 1e-12
	// maxSplits bounds the work on a gradient that jumps or is noisy.
	maxSplits = 256
)

// quadrature averages the gradient over a segment. On each panel it raises the
// order until two rules agree, and halves the panel if none do.
type quadrature struct {
	eval         *evaluator
	coarse, fine []float64
	panels       [][2]float64
	tolerance    float64
}

func newQuadrature(e *evaluator) *quadrature {
	return &quadrature{eval: e, coarse: make([]float64, e.dim), fine: make([]float64, e.dim)}
}

// mean stores the mean of ∇V over the segment from x to x + d in dst.
func (q *quadrature) mean(dst, x, d []float64) {
	if isTinyStep(x, d, 1) {
		copy(dst, q.eval.gradientAt(x, 0.5, d))
		return
	}
	clear(dst)
	// On a short segment, the rounding of the nodes shows in the gradient.
	q.tolerance = quadratureTolerance + min(1000*machineEps*maxNorm(x)/maxNorm(d), 1e-5)
	// Breadth first, so that the budget is shared along the segment.
	q.panels = append(q.panels[:0], [2]float64{0, 1})
	for k := 0; k < len(q.panels); k++ {
		// A gradient may have a value, and a pole, where V has none.
		leavesDomain := k == 1 && notFinite(q.eval.value(floats.AddTo(q.coarse, x, d)))
		if leavesDomain || k > 0 && q.eval.interrupted() != nil {
			dst[0] = math.NaN()
			return
		}
		a, b := q.panels[k][0], q.panels[k][1]
		if q.panel(x, d, a, b) || len(q.panels) > 2*maxSplits {
			floats.AddScaled(dst, b-a, q.fine)
		} else {
			q.panels = append(q.panels, [2]float64{a, (a + b) / 2}, [2]float64{(a + b) / 2, b})
		}
	}
}

// panel leaves the mean over [a, b] in q.fine, and reports whether it is final.
func (q *quadrature) panel(x, d []float64, a, b float64) bool {
	var size, firstGap, gap float64
	for order, rule := range gaussRules {
		q.coarse, q.fine = q.fine, q.coarse
		clear(q.fine)
		for k, node := range rule.nodes {
			g := q.eval.gradientAt(x, a+node*(b-a), d)
			floats.AddScaled(q.fine, rule.weights[k], g)
			size = max(size, maxNorm(g))
		}
		if order == 0 {
			continue
		}
		gap = floats.Distance(q.coarse, q.fine, math.Inf(1))
		if !(gap*(b-a) > q.tolerance*size) {
			return true
		}
		if order == 1 {
			firstGap = gap
		}
	}
	// A small gap that higher orders do not close is the gradient's own rounding.
	return gap < 1e-7*size && gap > firstGap/100 && b-a == 1
}
