package display

import (
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Level writes an intensity as --sigma takes it: in 8-bit levels, or else in the samples' own units.
func Level(intensity float64, t raster.Type) string {
	if t.IsUnsigned() {
		return fmt.Sprintf("%.3g/255", 255*intensity)
	}
	return fmt.Sprintf("%.3g", intensity)
}

// Sigma returns that of the first plane that has noise.
func Sigma(res denoise.Result) float64 {
	for _, p := range res.Planes {
		if p.Noise.Sigma > 0 {
			return p.Noise.Sigma
		}
	}
	return 0
}
