package pyramid

import (
	"context"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func valuesOf(read planar.RowReader, size image.Point) []float64 {
	values := make([]float64, size.X*size.Y)
	for y := range size.Y {
		read(values[y*size.X:][:size.X], y)
	}
	return values
}

// keeper is a sink for a whole picture.
type keeper struct{ planes [][]float64 }

func (k *keeper) Rounding() float64 { return 0 }

func (k *keeper) Store(_ context.Context, band engine.Band) error {
	for _, solution := range band.Solutions {
		k.planes = append(k.planes, valuesOf(solution, band.Window.Size()))
	}
	return nil
}

// The trainer has its own surveys, networks and solver, which is solve.c.
func TestTheWholeWayAgreesWithTheTrainer(t *testing.T) {
	usual := model.SmallerSchedule
	model.SmallerSchedule.Opening = slices.Repeat(usual.Opening, 16) // So that both find the minimisers.
	t.Cleanup(func() { model.SmallerSchedule = usual })
	for _, name := range []string{"gray", "colour"} {
		picture, want := sketch.Example(t, name)
		planes := picture.Family(0)
		settings := (&engine.Settings{Threads: 2}).Plain()
		by := noise.Surveyor{Tier: settings.Tier(), Threads: 1}
		var survey noise.Survey
		var p Pyramid
		must(t, by.Take(t.Context(), &survey, planes))
		gains, err := p.Gains(t.Context(), &by, &survey, planes, &settings)
		must(t, err)
		for i, gain := range want["gains"].Values[6:] {
			if got := gains[i/6][i/3%2][i%3]; math.Abs(got/float64(gain)-1) > 5e-3 {
				t.Errorf("%s: gain %d is %g, but the trainer has %g", name, i, got, gain)
			}
		}

		some := noise.White(survey.Sampled.Unit)
		task := Task{Settings: &settings, Guide: metric.Learned{
			Planes: planes, Map: &survey.Sampled, Gains: gains, Typical: noise.Levels{some, some, some}, Workers: new(metric.Workers),
		}}
		for k := range planes {
			task.Lambda = append(task.Lambda, metric.Lambda(task.Guide.Typical, k))
		}
		var solver engine.Solver
		task.Guide.Planes, err = p.Solve(t.Context(), &solver, task)
		must(t, err)
		last := engine.Picture{
			Problem: engine.Problem{Kind: model.SteeredTV, Lambda: task.Lambda, Schedule: model.SteeredTV.Schedule, Settings: settings},
			Planes:  task.Guide.Planes,
			Part:    picture.Bounds(),
			Guides:  []metric.Guide{&task.Guide},
		}
		last.Tolerance = new(task.Lambda[0] / 100)
		var solved keeper
		_, err = solver.Solve(t.Context(), &solved, &last)
		must(t, err)
		for k, plane := range planes {
			removed := valuesOf(plane.Row, picture.Bounds().Max)
			floats.Sub(removed, solved.planes[k])
			floats.Scale(plane.Unit, removed)
			var squares float64
			for i, v := range removed {
				squares += math.Pow(v-float64(want["removed"].Values[k*len(removed)+i]), 2)
			}
			if apart := math.Sqrt(squares) / floats.Norm(removed, 2); !(apart < 0.015) {
				t.Errorf("%s, plane %d: they are %.2g of what is removed apart", name, k, apart)
			}
		}
	}
}

func randomGrid(size image.Point, rng *rand.Rand) *planar.Grid {
	g := new(planar.Grid)
	g.Reshape(size)
	for y := range size.Y {
		for x := range size.X {
			g.Row(y)[x] = float32(rng.NormFloat64())
		}
	}
	return g
}

func TestEnlargingIsBilinearFromAnyColumn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		size := image.Pt(1+rng.IntN(150), 1+rng.IntN(6))
		grid := randomGrid(halfOf(size), rng)
		x, y := rng.IntN(size.X), rng.IntN(size.Y)
		for name, tier := range kernel.Tiers() {
			row := make([]float32, 1+rng.IntN(size.X-x), kernel.Padded(size.X))
			enlarged{grid: grid, tier: tier}.Add(row, x, y)
			for i, got := range row {
				column, across := math.Modf(min(max(float64(x+i)/2-0.25, 0), float64(grid.Width-1)))
				line, down := math.Modf(min(max(float64(y)/2-0.25, 0), float64(grid.Height-1)))
				at := func(right, below int) float64 {
					return float64(grid.Row(min(int(line)+below, grid.Height-1))[min(int(column)+right, grid.Width-1)])
				}
				want := (1-down)*((1-across)*at(0, 0)+across*at(1, 0)) + down*((1-across)*at(0, 1)+across*at(1, 1))
				if math.Abs(float64(got)-want) > 1e-5 {
					t.Fatalf("%s, %v: (%d, %d) is %g, and not %g", name, size, x+i, y, got, want)
				}
			}
		}
	}
}

func TestABalancedGridAddsNothingToTheTotal(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 50 {
		size := image.Pt(9+2*rng.IntN(20), 8+rng.IntN(20))
		if trial%2 == 0 {
			size.X += rng.IntN(2)
		}
		plane := planar.Raw(make([]float64, size.X*size.Y), size.X)
		for i := 0; i < size.X*size.Y && trial%2 == 0; i++ {
			plane.Holes = append(plane.Holes, rng.IntN(4) == 0)
		}
		grid := randomGrid(halfOf(size), rng)
		grid.Row(2)[2] = 0
		balance(grid, plane)
		corrected := plane.Corrected(enlarged{grid: grid, tier: kernel.Portable})
		var total float64
		for i, v := range valuesOf(corrected.Row, size) {
			if plane.Holes == nil || !plane.Holes[i] {
				total += v
			}
		}
		if math.Abs(total) > 1e-4 || grid.Row(2)[2] != 0 {
			t.Errorf("%v, holes %t: the total is %g", size, plane.Holes != nil, total)
		}
	}
}
