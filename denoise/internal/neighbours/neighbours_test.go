package neighbours

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
)

// storedTask has the pages of the trainer's example, each repeated down so many times.
func storedTask(file network.File, repeats int) Task {
	pages, levels := file["pages"], file["levels"]
	m := &noise.Map{Rows: levels.Shape[1], Columns: levels.Shape[2], Unit: 1}
	m.Blocks = make([]noise.Block, m.Rows*m.Columns)
	for i := range m.Blocks {
		for c := range noise.MaxPlanes * bands {
			m.Blocks[i].Levels[c/bands][c%bands] = levels.Values[c%bands*len(m.Blocks)+i]
		}
	}
	t := Task{Map: m, Shares: []float64{1}, Settings: &engine.Settings{Threads: 1}}
	for i, singles := range slices.Collect(slices.Chunk(pages.Values, pages.Shape[1]*pages.Shape[2])) {
		var values []float64
		for _, v := range slices.Repeat(singles, repeats) {
			values = append(values, float64(v))
		}
		planes := []planar.Plane{*planar.Raw(values, pages.Shape[2])}
		if i == 0 {
			t.Planes = planes
		} else {
			t.Neighbours = append(t.Neighbours, Neighbour{Planes: planes, Step: int(file["steps"].Values[i])})
		}
	}
	return t
}

func TestTheLendingAgreesWithTheTrainer(t *testing.T) {
	want := sketch.Trace(t, "gray")
	task := storedTask(want, 1)
	var m Merger
	_, left, err := m.Merge(t.Context(), task)
	if err != nil {
		t.Fatal(err)
	}
	sketch.Agree(t, "lent", want["lent"], 1e-4, func(_, x, y int) float32 { return m.lent[0].Row(y)[x] })
	sketch.Agree(t, "left", want["left"], 1e-4, func(scale, x, y int) float32 { return left.At(x, y).Levels[0][scale] })
	if most := slices.Max(want["lent"].Values); most < 0.01 {
		t.Errorf("the example lends at most %g", most)
	}
}

func TestLendingMakesNoRowTwice(t *testing.T) {
	var m Merger
	if _, _, err := m.Merge(t.Context(), storedTask(sketch.Trace(t, "gray"), 8)); err != nil || m.workers[0].Setbacks > 0 {
		t.Errorf("%d were (%v)", m.workers[0].Setbacks, err)
	}
}

// A band that starts in the middle of a page needs more rows at once than are kept, and makes some again.
func TestBandsLendWhatTheWholePageDoes(t *testing.T) {
	task := storedTask(sketch.Trace(t, "gray"), 8)
	var whole, banded Merger
	if _, _, err := whole.Merge(t.Context(), task); err != nil {
		t.Fatal(err)
	}
	task.Settings = &engine.Settings{Threads: 3}
	if _, _, err := banded.Merge(t.Context(), task); err != nil {
		t.Fatal(err)
	}
	if len(banded.workers) < 2 || !slices.Equal(banded.lent[0].Values(), whole.lent[0].Values()) {
		t.Errorf("%d bands lend other values than one", len(banded.workers))
	}
}

func TestAShareOfAMeanLeavesTheNoiseOfItsWeights(t *testing.T) {
	const pages = 7
	for _, share := range []float64{0, 0.3, 0.8, 1} {
		weights := slices.Repeat([]float64{share / pages}, pages)
		weights[0] += 1 - share
		want := floats.Norm(weights, 2)
		if got := deviationLeft(1.0/pages, share); math.Abs(got-want) > 1e-12 {
			t.Errorf("a share of %g leaves %g, but its weights leave %g", share, got, want)
		}
	}
}
