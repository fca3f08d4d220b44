package steering

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/blur"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Picture is what the choice goes by. Noise and Content are in working units.
type Picture struct {
	Planes  []planar.Plane
	Noise   noise.Estimate
	Content noise.Content
	// Told says that the noise is the caller's figure, and not to be doubted.
	Told bool
}

// knobs are the settings of one plane, relative to its noise.
type knobs struct {
	// blur is the width of the guide's Gaussian, gain its say in the metric, and
	// weight that of a flat area.
	blur, gain, weight float64
	// The first plane's shape the metric.
	window, edge, texture float64
}

// towards moves each knob a share of the way to another setting, by ratio.
func (k knobs) towards(other knobs, share float64) knobs {
	between := func(from, to float64) float64 { return from * math.Pow(to/from, share) }
	return knobs{
		between(k.blur, other.blur), between(k.gain, other.gain), between(k.weight, other.weight),
		between(k.window, other.window), between(k.edge, other.edge), between(k.texture, other.texture),
	}
}

// look describes a plane beside its noise, by logarithms that are 0 for an
// ordinary photograph with moderate noise.
type look struct {
	contrast, detail float64
	// relative is the plane's noise over the first plane's.
	relative float64
}

func (l look) trend(usual, byContrast, byDetail float64) float64 {
	return usual * math.Exp(byContrast*l.contrast+byDetail*l.detail)
}

// whiteLuma and whiteChroma are least-squares fits over photographs with white noise.

func whiteLuma(l look) knobs {
	return knobs{
		blur: l.trend(0.84, -0.1, -0.4), gain: 1, weight: l.trend(1.52, 0.27, -0.63),
		window: l.trend(1.65, -0.5, -0.16), edge: l.trend(6.4, 0.11, -0.21), texture: 2.3,
	}
}

func whiteChroma(l look) knobs {
	return knobs{blur: l.trend(0.75, -0.26, 0.65), gain: l.trend(1.07, 0.15, 0.93), weight: l.trend(2.64, -0.34, 0.16), window: 1, edge: 1, texture: 1}
}

// A lens and a camera's processing blur the picture as they do its noise. Little
// fine detail is then left to spare, and much more smoothing pays than where
// correlated noise lies on a sharp picture.
var (
	sharpLuma = knobs{blur: 0.75, gain: 1, weight: 0.9, window: 2.4, edge: 3.8, texture: 1}
	softLuma  = knobs{blur: 1, gain: 1, weight: 1.7, window: 1.7, edge: 1.4, texture: 0.05}
)

func colouredLuma(l look) knobs {
	const sharp, soft = -0.1, 0.25
	onSharp := sharpLuma
	onSharp.weight = l.trend(onSharp.weight, 0, -0.35)
	return onSharp.towards(softLuma, ramp(l.contrast-l.detail, sharp, soft))
}

// colouredChroma goes more by luma's noise than by its own, as chroma's
// blotches are hard to measure and come from the same sensor.
func colouredChroma(l look) knobs {
	return knobs{blur: 3.5, gain: 1.6 * math.Exp(0.8*l.relative), weight: 5 * math.Exp(-0.7*l.relative), window: 1, edge: 1, texture: 1}
}

func ramp(v, from, to float64) float64 { return clamp((v-from)/(to-from), 0, 1) }

func clamp(v, lo, hi float64) float64 { return min(max(v, lo), hi) }

// Choose returns the settings and each plane's λ, which is 0 if there is no noise.
func Choose(p *Picture) (s Settings, lambdas []float64) {
	s = Settings{Shape: metric.Shape{Window: 1, Edge: 1, Texture: 1}, Guides: make([]Guide, len(p.Planes))}
	lambdas = make([]float64, len(p.Planes))
	luma := p.Noise.Spectra[0]
	// From this tilt on, noise is taken as wholly correlated.
	const fullTilt = 0.6
	coloured := ramp(luma.Tilt(), 0, fullTilt)
	sigmas := p.sigmas(coloured)
	if sigmas[0] == 0 {
		return s, lambdas
	}

	var noiseTensor float64
	restraint := p.restraint(sigmas[0])
	for k := range p.Planes {
		l, white, correlated := p.look(k, sigmas), whiteLuma, colouredLuma
		if k > 0 {
			white, correlated = whiteChroma, colouredChroma
		}
		chosen := white(l).towards(correlated(l), coloured)
		if k == 0 {
			s.Shape = metric.Shape{Window: min(chosen.window, mostBlur), Edge: chosen.edge * (1 + chosen.texture), Texture: chosen.texture}
		}
		s.Guides[k] = Guide{Blur: min(chosen.blur, mostBlur), Scale: sigmas[k] / chosen.gain}
		lambdas[k] = plainShare * restraint * chosen.weight * sigmas[k]
		scale := s.Guides[k].Scale / p.Planes[k].Unit
		noiseTensor += gradientVariance(p.Noise.Spectra[k], s.Guides[k].Blur) / scale / scale
	}
	for k := range s.Guides {
		s.Guides[k].Scale *= math.Sqrt(noiseTensor)
	}
	first := &p.Planes[0]
	s.Map = p.Noise.Map.WithBrightness(func(b float64) float64 { return (b + first.Centre) * first.Unit })
	s.Roughness = luma.Roughness() * first.Unit
	return s, lambdas
}

