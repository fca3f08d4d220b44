package analyse

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const side = 128

func steered() *settings.Settings {
	return &settings.Settings{Kind: model.SteeredTV, Settings: engine.Settings{Threads: 1, MaxSweeps: 100}}
}

func plain() *settings.Settings {
	o := steered()
	o.Kind = model.PlainTV
	return o
}

type painter = func(x, y int, rng *rand.Rand) float64

// shading is smooth, with white noise.
func shading(sigma float64) painter {
	return func(x, y int, rng *rand.Rand) float64 {
		return 0.5 + 0.2*math.Sin(float64(x+y)/30) + sigma*rng.NormFloat64()
	}
}

func inputOf(seed uint64, paint painter) source.Input {
	r := raster.New(side, side, raster.Format{Type: raster.Float32, Bands: 1})
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range side * side {
		r.Set(0, i%side, i/side, paint(i%side, i/side, rng))
	}
	return source.Input{Raster: r}
}

func pageOf(t *testing.T, seed uint64, paint painter, o *settings.Settings) *source.Page {
	t.Helper()
	page := new(source.Page)
	opener := source.Opener{Settings: o, Surveyor: new(noise.Surveyor)}
	if err := opener.Open(t.Context(), page, inputOf(seed, paint)); err != nil {
		t.Fatal(err)
	}
	return page
}

func findingFor(t *testing.T, src *source.Source, o *settings.Settings) *Finding {
	t.Helper()
	found, err := new(Analyser).Analyse(t.Context(), src, o)
	if err != nil {
		t.Fatal(err)
	}
	return &found
}

func volumeOf(t *testing.T, count int, paint func(z int) painter, o *settings.Settings) *source.Source {
	t.Helper()
	read := func(z int) (source.Input, error) { return inputOf(uint64(z), paint(z)), nil }
	opener := source.Opener{Settings: o, Surveyor: new(noise.Surveyor)}
	volume, err := opener.OpenVolume(t.Context(), source.Slices{Count: count, Spacing: [3]float64{1, 1, 1}, Read: read, Peek: read})
	if err != nil {
		t.Fatal(err)
	}
	return volume
}

func mapOf(t *testing.T, page *source.Page, found *Finding) *noise.Map {
	t.Helper()
	m, err := page.Map(t.Context(), 0, found.Families[0])
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestItIsUnsureOfSomeGrainAndNeverOfPlainNoise(t *testing.T) {
	o := steered()
	unsure := 0
	for seed := range uint64(sketch.Grains) {
		if choice := findingFor(t, source.Picture(pageOf(t, seed, shading(0.01*float64(1+seed%8)), o)), o); choice.Verdict().IsUnsure {
			t.Errorf("seed %d: unsure of white noise", seed)
		}
		grain := sketch.Grain(side, seed)
		if findingFor(t, source.Picture(pageOf(t, seed, grain, o)), o).Verdict().IsUnsure {
			unsure++
		}
	}
	if unsure == 0 {
		t.Error("it is sure of every grain")
	}
}

// The holes are filled without noise, so the network's own reading of them would be low.
func TestBlocksThatAreMostlyHolesGetTheNoiseAroundThem(t *testing.T) {
	const sigma = 0.05
	o := steered()
	page := pageOf(t, 1, func(x, y int, rng *rand.Rand) float64 {
		if x >= 32 && x < 96 && y >= 32 && y < 96 {
			return math.NaN()
		}
		return shading(sigma)(x, y, rng)
	}, o)
	m := mapOf(t, page, findingFor(t, source.Picture(page), o))
	for i := range m.Blocks {
		if got := m.Sigma(&m.Blocks[i]); math.Abs(got/sigma-1) > 0.25 {
			t.Errorf("block (%d, %d) has σ = %.3g", i%m.Columns, i/m.Columns, got)
		}
	}
}

// The metric learnt what to make of a doubt from the survey's, so a given σ must come with the
// one that the survey has of such noise.
func TestAGivenSigmaIsAsSureAsTheSurveyIsOfWhiteNoise(t *testing.T) {
	const sigma = 0.05
	o := steered()
	page := pageOf(t, 1, shading(sigma), o)
	surveyed := mapOf(t, page, findingFor(t, source.Picture(page), o)).At(3, 3).Doubts[0]
	o.Sigma = new(sigma)
	given := mapOf(t, page, findingFor(t, source.Picture(page), o)).At(3, 3).Doubts[0]
	if ratio := given / surveyed; ratio < 0.5 || ratio > 2 {
		t.Errorf("the doubt is %.3g, and the survey's %.3g", given, surveyed)
	}
}

func TestOneOddSliceGetsAStrengthNearThatOfTheOthers(t *testing.T) {
	const depth, loud, clean = 31, 7, 8 // Neither is among the knots.
	o := plain()
	volume := volumeOf(t, depth, func(z int) painter {
		switch z {
		case loud:
			return shading(1)
		case clean:
			return shading(0)
		}
		return shading(0.03 + 0.001*float64(z))
	}, o)
	choice := findingFor(t, volume, o)
	// The noise runs from 0.03 to 0.06.
	for z, want := range map[int]float64{0: 0.03, 30: 0.06, loud: 0.06, clean: 0.03} {
		page, err := volume.At(t.Context(), z)
		if err != nil {
			t.Fatal(err)
		}
		m := mapOf(t, page, choice)
		if got := m.Sigma(m.At(4, 4)); math.Abs(got/want-1) > 0.2 {
			t.Errorf("slice %d has the level %.3g, and should have about %.3g", z, got, want)
		}
	}
}

func TestTheStrengthFadesWithTheNoisyShareOfThePicture(t *testing.T) {
	o := steered()
	var lambdas []float64
	for _, blocks := range []int{0, 1, 2, 8} {
		page := pageOf(t, 1, func(x, y int, rng *rand.Rand) float64 {
			if y/noise.Side == 3 && x < blocks*noise.Side {
				return shading(0.05)(x, y, rng)
			}
			return shading(0)(x, y, rng)
		}, o)
		lambdas = append(lambdas, findingFor(t, source.Picture(page), o).Lambda[0])
	}
	if lambdas[0] != 0 || lambdas[1] > lambdas[2] || lambdas[2] == 0 || lambdas[2] > 0.9*lambdas[3] {
		t.Errorf("λ is %v", lambdas)
	}
}
