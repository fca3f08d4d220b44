package noise

import "math"

// Sizes are the picture, its half and its quarter. Size s has been halved s times.
const Sizes = 3

// Gain is what the levels of luma and of chroma at a smaller size are, over those that the full size implies.
type Gain [components]Spectrum

// Gains has one for each smaller size. The zero value stands for gains of 1, as of white noise.
type Gains [Sizes - 1]Gain

// At returns that of any size.
func (g Gains) At(size int) Gain {
	if size == 0 || g[size-1] == (Gain{}) {
		return Gain{White(1), White(1)}
	}
	return g[size-1]
}

// Implied returns the levels of luma and of chroma that a block has at a size, if its noise is
// white beyond the widest scale.
func (b *Block) Implied(size int) (levels [components][scales]float32) {
	for scale := range scales {
		from := min(scale+size, scales-1)
		first, second := b.Levels[1][from], b.Levels[2][from]
		levels[0][scale] = b.Levels[0][from] / float32(int(1)<<size)
		levels[1][scale] = float32(math.Sqrt(float64(first*first+second*second)/2)) / float32(int(1)<<size)
	}
	return levels
}

// impliedRMS is the root mean square over the sampled blocks, in intensities.
func (s *Survey) impliedRMS(size int) (rms Gain) {
	var count float64
	for i := range s.Sampled.Blocks {
		b := &s.Sampled.Blocks[i]
		if b.hidden {
			continue
		}
		count++
		for component, levels := range b.Implied(size) {
			for scale, level := range levels {
				rms[component][scale] += float64(level * level)
			}
		}
	}
	for component := range rms {
		for scale, squares := range rms[component] {
			rms[component][scale] = s.Sampled.Unit * math.Sqrt(squares/count)
		}
	}
	return rms
}

// GainTo compares the survey of a smaller size with what this one, of the full size, implies. It
// follows gains_of in scripts/train/pyramid.py.
func (s *Survey) GainTo(smaller *Survey) (gain Gain) {
	const (
		// The two may be so far apart.
		least, most = 1.0 / 4, 8
		// They are averaged, and this is the share of the smaller size's own.
		ownShare = 2.0 / 3
	)
	own, implied := smaller.impliedRMS(0), s.impliedRMS(smaller.scale.size)
	for component := range gain {
		for scale := range scales {
			ratio := own[component][scale] / implied[component][scale]
			if math.IsNaN(ratio) { // All that one of them saw is hidden.
				return Gain{}
			}
			gain[component][scale] = math.Pow(clamp(ratio, least, most), ownShare)
		}
	}
	if !s.scale.isColour {
		gain[1] = gain[0]
	}
	return gain
}