// mostBlur is wider than any picture has been seen to gain from.
const mostBlur = 6

// sigmas returns the noise that each plane is judged by, in intensities.
func (p *Picture) sigmas(coloured float64) (sigmas [noise.MaxPlanes]float64) {
	// Chroma has at least these shares of luma's noise: if correlated, as blotches
	// too coarse to measure, and in any case so that it can be divided by.
	const unseenShare, leastShare = 0.25, 0.03
	for k := 1; k < len(p.Planes); k++ {
		sigmas[k] = p.Noise.Spectra[k].Blotches() * p.Planes[k].Unit
	}
	sigmas[0] = max(p.Noise.Spectra[0].Middle()*p.Planes[0].Unit, leastShare*sigmas[1], leastShare*sigmas[2])
	for k := 1; k < len(p.Planes); k++ {
		sigmas[k] = math.Hypot(sigmas[k], math.Hypot(unseenShare*coloured, leastShare)*sigmas[0])
	}
	return sigmas
}

// look is kept within the range that the fits have seen.
func (p *Picture) look(k int, sigmas [noise.MaxPlanes]float64) look {
	const usualContrast, usualDetail, leastDetail = 2.2, 0.18, 0.02
	return look{
		contrast: clamp(math.Log(p.Content.Contrast[k]*p.Planes[k].Unit/sigmas[k]/usualContrast), -2.55, 1.6),
		detail:   clamp(math.Log((p.Content.Detail+leastDetail)/usualDetail), -1.5, 1),
		relative: clamp(math.Log(sigmas[k]/sigmas[0]), -1.5, 0.5),
	}
}

// restraint is below 1 for noise so faint that it is the grain of a clean
// photograph, and may as well be the picture's own.
func (p *Picture) restraint(sigma float64) float64 {
	const least = 0.15
	first := &p.Planes[0]
	if p.Told {
		return 1
	}
	_, highest := p.Noise.Map.Range()
	var variance float64
	for k, plane := range p.Planes {
		variance += math.Pow(p.Noise.Spectra[k].Middle()*plane.Unit, 2) / float64(len(p.Planes))
	}
	// Blotches show at fewer levels than white noise does.
	byLevels, blotchy := 1.0, ramp(p.Noise.Spectra[0].Tilt(), 0.6, 1)
	// Deeper files, and those that use few levels, hold counts, whose noise
	// matters at any size.
	const eightBitStep, fewLevels = 1.0 / 256, 40
	if first.Step > eightBitStep && first.Step < 1 && first.Levels > fewLevels {
		levels := max(highest/1.5, 1) * math.Sqrt(variance) / first.Step
		byLevels = (1-blotchy)*ramp(levels+0.7*(1-p.Noise.Doubt), 2.2, 4.2) + blotchy*ramp(levels, 0.8, 2)
	}
	// Where most of the picture is texture, some of it has been taken for noise.
	byDoubt := 1 - blotchy*0.35*ramp(p.Noise.Doubt, 0.45, 0.8) - (1-blotchy)*0.25*ramp(p.Noise.Doubt, 0.9, 1)
	return max(byLevels, least) * byDoubt
}

// gradientVariance is that of one component of a cell's gradient, after a blur.
func gradientVariance(s noise.Spectrum, width float64) float64 {
	var store [2*3*mostBlur + 1]float32
	taps := blur.Taps(store[:0], width)
	gain := func(frequency float64) (sum float64) {
		for i, tap := range taps {
			sum += float64(tap) * math.Cos(frequency*float64(i-len(taps)/2))
		}
		return sum * sum
	}
	return s.Response(
		func(f float64) float64 { return gain(f) * (2 - 2*math.Cos(f)) },
		func(f float64) float64 { return gain(f) * (1 + math.Cos(f)) / 2 })
}
