package choose

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const side = 128

func steered() *Options {
	return &Options{Kind: model.Kinds[1], NoData: []float64{math.NaN()}, Settings: engine.Settings{Threads: 1, MaxSweeps: 100}}
}

func plain() *Options {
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

func sampleOf(t *testing.T, seed uint64, paint painter, o *Options) *Sample {
	t.Helper()
	r := raster.New(side, side, raster.Format{Type: raster.Float32, Bands: 1})
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range side * side {
		r.Set(0, i%side, i/side, paint(i%side, i/side, rng))
	}
	sample := new(Sample)
	if err := sample.Prepare(t.Context(), r, o); err != nil {
		t.Fatal(err)
	}
	return sample
}

func chooseFor(t *testing.T, s *Subject, o *Options) Choice {
	t.Helper()
	choice, err := new(Chooser).Choose(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return choice
}

func volumeOf(t *testing.T, count int, paint func(z int) painter, o *Options) *Subject {
	t.Helper()
	read := func(z int) (*Sample, error) { return sampleOf(t, uint64(z), paint(z), o), nil }
	volume, err := VolumeOf(count, [3]float64{1, 1, 1}, read, o)
	if err != nil {
		t.Fatal(err)
	}
	return volume
}

func mapOf(t *testing.T, sample *Sample, choice Choice, o *Options) *noise.Map {
	t.Helper()
	m := new(noise.Map)
	if err := new(Chooser).Map(t.Context(), m, sample, 0, choice.Families[0], o); err != nil {
		t.Fatal(err)
	}
	return m
}

func TestItIsUnsureOfSomeGrainAndNeverOfPlainNoise(t *testing.T) {
	o := steered()
	unsure := 0
	for seed := range uint64(sketch.Grains) {
		if choice := chooseFor(t, PictureOf(sampleOf(t, seed, shading(0.01*float64(1+seed%8)), o)), o); choice.IsUnsure {
			t.Errorf("seed %d: unsure of white noise", seed)
		}
		grain := sketch.Grain(side, seed)
		if chooseFor(t, PictureOf(sampleOf(t, seed, grain, o)), o).IsUnsure {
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
	sample := sampleOf(t, 1, func(x, y int, rng *rand.Rand) float64 {
		if x >= 32 && x < 96 && y >= 32 && y < 96 {
			return math.NaN()
		}
		return shading(sigma)(x, y, rng)
	}, o)
	m := mapOf(t, sample, chooseFor(t, PictureOf(sample), o), o)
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
	sample := sampleOf(t, 1, shading(sigma), o)
	surveyed := mapOf(t, sample, chooseFor(t, PictureOf(sample), o), o).At(3, 3).Doubts[0]
	o.Sigma = new(sigma)
	given := mapOf(t, sample, chooseFor(t, PictureOf(sample), o), o).At(3, 3).Doubts[0]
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
	choice := chooseFor(t, volume, o)
	work := Work{End: depth, Load: func(_ context.Context, z int) (*Sample, error) { return volume.read(z) }}
	problem, err := new(Chooser).VolumeProblem(t.Context(), volume, choice.Recipe, work, o)
	if err != nil {
		t.Fatal(err)
	}
	// The noise runs from 2/3 to 4/3 of the middle one.
	for z, want := range map[int]float64{0: 2.0 / 3, 30: 4.0 / 3, loud: 4.0 / 3 * noise.EvenFold, clean: 2.0 / 3 / noise.EvenFold} {
		slice, err := problem.Read(t.Context(), z)
		if err != nil {
			t.Fatal(err)
		}
		row := make([]float64, side)
		slice.Levels[0](row, side/2)
		if got := row[side/2]; math.Abs(got/want-1) > 0.2 {
			t.Errorf("slice %d has the level %.3g, and should have about %.3g", z, got, want)
		}
	}
}

func TestTheStrengthFadesWithTheNoisyShareOfThePicture(t *testing.T) {
	o := steered()
	var lambdas []float64
	for _, blocks := range []int{0, 1, 2, 8} {
		sample := sampleOf(t, 1, func(x, y int, rng *rand.Rand) float64 {
			if y/noise.Side == 3 && x < blocks*noise.Side {
				return shading(0.05)(x, y, rng)
			}
			return shading(0)(x, y, rng)
		}, o)
		lambdas = append(lambdas, chooseFor(t, PictureOf(sample), o).Lambda[0])
	}
	if lambdas[0] != 0 || lambdas[1] > lambdas[2] || lambdas[2] == 0 || lambdas[2] > 0.9*lambdas[3] {
		t.Errorf("λ is %v", lambdas)
	}
}

func TestAFirstVersionRecipeIsOnlyAnotherWayToFillInTheProblem(t *testing.T) {
	first, err := recipe.Parse("v1,planes=gray,lambda=0.0441:shape=1.93/21.6/2.3,blur=0.947,scale=0.0129,curve=0.1262/0.428/0.2193/0.612/0.3323/0.817/0.3828/0.902/0.4058/0.943/0.4662/1.01/0.5139/0.928/0.5723/1.03/0.6261/1.13/0.6663/1.2/0.6947/1.23/0.7244/1.26")
	if err != nil {
		t.Fatal(err)
	}
	second := recipe.Recipe{Lambda: first.Lambda}
	old, now := problemOf(first, true, plain()), problemOf(second, true, plain())
	if old.Schedule.Opening != nil || old.KeepsTotal || old.NudgesRounding {
		t.Errorf("the first version has %+v", old)
	}
	if now.Schedule.Opening == nil || !now.KeepsTotal || !now.NudgesRounding {
		t.Errorf("the second has %+v", now)
	}
}
