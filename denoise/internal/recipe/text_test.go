package recipe

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
)

// These texts of each version must always be read.
const (
	first  = "v1,planes=gray,lambda=1.5e-07:shape=1.4/21/2.3,blur=0,scale=0.02,curve=-0.1/0.5/0.9/2,depth=0.5/1,roughness=0.3,columns=4,grid=160/176/144/0,drawn=0"
	second = "v2,planes=separate,lambda=0.07/0:noise=0.1/0.2/0.25,even=1:noise=0/0/0"
	third  = "v3,model=steered,planes=luma-chroma,lambda=0.06/0.1/0.1,jpeg=auto,stripes=found,along=rows,impulses=found,dots=1,neighbours=1,zeros=1,grain=0.25" +
		":noise=1/2/3/4/5/6/7/8/9,brightness=0.2/0.7,luma=0.8/0.8/1.1/1.3,chroma=1/1/0.9/2,quarter=1/1.5/2/3/3.5/4"
)

var usualStages = Stages{Impulses: Auto, SparesZeros: true}

func knot(brightness, lo, hi float64) noise.Knot {
	r := noise.Range{Lo: lo, Hi: hi}
	return noise.Knot{Brightness: brightness, Ranges: [...]noise.Range{r, r}}
}

func requireMeaning(t *testing.T, text string, want Recipe) {
	t.Helper()
	for _, text := range []string{text, want.String()} {
		if got, err := Parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: read %#v (%v)", text, got, err)
		}
	}
}

func TestFirstVersionKeepsItsMeaning(t *testing.T) {
	requireMeaning(t, first, Recipe{Basis: planar.Gray, Lambda: []float64{1.5e-7}, Stages: usualStages, Families: []noise.Profile{{
		Typical: noise.Levels{noise.White(0.02)}, // With no blur, a gradient has the σ of the pixels.
		Curve:   noise.Curve{knot(-1e300, 0.5, 0.5), knot(-0.1, 0.5, 0.5), knot(0.9, 2, 2), knot(1e300, 2, 2)},
		Places:  noise.Places{Columns: 4, Ranges: []noise.Range{{Lo: 0, Hi: 2}, {Lo: 0, Hi: 2}, {Lo: 0, Hi: 2}, {Lo: 0, Hi: 0.5}}},
		Depth:   []float64{0.5, 1},
	}}})
}

func TestTheGainOfAGradientIsThatOfDrawnNoise(t *testing.T) {
	const blur, draws = 1.2, 20000
	taps := network.Taps(blur)
	rng := rand.New(rand.NewPCG(1, 2))
	side := len(taps) + 1
	gradients := make([]float64, draws)
	for i := range gradients {
		pixels := make([]float64, side*side)
		for k := range pixels {
			pixels[k] = rng.NormFloat64()
		}
		blurred := func(x, y int) (sum float64) {
			for k := range len(taps) * len(taps) {
				sum += float64(taps[k%len(taps)]*taps[k/len(taps)]) * pixels[(y+k/len(taps))*side+x+k%len(taps)]
			}
			return sum
		}
		gradients[i] = (blurred(1, 0) + blurred(1, 1) - blurred(0, 0) - blurred(0, 1)) / 2
	}
	if got, want := gradientGain(blur), stat.StdDev(gradients, nil); math.Abs(got/want-1) > 0.02 {
		t.Errorf("it is %.4g, but the draws have %.4g", got, want)
	}
}

func TestSecondVersionKeepsItsMeaning(t *testing.T) {
	requireMeaning(t, second, Recipe{
		Basis: planar.Separate, Lambda: []float64{0.07, 0}, Stages: usualStages,
		Families: []noise.Profile{{Typical: noise.Levels{{0.1, 0.2, 0.25}}, IsEven: true}, {}},
	})
	requireMeaning(t, "v2,planes=gray,lambda=0.07", Recipe{Model: model.PlainTV, Lambda: []float64{0.07}, Stages: usualStages})
}

func TestThirdVersionKeepsItsMeaning(t *testing.T) {
	want := Recipe{
		Model: model.SteeredTV, Basis: planar.LumaChroma, Lambda: []float64{0.06, 0.1, 0.1},
		Stages: Stages{JPEG: Auto, Stripes: Found, StripeDirections: stripes.Rows, Impulses: Found, HasDots: true, Lends: true, SparesZeros: true, Grain: 0.25},
		Families: []noise.Profile{{
			Typical: noise.Levels{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}},
			Gains:   noise.Gains{1: {{1, 1.5, 2}, {3, 3.5, 4}}},
			Curve: noise.Curve{
				{Brightness: 0.2, Ranges: [...]noise.Range{{Lo: 0.8, Hi: 0.8}, {Lo: 1, Hi: 1}}},
				{Brightness: 0.7, Ranges: [...]noise.Range{{Lo: 1.1, Hi: 1.3}, {Lo: 0.9, Hi: 2}}},
			},
		}},
	}
	requireMeaning(t, third, want)
	if want.String() != third {
		t.Errorf("wrote %s", want)
	}
}

func TestBadTextNamesItsCause(t *testing.T) {
	for text, slips := range map[string][][3]string{
		first: {
			{"v1", "v9", "later release"}, {"gray", "grey", "planes"}, {"gray", "separate", "lambda has 1 values"}, {"1.5e-07", "-1", `lambda has "-1"`},
			{"1.4/", "", "shape"}, {"blur=0", "blur=NaN", "blur"}, {"0.9/2", "0.9", "curve"}, {"0.9/2", "-1/2", "curve"},
			{"/144/0", "/144/0/0", "rows"}, {"drawn=0", "drawn=4", "drawn"}, {"drawn", "painted", `"painted" is unknown`}, {"drawn=0", "drawn=0:", "2 families"},
		},
		second: {{"/0.25", "", "noise has 2 values"}, {"even=1", "even=2", "even"}, {"even", "shape", `"shape" is unknown`}},
		third: {
			{"steered", "clever", "model"}, {"impulses=found", "impulses=lost", "impulses"}, {"rows", "diagonals", "stripes"}, {"0.25", "2", "grain"}, {"0.2/0.7", "0.7/0.2", "rising"},
			{"1.1/1.3", "1.3/1.1", "luma"}, {",chroma=1/1/0.9/2", "", "curve"}, {third[strings.Index(third, ":"):], "", "noise is missing"},
		},
	} {
		for _, slip := range slips {
			if _, err := Parse(strings.Replace(text, slip[0], slip[1], 1)); err == nil || !strings.Contains(err.Error(), slip[2]) {
				t.Errorf("%s for %s: got %v, want %s", slip[1], slip[0], err, slip[2])
			}
		}
	}
}

func TestABrightnessOnAPedestalKeepsItsDigits(t *testing.T) {
	p := noise.Profile{Typical: noise.Levels{noise.White(0.05)}, Curve: noise.Curve{knot(1e6+0.123, 1, 1), knot(1e6+0.456, 1, 1)}}
	near := func(a, b noise.Knot) bool { return math.Abs(a.Brightness-b.Brightness) < 0.005 }
	if got := Rounded(p).Curve; !slices.EqualFunc(got, p.Curve, near) {
		t.Errorf("they became %v", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(first)
	f.Add(second)
	f.Add(third)
	f.Fuzz(func(t *testing.T, text string) {
		if r, err := Parse(text); err == nil {
			if again, err := Parse(r.String()); err != nil || again.String() != r.String() {
				t.Errorf("%q became %q (%v)", r, again, err)
			}
		}
	})
}
