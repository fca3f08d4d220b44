package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// narrowSigma is for planes too narrow for a patch. It goes by the middle
// half of the second differences along the longer side.
func narrowSigma(p *planar.Plane) float64 {
	const maxSamples = 4096
	var sizes []float64
	across, along := min(p.Width, p.Height), max(p.Width, p.Height)-2
	for i := 0; i < across*along; i += across*along/maxSamples + 1 {
		var values [3]float64
		var flags [3]planar.Flag
		for k := range values {
			x, y := i%along+k, i/along
			if p.Height > p.Width {
				x, y = y, x
			}
			p.Read(values[k:k+1], x, y)
			p.ReadFlags(flags[k:k+1], x, y)
		}
		if (flags[0]|flags[1]|flags[2])&planar.Hidden == 0 {
			sizes = append(sizes, math.Abs(values[0]-2*values[1]+values[2]))
		}
	}
	slices.Sort(sizes)
	if len(sizes) < 16 || sizes[len(sizes)/2] == 0 {
		return 0
	}
	const gaussianMiddle = 0.6933 // The same mean for a standard normal variable.
	middle := sizes[len(sizes)/4 : 3*len(sizes)/4]
	return floats.Sum(middle) / float64(len(middle)) / (gaussianMiddle * math.Sqrt(6))
}
