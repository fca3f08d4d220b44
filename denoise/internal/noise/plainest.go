package noise

import (
	"cmp"
	"math"
	"slices"
)

const (
	// The blocks are split into up to so many bands of brightness, of at least so many each.
	mostBands, leastInBand = 5, 16
	// The calmest blocks of a band, one in so many, stand for its noise. They understate it by a factor,
	// which is chosen on real pairs by scripts/quality.py --flags='--noise-from auto'.
	calmOneIn     = 8
	calmShortfall = 1.18
	// A band that is all texture must not count for more than so many times the calmest.
	mostOverCalmest = 2.5
	// A block with more than this share of its pixels at an end of the range is clipped.
	mostClipped = 0.1
)

// plainBlock is a sampled one, measured without the network.
type plainBlock struct {
	brightness float64
	levels     Levels
}

// Plainest returns the noise of a picture that is known to have some, from where it shows least.
// It takes texture that covers a whole picture for noise.
func (s *Survey) Plainest() Levels {
	blocks := s.plainBlocks(mostClipped)
	if len(blocks) < leastInBand {
		blocks = s.plainBlocks(1) // Sparse counts are mostly at their lowest value.
	}
	if len(blocks) == 0 {
		return Levels{}
	}
	slices.SortStableFunc(blocks, func(a, b plainBlock) int { return cmp.Compare(a.brightness, b.brightness) })
	bands := make([]Levels, clamp(len(blocks)/leastInBand, 1, mostBands))
	calmest := math.Inf(1)
	for i := range bands {
		bands[i] = calmLevels(blocks[i*len(blocks)/len(bands) : (i+1)*len(blocks)/len(bands)])
		calmest = min(calmest, bands[i].Amount(0))
	}
	for i, band := range bands {
		bands[i] = band.Times(calmShortfall * min(mostOverCalmest*calmest/band.Amount(0), 1))
	}
	return rootMeanSquare(bands)
}

// plainBlocks leaves out those that are flat, or have more than a share of their pixels clipped.
func (s *Survey) plainBlocks(mostClipped float32) (blocks []plainBlock) {
	for i := range s.measured {
		m := &s.measured[i]
		if !s.scale.isInformative(m) || max(m.shapes[clippedShapes], m.shapes[clippedShapes+1]) > mostClipped {
			continue
		}
		block := plainBlock{brightness: m.means[0]}
		for k := range s.planes {
			var values pixels
			s.grid.read(&values, &s.planes[k], s.sampling.at(i%s.Sampled.Columns, i/s.Sampled.Columns))
			block.levels[k] = values.spectrum().Times(s.planes[k].Unit)
		}
		if block.levels.Amount(0) > 0 {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// calmLevels sorts the blocks.
func calmLevels(blocks []plainBlock) Levels {
	slices.SortStableFunc(blocks, func(a, b plainBlock) int { return cmp.Compare(a.levels.Amount(0), b.levels.Amount(0)) })
	var calm []Levels
	for _, block := range blocks[:ceilDiv(len(blocks), calmOneIn)] {
		calm = append(calm, block.levels)
	}
	return rootMeanSquare(calm)
}

func rootMeanSquare(all []Levels) (mean Levels) {
	for _, levels := range all {
		for plane := range levels {
			for scale, level := range levels[plane] {
				mean[plane][scale] = math.Hypot(mean[plane][scale], level)
			}
		}
	}
	return mean.Times(1 / math.Sqrt(float64(len(all))))
}
