package metric

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// lambdaShares give λ its meaning, for luma and for chroma. At so many times the amount
// of noise, which is about plain TV's best λ, the network's metric is taken as it is.
// Recipes rely on them.
var lambdaShares = [2]float64{0.65, 1.2}

// Lambda returns the automatic strength of a plane.
func Lambda(typical noise.Levels, plane int) float64 {
	return lambdaShares[min(plane, 1)] * typical.Amount(plane)
}

const (
	// usualWeight is that of a cell of size 0, over its amount of noise.
	usualWeight = 2
	// Reach covers all that a cell depends on, in whole blocks.
	Reach = 3 * noise.Side
)

// stiffness is a cell's weight over its √ε, at each size. The full size has only fine noise left, so
// it need not reach far, and is solved in fewer sweeps.
var stiffness = [noise.Sizes]float64{20, 30, 50}

// Learned is the [Guide] that asks the network.
type Learned struct {
	// Planes have been halved Size times.
	Planes []planar.Plane
	Size   int
	// Map is that of the full size, and Gains lead from it to the others.
	Map   *noise.Map
	Gains noise.Gains
	// Typical are the levels at which a plane's λ gives the network's own weights.
	Typical noise.Levels
	// Level, if not nil, is that of each pixel, of which the map has only the blocks' means.
	Level func(x, y int) float64
	// Workers may serve many guides, one at a time.
	Workers *Workers

	// codec is nil unless the error is a JPEG's own.
	codec *codec
}

func (l *Learned) network() *weights {
	if l.codec != nil {
		return trainedOnCodec()
	}
	return trained()[l.Size]
}

func form(plane, size int) Form {
	perLambda := 1 / lambdaShares[plane]
	return Form{
		// The twist takes up what M leaves, so that ε follows the whole strength of a cell.
		Twist: kernel.Twist{Base: kernel.MaxTwist, PerSquaredTrace: -0.25}, Curvature: 4 * kernel.MaxTwist,
		WeightPerLambda: perLambda, RootPerLambda: perLambda / stiffness[size],
	}
}
