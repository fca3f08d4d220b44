package noise

import (
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func surveyOf(t *testing.T, planes []planar.Plane) *Survey {
	t.Helper()
	s := new(Survey)
	by := Surveyor{Tier: kernel.Portable, Threads: 2}
	if err := by.Take(t.Context(), s, planes); err != nil {
		t.Fatal(err)
	}
	return s
}

func reconsidered(t *testing.T, planes []planar.Plane) *Survey {
	t.Helper()
	s := surveyOf(t, planes)
	if err := s.Reconsider(t.Context()); err != nil {
		t.Fatal(err)
	}
	return s
}

// meanLevel is that of luma's middle scale, as an intensity.
func meanLevel(m *Map) float64 {
	sum := 0.0
	for _, b := range m.Blocks {
		sum += float64(b.Levels[0][1])
	}
	return m.Unit * sum / float64(len(m.Blocks))
}

func TestADoubtfulPictureGetsTheMeanOfItsCrops(t *testing.T) {
	t.Parallel()
	const side = 128
	widestMove := 0.0
	for seed := range uint64(sketch.Grains) {
		p := sketch.Gray(t, side, raster.Float32, sketch.Grain(side, seed))
		first := surveyOf(t, p.Family(0))
		if first.doubt() <= someDoubt*trained().mostDoubt {
			continue
		}
		want := meanLevel(&first.Sampled)
		for _, corner := range otherPlacings {
			crop := p.Window(image.Rectangle{Min: corner, Max: image.Pt(side, side)})
			want += meanLevel(&surveyOf(t, crop.Family(0)).Sampled)
		}
		want /= float64(1 + len(otherPlacings))
		got := meanLevel(&reconsidered(t, p.Family(0)).Sampled)
		if math.Abs(got/want-1) > 1e-3 {
			t.Errorf("seed %d: the level is %.4g, and the mean of the crops' %.4g", seed, got, want)
		}
		widestMove = max(widestMove, math.Abs(got/meanLevel(&first.Sampled)-1))
	}
	if widestMove < 0.05 {
		t.Errorf("no level moved by more than %.2g of itself", widestMove)
	}
}

func TestPlainNoiseIsSurveyedOnce(t *testing.T) {
	t.Parallel()
	planes := sketch.Gray(t, 128, raster.Uint8, func(_, _ int, rng *rand.Rand) float64 { return 128 + 10*rng.NormFloat64() }).Family(0)
	if !slices.Equal(surveyOf(t, planes).Sampled.Blocks, reconsidered(t, planes).Sampled.Blocks) {
		t.Error("the map changed")
	}
}

// A large picture's map is streamed with the blocks in their first places.
func TestAStreamedMapHasTheReconsideredLevels(t *testing.T) {
	t.Parallel()
	const side = (sampledSide + 2) * Side
	planes := sketch.Gray(t, side, raster.Uint8, func(_, _ int, rng *rand.Rand) float64 { return 128 + 5*rng.NormFloat64() }).Family(0)
	s := surveyOf(t, planes)
	other := surveyOf(t, planes)
	other.Sampled.Unit *= 3
	s.moveTowards(other, 0.5)
	s.summarise()
	var m Map
	if err := s.Complete(t.Context(), &m, &Profile{Typical: s.Typical}); err != nil {
		t.Fatal(err)
	}
	if got := 255 * meanLevel(&m); math.Abs(got/10-1) > 0.1 {
		t.Errorf("midway between 5 and 15 the map has %.3g", got)
	}
}

func TestPartOfAPlaneIsSurveyedAsACropIs(t *testing.T) {
	t.Parallel()
	r := raster.New(90, 70, raster.Format{Type: raster.Uint8, Bands: 4, RGB: true, Alpha: true})
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range r.Pix {
		r.Pix[i] = uint8(100 + rng.IntN(i%97+1))
	}
	p, err := planar.NewPicture(t.Context(), r, planar.Blanks{})
	if err != nil {
		t.Fatal(err)
	}
	p.Basis = planar.LumaChroma
	corner := image.Pt(3, 6)
	parts := p.Family(0)
	for k, whole := range parts {
		parts[k] = whole.Window(image.Rectangle{Min: corner, Max: whole.Bounds().Max})
	}
	crop := p.Window(image.Rectangle{Min: corner, Max: r.Size()})
	if parts[0].Packed == nil || !reflect.DeepEqual(surveyOf(t, parts).measured, surveyOf(t, crop.Family(0)).measured) {
		t.Error("the pixels are not packed, or their measurements differ")
	}
}
