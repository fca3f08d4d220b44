package main

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/dg/problems"
)

// lowestShown is above the uncertainty in every problem's minimum.
const lowestShown = 1e-11

type labelled struct {
	label  string
	method dg.Method
}

// paperStep is τᵢ = 2/Lᵢ.
var paperStep = cd.Scaled(2)

// methods are those of the paper's setup. On a quadratic the Gonzalez and mean
// value gradients are equal, so one curve serves for both.
func (l lab) methods(c testCase) []labelled {
	all := []labelled{
		{"cyclic Itoh–Abe", dg.ItohAbe{Step: paperStep}},
		{"randomised Itoh–Abe", dg.RandomItohAbe{Step: paperStep, Seed: l.seed}},
		{"mean value", c.relaxed(dg.MeanValue, 2/c.L)},
	}
	if _, quadratic := c.f.(*problems.LeastSquares); !quadratic {
		all = append(all, labelled{"Gonzalez", c.relaxed(dg.Gonzalez, 2/c.L)})
	}
	return all
}

func newPanel(title, yLabel string) chart.Panel {
	return chart.Panel{Title: title, XLabel: "iterations", YLabel: yLabel}
}

// curve tabulates value(k) for k from 0 to last, while it is worth showing.
func curve(label string, last int, value func(k int) float64) chart.Series {
	s := chart.Series{Label: label}
	for k := 0; k <= last && value(k) >= lowestShown; k++ {
		s.X = append(s.X, float64(k))
		s.Y = append(s.Y, value(k))
	}
	return s
}

func (c testCase) relative(trace []dg.Record, k int) float64 {
	return (trace[k].F - c.minimum) / (trace[0].F - c.minimum)
}

// race returns a panel of the relative objective and one of the relative gradient norm.
func (l lab) race(c testCase, methods []labelled, iterations int) (objective, gradient chart.Panel, err error) {
	objective = newPanel(c.name, "relative objective")
	gradient = newPanel(c.name+", gradient", "relative gradient norm")
	for _, m := range methods {
		trace, err := l.trace(c, m.method, iterations)
		if err != nil {
			return objective, gradient, err
		}
		objective.Series = append(objective.Series, curve(m.label, iterations, func(k int) float64 { return c.relative(trace, k) }))
		gradient.Series = append(gradient.Series, curve(m.label, iterations, func(k int) float64 { return trace[k].GradientNorm / trace[0].GradientNorm }))
	}
	return objective, gradient, nil
}

func (l lab) linear() (figure chart.Figure, err error) {
	for i, kappa := range []float64{10, 1000} {
		c, err := l.conditioned(kappa)
		if err != nil {
			return nil, err
		}
		panel, _, err := l.race(c, l.methods(c), []int{100, 1000}[i])
		if err != nil {
			return nil, err
		}
		figure = append(figure, panel)
	}
	return figure, nil
}

func (l lab) sharpness() (figure chart.Figure, err error) {
	const iterations = 20
	easy, errEasy := l.conditioned(1.2)
	hard, errHard := l.conditioned(10)
	clustered, errClustered := l.uniformCase(10)
	if err := errors.Join(errEasy, errHard, errClustered); err != nil {
		return nil, err
	}
	for _, c := range []testCase{easy, hard, clustered} {
		n, lMax := len(c.start), slices.Max(c.Curvatures)
		tau, beta := dg.RandomItohAbeEstimate(lMax, 1/float64(n)).Optimal()
		var runs [iterations + 1][]float64
		for run := range 100 / l.shrink {
			trace, err := l.trace(c, dg.RandomItohAbe{Step: dg.Constant(tau), Seed: l.seed + uint64(run)}, iterations)
			if err != nil {
				return nil, err
			}
			for k := range runs {
				runs[k] = append(runs[k], c.relative(trace, k))
			}
		}
		quantile := func(p float64) func(int) float64 {
			return func(k int) float64 {
				return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(runs[k])), nil)
			}
		}
		panel := newPanel(c.name, "relative objective")
		panel.Series = []chart.Series{
			curve("mean", iterations, func(k int) float64 { return stat.Mean(runs[k], nil) }),
			curve("proven bound", iterations, func(k int) float64 { return dg.LinearBound(beta, c.Mu, k*n) }),
			curve("5th percentile", iterations, quantile(0.05)),
			curve("95th percentile", iterations, quantile(0.95)),
		}
		figure = append(figure, panel)
	}
	return figure, nil
}

func (l lab) kernel() (chart.Figure, error) {
	c, err := l.leastSquares("linear system with a kernel", problems.LeastSquaresOptions{Rows: 400, Cols: 800})
	if err != nil {
		return nil, err
	}
	panel, _, err := l.race(c, l.methods(c), 200)
	return chart.Figure{panel}, err
}

func (l lab) uniform() (chart.Figure, error) {
	c, err := l.uniformCase(40)
	if err != nil {
		return nil, err
	}
	panel, _, err := l.race(c, []labelled{
		{"cyclic, τ = 2/Li", dg.ItohAbe{Step: paperStep}},
		{"cyclic, τ = 1/(Li√n)", dg.ItohAbe{Step: cd.Scaled(1 / math.Sqrt(float64(len(c.start))))}},
		{"randomised, τ = 2/Li", dg.RandomItohAbe{Step: paperStep, Seed: l.seed}},
	}, 1000)
	return chart.Figure{panel}, err
}

// inertial is not in the paper, which leaves acceleration open. A restart costs a
// second sweep, so the axis counts sweeps.
func (l lab) inertial() (figure chart.Figure, err error) {
	const iterations = 400
	linear, errLinear := l.conditioned(1000)
	logistic, errLogistic := l.logisticCase()
	if err := errors.Join(errLinear, errLogistic); err != nil {
		return nil, err
	}
	for _, c := range []testCase{linear, logistic} {
		panel := chart.Panel{Title: c.name, XLabel: "sweeps", YLabel: "relative objective"}
		for _, m := range []labelled{{"cyclic Itoh–Abe", dg.ItohAbe{Step: paperStep}}, {"inertial Itoh–Abe", dg.InertialItohAbe{Step: paperStep}}} {
			trace, err := l.trace(c, m.method, iterations)
			if err != nil {
				return nil, err
			}
			series := curve(m.label, iterations, func(k int) float64 { return c.relative(trace, k) })
			for k := range series.X {
				series.X[k] += float64(trace[k].Retries)
			}
			panel.Series = append(panel.Series, series)
		}
		figure = append(figure, panel)
	}
	return figure, nil
}

func (l lab) logistic() (chart.Figure, error) {
	c, err := l.logisticCase()
	if err != nil {
		return nil, err
	}
	panel, _, err := l.race(c, l.methods(c), 400)
	return chart.Figure{panel}, err
}

func (l lab) nonconvex() (chart.Figure, error) {
	c, err := l.nonconvexCase()
	if err != nil {
		return nil, err
	}
	objective, gradient, err := l.race(c, l.methods(c), 60)
	return chart.Figure{objective, gradient}, err
}
