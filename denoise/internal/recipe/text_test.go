package recipe

import (
	"reflect"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/legacy"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// stored is a text of the first version, which must always be read.
const stored = "v1,planes=gray,lambda=1.5e-07:shape=1.4/21/2.3,blur=0.8,scale=0.02,curve=-0.1/0.5/0.9/2,roughness=0.3,columns=2,grid=160/176/0/144,drawn=2"

func TestStoredTextKeepsItsMeaning(t *testing.T) {
	want := Recipe{Basis: planar.Gray, Lambda: []float64{1.5e-7}, Stored: []legacy.Settings{{
		Window: 1.4, Edge: 21, Texture: 2.3, Blurs: []float64{0.8}, Scales: []float64{0.02}, Curve: []float64{-0.1, 0.5, 0.9, 2},
		Roughness: 0.3, Columns: 2, Grid: []float64{160, 176, 0, 144}, Drawn: []float64{2},
	}}}
	if got, err := Parse(stored); err != nil || !reflect.DeepEqual(got, want) || want.String() != stored {
		t.Errorf("read %+v (%v), wrote %s", got, err, want)
	}
}

const second = "v2,planes=separate,lambda=0.07/0:noise=0.1/0.2/0.25,even=1:noise=0/0/0"

func TestSecondVersionKeepsItsMeaning(t *testing.T) {
	want := Recipe{Basis: planar.Separate, Lambda: []float64{0.07, 0}, Families: []Family{{Typical: noise.Levels{{0.1, 0.2, 0.25}}, IsEven: true}, {}}}
	if got, err := Parse(second); err != nil || !reflect.DeepEqual(got, want) || want.String() != second {
		t.Errorf("read %+v (%v), wrote %s", got, err, want)
	}
	for _, c := range [][3]string{{"/0.25", "", "noise has 2 values"}, {"even=1", "even=2", "even"}, {"even", "shape", `"shape" is unknown`}} {
		if _, err := Parse(strings.Replace(second, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s for %s: got %v, want %s", c[1], c[0], err, c[2])
		}
	}
}

func TestBadTextNamesItsCause(t *testing.T) {
	for _, c := range [][3]string{
		{"v1", "v9", "later release"}, {"gray", "grey", "planes"}, {"gray", "separate", "lambda has 1 values"}, {"1.5e-07", "-1", `lambda has "-1"`},
		{"1.4/", "99/", "window"}, {"blur=0.8", "blur=NaN", "blur"}, {"0.9/2", "0.9", "curve"}, {"0.9/2", "-1/2", "curve"},
		{"/144", "", "rows"}, {"drawn=2", "drawn=4", "drawn"}, {"drawn", "painted", `"painted" is unknown`}, {"drawn=2", "drawn=2:", "2 metrics"},
	} {
		if _, err := Parse(strings.Replace(stored, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s for %s: got %v, want %s", c[1], c[0], err, c[2])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(stored)
	f.Add(second)
	f.Fuzz(func(t *testing.T, text string) {
		if r, err := Parse(text); err == nil {
			if again, err := Parse(r.String()); err != nil || again.String() != r.String() {
				t.Errorf("%q became %q (%v)", r, again, err)
			}
		}
	})
}
