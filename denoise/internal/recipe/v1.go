package recipe

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// In version v1 a family's section describes a structure tensor, and the noise over the typical one:
//
//	v1,planes=gray,lambda=0.07:shape=1.4/21/2.3,blur=0.8,scale=0.02,curve=0.1/0.5/0.9/2
//
// Each plane was blurred, and its gradient divided by its scale. The scales were chosen so that noise
// alone gave a tensor of 1, and so they tell its σ. shape and roughness served only that tensor.

func (f *fields) firstProfile(lambdas []float64) (p noise.Profile) {
	const mostShape, mostBlur = 1e4, 16
	f.numbers("shape", 3, 0, mostShape)
	blurs := f.numbers("blur", len(lambdas), 0, mostBlur)
	scales := f.numbers("scale", len(lambdas), 0, math.MaxFloat64)
	for k, sigma := range sigmasOf(blurs, scales, lambdas[0]) {
		p.Typical[k] = noise.White(Round(sigma))
	}
	p.Depth = f.list("depth", 1/mostDepthFactor, mostDepthFactor)
	p.IsEven = !f.has("curve") && !f.has("grid")
	if p.IsEven {
		return p
	}
	p.Curve = f.firstCurve()
	if f.has("grid") {
		f.numbers("roughness", 1, 0, math.MaxFloat64)
		p.Places = f.firstPlaces()
	}
	return p
}

// sigmasOf returns that of white noise in each plane. The tensor is a sum over them, and so only bounds
// luma's: it is least if chroma has as much, and most if chroma has none. Between those, luma's λ decides.
func sigmasOf(blurs, scales []float64, lambda float64) []float64 {
	sigmas := make([]float64, len(scales))
	if scales[0] == 0 {
		return sigmas
	}
	var perSigma float64
	for k, scale := range scales {
		sigmas[k] = math.MaxFloat64
		if scale > 0 {
			sigmas[k] = min(scale/gradientGain(blurs[k]), math.MaxFloat64) // That gives all of the tensor.
			perSigma = math.Hypot(perSigma, 1/sigmas[k])
		}
	}
	byLambda := lambda / metric.Lambda(noise.Levels{noise.White(1)}, 0)
	luma := min(max(byLambda, 1/perSigma), sigmas[0])
	for k := range sigmas {
		sigmas[k] = min(sigmas[k], luma)
	}
	return sigmas
}

// gradientGain is the deviation of one component of a cell's gradient, for white noise of
// deviation 1 after a blur.
func gradientGain(blur float64) float64 {
	var along, across, previous float64
	for _, tap := range append(network.Taps(blur), 0) {
		along += math.Pow(float64(tap)-previous, 2)
		across += math.Pow((float64(tap)+previous)/2, 2)
		previous = float64(tap)
	}
	return math.Sqrt(along * across)
}

// firstCurve reads pairs of a brightness and a level. The levels at its ends held beyond them, and
// with no pairs the level was 1.
func (f *fields) firstCurve() (curve noise.Curve) {
	const far = 1e300
	knot := func(brightness, level float64) noise.Knot {
		r := noise.Range{Lo: level, Hi: level}
		return noise.Knot{Brightness: brightness, Ranges: [...]noise.Range{r, r}}
	}
	for pair := range slices.Chunk(f.list("curve", -math.MaxFloat64, math.MaxFloat64), 2) {
		if len(pair) < 2 || pair[1] <= 0 || curve != nil && pair[0] < curve[len(curve)-1].Brightness {
			f.fail("curve", "is not pairs of a rising brightness and a positive level")
			return nil
		}
		curve = append(curve, knot(min(max(pair[0], -far), far), min(pair[1], mostFactor)))
	}
	if curve == nil {
		return noise.Curve{knot(-far, 1), knot(far, 1)}
	}
	darkest := knot(-far, curve[0].Ranges[0].Lo)
	brightest := knot(far, curve[len(curve)-1].Ranges[0].Lo)
	return slices.Concat(noise.Curve{darkest}, curve, noise.Curve{brightest})
}

// firstPlaces reads a grid of codes, which are levels on a logarithmic scale, or 0 for no noise. A
// place lay between the levels of its cell and of the eight around it. In the cells that drawn
// lists, a part might also have no noise.
func (f *fields) firstPlaces() noise.Places {
	const codesPerOctave, codeOfOne = 16, 160
	codes := f.list("grid", 0, math.MaxUint8)
	columns := f.columns("grid", len(codes))
	drawn := f.list("drawn", 0, float64(len(codes)-1))
	if f.err != nil {
		return noise.Places{}
	}
	ranges := slices.Repeat([]noise.Range{{Lo: math.Inf(1)}}, len(codes))
	for i, code := range codes {
		level := Round(math.Exp2((math.Floor(code) - codeOfOne) / codesPerOctave))
		if code < 1 {
			level = 0
		}
		lowest := level
		if slices.Contains(drawn, float64(i)) {
			lowest = 0
		}
		for y := max(i/columns-1, 0); y < min(i/columns+2, len(codes)/columns); y++ {
			for x := max(i%columns-1, 0); x < min(i%columns+2, columns); x++ {
				near := &ranges[y*columns+x]
				near.Lo = min(near.Lo, lowest)
				near.Hi = max(near.Hi, level)
			}
		}
	}
	return noise.Places{Columns: columns, Ranges: ranges}
}
