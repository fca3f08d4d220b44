package recipe

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
)

// These bound a factor of the noise, one for a slice, and one for a smaller size.
const mostFactor, mostDepthFactor, mostGain = 1e12, 100.0, 100.0

// dialect is how one version says what is not in all of them.
type dialect struct {
	// head reads the model and the stages, given whether there are families.
	head func(f *fields, r *Recipe, hasFamilies bool)
	// profile reads the noise of a family, given the λ of each of its planes.
	profile func(f *fields, lambdas []float64) noise.Profile
}

var dialects = map[string]dialect{
	"v1":    {head: (*fields).earlierHead, profile: (*fields).firstProfile},
	"v2":    {head: (*fields).earlierHead, profile: (*fields).typicalProfile},
	version: {head: (*fields).head, profile: (*fields).profile},
}

// Parse reads the text of any version.
func Parse(text string) (Recipe, error) {
	name, text, _ := strings.Cut(strings.TrimSpace(text), ",")
	dialect, ok := dialects[name]
	if !ok {
		return Recipe{}, errors.New(`it does not start with "v1,", "v2," or "v3,", so it is incomplete or from a later release`)
	}
	var r Recipe
	sections := strings.Split(text, ":")
	head := newFields(sections[0])
	r.Basis, ok = planar.ParseBasis(head.take("planes"))
	if !ok {
		return Recipe{}, errors.New("its planes are not gray, luma-chroma or separate")
	}
	planes := r.Basis.FamilySize()
	if r.Basis == planar.Separate {
		planes = max(strings.Count(head.values["lambda"], "/")+1, 2)
	}
	r.Lambda = head.numbers("lambda", planes, 0, math.MaxFloat64)
	families, wanted := len(sections)-1, planes/r.Basis.FamilySize()
	dialect.head(head, &r, families > 0)
	if err := head.finish(); err != nil {
		return Recipe{}, err
	}
	if families != 0 && families != wanted {
		return Recipe{}, fmt.Errorf("it has the noise of %d families of planes, but %v needs %d", families, r.Basis, wanted)
	}
	for family, section := range sections[1:] {
		f := newFields(section)
		r.Families = append(r.Families, dialect.profile(f, r.LambdasOf(family)))
		if err := f.finish(); err != nil {
			return Recipe{}, err
		}
	}
	return r, nil
}

func (f *fields) head(r *Recipe, hasFamilies bool) {
	name := f.take("model")
	i := slices.IndexFunc(model.Kinds, func(k *model.Kind) bool { return k.Name == name })
	if i >= 0 {
		r.Model = model.Kinds[i]
	} else if name != eitherModel {
		f.fail("model", "is missing or unknown")
	}
	if !hasFamilies && (r.Model == nil || r.Model.IsSteered) {
		f.fail("noise", "is missing")
	}
	r.Stages = Stages{
		JPEG:        f.mode("jpeg"),
		Stripes:     f.mode("stripes"),
		Impulses:    f.mode("impulses"),
		HasDots:     f.flag("dots"),
		Lends:       f.flag("neighbours"),
		SparesZeros: f.flag("zeros"),
		Grain:       f.optional("grain", 0, 1),
	}
	if f.has("along") && stripes.Names.Unmarshal(&r.StripeDirections, []byte(f.take("along"))) != nil {
		f.fail("stripes", "are not along columns, rows or both")
	}
}

// earlierHead is for the versions that did not name their model, and had the stages that were then the
// default. Only the steered model and volumes recorded their noise.
func (f *fields) earlierHead(r *Recipe, hasFamilies bool) {
	if !hasFamilies {
		r.Model = model.PlainTV
	}
	r.Stages = Stages{Impulses: Auto, SparesZeros: true}
}

// typicalProfile reads all that the second version has.
func (f *fields) typicalProfile(lambdas []float64) (p noise.Profile) {
	const scales = len(noise.Spectrum{})
	planes := len(lambdas)
	values := f.numbers("noise", planes*scales, 0, math.MaxFloat64)
	for k := range planes {
		p.Typical[k] = noise.Spectrum(values[k*scales:])
	}
	if !p.Typical.IsZero() && p.Typical[0].Amount() == 0 {
		f.fail("noise", "is only in chroma")
	}
	p.IsEven = f.flag("even")
	return p
}

func (f *fields) profile(lambdas []float64) noise.Profile {
	planes := len(lambdas)
	p := f.typicalProfile(lambdas)
	p.Curve = f.curve(planes)
	for i, name := range gainNames {
		if f.has(name) {
			gains := f.numbers(name, gainCount(planes), 1/mostGain, mostGain)
			p.Gains[i] = noise.Gain{noise.Spectrum(gains), noise.Spectrum(gains[len(gains)-len(noise.Spectrum{}):])}
		}
	}
	if f.has("places") {
		ranges := f.ranges("places")
		p.Places = noise.Places{Columns: f.columns("places", len(ranges)), Ranges: ranges}
	}
	if p.Places.Ranges != nil && p.Curve == nil {
		f.fail("places", "have no curve")
	}
	p.Depth = f.list("depth", 1/mostDepthFactor, mostDepthFactor)
	return p
}

func (f *fields) curve(planes int) (curve noise.Curve) {
	brightnesses := f.list("brightness", -math.MaxFloat64, math.MaxFloat64)
	luma := f.ranges("luma")
	chroma := luma
	if planes > 1 {
		chroma = f.ranges("chroma")
	}
	if !slices.IsSorted(brightnesses) || len(luma) != len(brightnesses) || len(chroma) != len(brightnesses) {
		f.fail("curve", "does not have a range for each of its rising brightnesses")
		return nil
	}
	for i, brightness := range brightnesses {
		curve = append(curve, noise.Knot{Brightness: brightness, Ranges: [...]noise.Range{luma[i], chroma[i]}})
	}
	return curve
}

func (f *fields) ranges(name string) (ranges []noise.Range) {
	for ends := range slices.Chunk(f.list(name, 0, mostFactor), 2) {
		if len(ends) < 2 || ends[0] > ends[1] {
			f.fail(name, "is not pairs of a lower and a higher level")
			return nil
		}
		ranges = append(ranges, noise.Range{Lo: ends[0], Hi: ends[1]})
	}
	return ranges
}

// columns reads those of a grid of so many cells. It is not 0, even after an error.
func (f *fields) columns(grid string, cells int) int {
	columns := int(f.numbers("columns", 1, 1, float64(cells))[0])
	if cells%columns != 0 {
		f.fail(grid, "does not fill its rows")
	}
	return columns
}
