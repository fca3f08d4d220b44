package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// withLosses adds those of a stack, or of the next frame of a stream.
func withLosses(sum, next denoise.Losses) denoise.Losses {
	next.Samples += sum.Samples
	next.Clipped += sum.Clipped
	next.LostHoles += sum.LostHoles
	next.FaintNoise = cmp.Or(sum.FaintNoise, next.FaintNoise)
	if math.Abs(sum.TotalChange) > math.Abs(next.TotalChange) {
		next.TotalChange = sum.TotalChange
	}
	return next
}

// lossRefusal is for floats that would be rounded to a few levels.
func lossRefusal(l denoise.Losses) error {
	if !l.IsCrushed {
		return nil
	}
	return fmt.Errorf("--depth keeps the stored values, which run from %.3g to %.3g, so in %v next to nothing would be left: leave it out, or scale them first", l.Lo, l.Hi, l.Type)
}

func lossWarnings(l denoise.Losses) (warnings []string) {
	lo, hi := l.Type.Range()
	if l.Clipped > 0 {
		warnings = append(warnings, fmt.Sprintf("%.2g%% of the samples (%d) are beyond %.0f to %.0f, and are clipped: --depth float keeps them",
			min(100*float64(l.Clipped)/float64(l.Samples), 99), l.Clipped, lo, hi))
	}
	if l.TotalChange != 0 {
		warnings = append(warnings, fmt.Sprintf("rounding to %v changes the total by %+.1f%%: --depth float keeps it", l.Type, 100*l.TotalChange))
	}
	if l.LostHoles > 0 {
		warnings = append(warnings, fmt.Sprintf("%d samples have no data, and in %v look like data: --depth float keeps the holes", l.LostHoles, l.Type))
	}
	if l.FaintNoise > 0 {
		warnings = append(warnings, fmt.Sprintf("the noise is %.2g of a step, so rounding to %v loses much of the gain: add --depth float", l.FaintNoise, l.Type))
	}
	return warnings
}
