package recipe

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
)

// The text is one word to a shell. Colons part the head from each family's section, commas part
// the fields, and slashes a field's numbers. A field that is off or empty is left out.
//
//	v3,model=steered,planes=gray,lambda=0.065,impulses=auto:noise=0.1/0.1/0.1,brightness=0.2/0.7,luma=0.8/0.8/1.1/1.3
//
// brightness has the curve's knots, and luma and chroma the two ends of the range at each. half
// and quarter have the gains of those sizes. People store the text, so every version must stay readable.
const version = "v3"

// eitherModel is the name for a recipe that has none.
const eitherModel = "auto"

// gainNames are those of the smaller sizes.
var gainNames = [len(noise.Gains{})]string{"half", "quarter"}

// gainCount is the number of gains at each size: those of luma, and of chroma if there is any.
func gainCount(planes int) int { return min(planes, 2) * len(noise.Spectrum{}) }

type text struct{ strings.Builder }

// field writes nothing if there are no values.
func (t *text) field(prefix string, values ...float64) {
	for _, v := range values {
		t.WriteString(prefix + strings.Replace(strconv.FormatFloat(v, 'g', -1, 64), "e+", "e", 1))
		prefix = "/"
	}
}

func (t *text) flag(name string, isSet bool) {
	if isSet {
		t.field(","+name+"=", 1)
	}
}

func (t *text) mode(name string, m Mode) {
	if m != Off {
		fmt.Fprintf(t, ",%s=%v", name, m)
	}
}

func (t *text) ranges(name string, ranges []noise.Range) {
	var ends []float64
	for _, r := range ranges {
		ends = append(ends, r.Lo, r.Hi)
	}
	t.field(","+name+"=", ends...)
}

// String returns the text.
func (r Recipe) String() string {
	var t text
	modelName := eitherModel
	if r.Model != nil {
		modelName = r.Model.Name
	}
	t.field(fmt.Sprintf("%s,model=%s,planes=%v,lambda=", version, modelName, r.Basis), r.Lambda...)
	t.mode("jpeg", r.JPEG)
	t.mode("stripes", r.Stripes)
	if r.StripeDirections != stripes.None {
		t.WriteString(",along=" + r.StripeDirections.String())
	}
	t.mode("impulses", r.Impulses)
	t.flag("dots", r.HasDots)
	t.flag("neighbours", r.Lends)
	t.flag("zeros", r.SparesZeros)
	if r.Grain > 0 {
		t.field(",grain=", r.Grain)
	}
	for i := range r.Families {
		t.profile(&r.Families[i], r.Basis.FamilySize())
	}
	return t.String()
}

func (t *text) profile(p *noise.Profile, planes int) {
	var levels []float64
	for _, spectrum := range p.Typical[:planes] {
		levels = append(levels, spectrum[:]...)
	}
	t.field(":noise=", levels...)
	t.flag("even", p.IsEven)
	t.curve(p.Curve, planes)
	for i, gain := range p.Gains {
		if gain != (noise.Gain{}) {
			t.field(","+gainNames[i]+"=", slices.Concat(gain[0][:], gain[1][:])[:gainCount(planes)]...)
		}
	}
	if p.Places.Ranges != nil {
		t.field(",columns=", float64(p.Places.Columns))
		t.ranges("places", p.Places.Ranges)
	}
	t.field(",depth=", p.Depth...)
}

func (t *text) curve(curve noise.Curve, planes int) {
	var brightnesses []float64
	var luma, chroma []noise.Range
	for _, knot := range curve {
		brightnesses = append(brightnesses, knot.Brightness)
		luma = append(luma, knot.Ranges[0])
		chroma = append(chroma, knot.Ranges[1])
	}
	t.field(",brightness=", brightnesses...)
	t.ranges("luma", luma)
	if planes > 1 {
		t.ranges("chroma", chroma)
	}
}
