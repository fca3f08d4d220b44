package noise

import (
	"image"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// This file measures noise without the network, where something else vouches for it.

// flatten takes the best plane off a block.
func (b *pixels) flatten() {
	const middle, squares = (Side - 1) / 2.0, Side * Side * (Side*Side - 1) / 12.0
	var across, down float64
	origin := b[0][0]
	for y := range b {
		for x, v := range b[y] {
			across = across + (v-origin)*(float64(x)-middle)/squares
			down = down + (v-origin)*(float64(y)-middle)/squares
		}
	}
	for y := range b {
		for x := range b[y] {
			b[y][x] -= origin + across*float64(x) + down*float64(y)
		}
	}
}

// spectrum takes the details at every offset of their grid. It overwrites the block.
func (b *pixels) spectrum() (s Spectrum) {
	b.flatten()
	for scale, side := 0, Side; scale < scales; scale, side = scale+1, side/2 {
		var squares float64
		for y := range side - 1 {
			for x := range side - 1 {
				p, r, d, e := b[y][x], b[y][x+1], b[y+1][x], b[y+1][x+1]
				squares += ((p-e)*(p-e)+(r-d)*(r-d))/2 + (p+e-r-d)*(p+e-r-d)/4
			}
		}
		s[scale] = math.Sqrt(squares/3) / float64(side-1)
		for y := 0; y < side; y += 2 {
			for x := 0; x < side; x += 2 {
				b[y/2][x/2] = (b[y][x] + b[y][x+1] + b[y+1][x] + b[y+1][x+1]) / 2
			}
		}
	}
	return s
}

// usualOf returns the root mean square of each scale, leaving out what is exactly flat and
// what is far above the median.
func usualOf(all []Spectrum, ranks *ranking) (s Spectrum) {
	const outlying = 1.8
	for scale := range s {
		levels := ranks.of(len(all), func(i int) (float64, bool) { return all[i][scale], all[i][0] > 0 })
		count := sort.SearchFloat64s(levels, outlying*levels.at(0.5))
		if count > 0 {
			s[scale] = floats.Norm(levels[:count], 2) / math.Sqrt(float64(count))
		}
	}
	return s
}

// Within returns the noise in a rectangle that holds little else.
func (s *Survey) Within(region image.Rectangle) (levels Levels) {
	g := grid{size: region.Size()}
	chosen := sampling{of: g.count()}
	count := chosen.count()
	for k := range s.planes {
		crop := planar.Plane{Read: func(dst []float64, x, y int) { s.planes[k].Read(dst, region.Min.X+x, region.Min.Y+y) }}
		var all []Spectrum
		for i := range count.X * count.Y {
			var block pixels
			g.read(&block, &crop, chosen.at(i%count.X, i/count.X))
			all = append(all, block.spectrum())
		}
		levels[k] = usualOf(all, &s.by.ranks).Times(s.planes[k].Unit)
	}
	if levels[0].Amount() == 0 {
		return Levels{}
	}
	return levels
}

// Apart returns the noise that the differences from the next slice or time point amount to.
// With one a little farther, which may be nil, it also tells whether they repeat one scene.
func (s *Survey) Apart(next, farther []planar.Plane) (levels Levels, isOneScene bool) {
	// In one scene the farther one differs no more, and the blocks' means agree.
	const mostGrowth, leastAgreement = 1.15, 0.9
	for k := range s.planes {
		if k > 0 && !s.scale.isColour {
			break
		}
		near, agreement := s.differences(k, next)
		factors := s.relative(k, near)
		if k == 0 && farther != nil && agreement > leastAgreement {
			far, _ := s.differences(k, farther)
			isOneScene = s.relative(k, far).Amount() < mostGrowth*factors.Amount()
		}
		for scale, factor := range factors {
			levels[k][scale] = factor * s.usual[k][scale] * s.Sampled.Unit
		}
	}
	return levels, isOneScene
}

// differences returns the spectrum of each sampled block's difference from another
// slice, over √2, and the correlation of their means.
func (s *Survey) differences(k int, other []planar.Plane) (all []Spectrum, agreement float64) {
	const most = 512 // Blocks, which are plenty for a median.
	all = make([]Spectrum, len(s.measured))
	var ours, theirs []float64
	for i := 0; i < len(all); i += len(all)/most | 1 {
		if !s.scale.isInformative(&s.measured[i]) {
			continue
		}
		var a, b pixels
		block := s.sampling.at(i%s.Sampled.Columns, i/s.Sampled.Columns)
		s.grid.read(&a, &s.planes[k], block)
		s.grid.read(&b, &other[k], block)
		var mean float64
		for y := range a {
			for x := range a[y] {
				a[y][x] = a[y][x] - b[y][x]*(other[k].Unit/s.planes[k].Unit)
				mean = mean + b[y][x]
			}
		}
		all[i] = a.spectrum().Times(1 / math.Sqrt2)
		ours = append(ours, s.measured[i].means[k])
		theirs = append(theirs, mean)
	}
	const fewest = 8 // Means, below which they agree by chance.
	if len(ours) < fewest {
		return all, 0
	}
	return all, stat.Correlation(ours, theirs, nil)
}

// relative returns the usual ratio of some blocks' spectra to those that the network gave.
func (s *Survey) relative(k int, all []Spectrum) Spectrum {
	ratios := make([]Spectrum, len(all))
	for i, spectrum := range all {
		for scale, level := range s.Sampled.Blocks[i].Levels[k] {
			ratios[i][scale] = spectrum[scale] * (s.planes[k].Unit / s.Sampled.Unit) / float64(level)
		}
	}
	return usualOf(ratios, &s.by.ranks)
}
