package legacy

import (
	"cmp"
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Steering is the [metric.Guide] of some settings.
type Steering struct {
	*Settings
	Planes []planar.Plane
	// Level, if not nil, replaces the map.
	Level func(x, y int) float64
}

func (s *Steering) form() metric.Form {
	const (
		// plainShare is λ over the weight of a flat area, and stiffness that weight over √ε.
		plainShare, stiffness = 0.4, 50
		twistPerArea          = 1.125
	)
	flatMetric := 1 / math.Sqrt(1+s.Texture) // The scales make the tensor of noise alone about 1.
	return metric.Form{
		Twist: kernel.Twist{PerArea: twistPerArea}, Curvature: 0.51 + kernel.MaxTwist, // M's eigenvalues are at most 1/√2.
		WeightPerLambda: 1 / plainShare / flatMetric, RootPerLambda: flatMetric / plainShare / stiffness,
	}
}

// Build implements [metric.Guide]. One metric serves all the planes.
func (s *Steering) Build(ctx context.Context, tier *kernel.Tier, threads int, store *[2]metric.Field, window image.Rectangle) (luma, chroma *metric.Field, err error) {
	const leastRows = 64 // Those that two bands both read are then a small part of the work.
	field := &store[0]
	field.Reshape(window.Size(), tier.Group, s.form())
	err = parallel.Bands(ctx, threads, window.Dy()-1, leastRows, new([]network.Graph), func(g *network.Graph, first, end int) {
		g.Reset(tier)
		words := s.cells(g)
		for y := first; y < end && ctx.Err() == nil; y++ {
			for word := range 2 {
				field.SetRow(y, word, words.Row(window.Min.Y+y).From(word, window.Min.X))
			}
		}
	})
	return field, field, cmp.Or(err, field.Finish(ctx, threads))
}

// tensor is the sum of the guides' ggᵀ.
func (s *Steering) tensor(g *network.Graph) network.Tensor {
	const mostGradient = 1e5 // It keeps the squares within float32.
	var smooth []network.Tensor
	var gains []float32
	for k, scale := range s.Scales {
		plane := &s.Planes[k]
		if scale > 0 && plane.Magnitude > 0 {
			gain := min(plane.Unit/scale, mostGradient/plane.Magnitude)
			smooth = append(smooth, g.Blur(read(g, plane), network.Taps(s.Blurs[k])).Keep(2))
			gains = append(gains, float32(gain*gain/2)) // Diagonal differences are √2 times as long as the gradient.
		}
	}
	width := s.Planes[0].Width - 1
	return g.New(3, width, s.Planes[0].Height-1, func(dst network.Row, y int) {
		for c := range 3 {
			clear(dst.Channel(c)[:kernel.Padded(width)])
		}
		for i, t := range smooth {
			above, below := t.Row(y), t.Row(y+1)
			g.In(above.From(0, 0), below.From(0, 0), above.From(0, 1), below.From(0, 1))
			g.Out(dst.Channel(0), dst.Channel(1), dst.Channel(2))
			g.Apply(kernel.AddTensor, width, gains[i])
		}
	})
}

// cells has the two words of each. A cell has the lowest level of its pixels, so nothing
// ties a pixel without noise to its neighbours.
func (s *Steering) cells(g *network.Graph) network.Tensor {
	plane := &s.Planes[0]
	tensor := g.Blur(s.tensor(g), network.Taps(s.Window))
	levels := s.levels(g, plane).Keep(2)
	level := make([]float32, kernel.Padded(tensor.Width))
	weights := make([]float32, kernel.Padded(tensor.Width))
	return g.New(2, tensor.Width, tensor.Height, func(dst network.Row, y int) {
		above := levels.Row(y).Channel(0)
		below := levels.Row(y + 1).Channel(0)
		for x := range tensor.Width {
			weights[x] = min(above[x], above[x+1], below[x], below[x+1])
			if s.Level != nil {
				weights[x] = decoded[encode(metric.LowestInCell(s.Level, x, y))]
			}
			level[x] = cmp.Or(weights[x], 1) // Without noise any metric will do.
		}
		metric.Confine(weights[:tensor.Width], plane, image.Pt(0, y), 1)
		row := tensor.Row(y)
		g.In(row.Channel(0), row.Channel(1), row.Channel(2), level, weights)
		g.Out(dst.Channel(0), dst.Channel(1))
		g.Apply(kernel.Steer, tensor.Width, float32(s.Edge), float32(s.Texture))
	})
}
