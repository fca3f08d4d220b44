package dg_test

import (
	"errors"
	"math"
	"testing"

	"github.com/tvdenoise/tvdenoise/dg"
)

// chain is Σ (xᵢ − i)² + Σ (xᵢ₊₁ − xᵢ)², with a slip that can be turned on at one coordinate.
type chain struct {
	slip string
	at   int
}

const chainLength = 9

func (c chain) factor(slip string, i int) float64 {
	if c.slip == slip && c.at == i {
		return 1.001
	}
	return 1
}

func (chain) Func(x []float64) (sum float64) {
	for i, v := range x {
		sum += math.Pow(v-float64(i), 2) + math.Pow(v-x[max(i-1, 0)], 2)
	}
	return sum
}

// parabola returns V's slope and curvature along a coordinate.
func (chain) parabola(x []float64, i int) (slope, curvature float64) {
	slope, curvature = 2*(x[i]-float64(i)), 2
	for _, j := range []int{i - 1, i + 1} {
		if j >= 0 && j < len(x) {
			slope += 2 * (x[i] - x[j])
			curvature += 2
		}
	}
	return slope, curvature
}

func (c chain) Grad(grad, x []float64) {
	for i := range x {
		slope, _ := c.parabola(x, i)
		if c.slip != "unset" || c.at != i {
			grad[i] = slope * c.factor("gradient", i)
		}
	}
}

func (c chain) IndependentSets() [][]int {
	switch c.slip {
	case "coupled":
		return [][]int{{0, 2, 4, 5}, {1, 3, 7}, {6, 8}}
	case "missing":
		return [][]int{{0, 2, 4, 6, 8}, {1, 3, 7}}
	}
	return [][]int{{0, 2, 4, 6, 8}, {1, 3, 5, 7}}
}

func (c chain) Cursors(x []float64, n int) (cursors []dg.Cursor) {
	for range n {
		cursors = append(cursors, &chainCursor{chain: c, x: x, cached: append([]float64(nil), x...)})
	}
	return cursors
}

type chainCursor struct {
	chain
	x, cached        []float64
	i                int
	slope, curvature float64
}

func (c *chainCursor) Select(i int) (float64, float64) {
	c.i = i
	c.slope, c.curvature = c.parabola(c.x, i)
	if c.slip == "stale" && c.at == i {
		c.slope, _ = c.parabola(c.cached, i)
	}
	return c.slope * c.factor("partial", i), c.curvature / c.factor("curvature", i)
}

func (c *chainCursor) Quotient(delta float64) float64 {
	return (c.slope + c.curvature*delta/2) * c.factor("quotient", c.i)
}

func (c *chainCursor) Move(delta float64) { c.x[c.i] += delta * c.factor("move", c.i) }

func TestCheckNamesTheCoordinateOfEachSlip(t *testing.T) {
	t.Parallel()
	const at = 5
	x := normals(chainLength, newRand(1))
	for slip, part := range map[string]string{
		"gradient": "Grad", "unset": "Grad", "partial": "Select", "curvature": "Select", "quotient": "Quotient",
		"move": "Move", "stale": "Move", "coupled": "IndependentSets", "missing": "IndependentSets",
	} {
		err := dg.Check(t.Context(), chain{slip: slip, at: at}, x, nil)
		if m, ok := errors.AsType[*dg.Mismatch](err); !ok || m.Part != part || m.Coordinate != at {
			t.Errorf("%s: %v", slip, err)
		}
	}
}

func TestCheckPassesWhatIsRight(t *testing.T) {
	t.Parallel()
	for seed := range uint64(20) {
		rng := newRand(seed)
		if err := dg.Check(t.Context(), chain{}, normals(chainLength, rng), nil); err != nil {
			t.Error(err)
		}
		for _, p := range testProblems(t) {
			if err := dg.Check(t.Context(), p.full, randomPoint(rng), nil); err != nil {
				t.Errorf("%s: %v", p.name, err)
			}
		}
		p, start, _ := families["least squares"].draw(rng)
		if err := dg.Check(t.Context(), dg.FromGonum(p), start, nil); err != nil {
			t.Errorf("least squares in odd units, seed %d: %v", seed, err)
		}
	}
}

func TestCheckKeepsToTheBounds(t *testing.T) {
	t.Parallel()
	bounds := dg.Settings{Lower: []float64{0, 0, 1}, Upper: []float64{1, 1, 1}}
	if err := dg.Check(t.Context(), guarded(t, chain{}, bounds), []float64{0, 1, 1}, &bounds); err != nil {
		t.Error(err)
	}
}
