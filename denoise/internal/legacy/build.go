package legacy

import (
	"context"
	"image"
	"math"
	"slices"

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

	renderer Renderer
	levels   Levels
	graphs   []network.Graph
}

// Reach implements [metric.Guide].
func (s *Steering) Reach() (reach int) {
	const mapReach = 40
	for _, g := range s.Guides {
		reach = max(reach, len(network.Taps(g.Blur))/2+len(network.Taps(s.Window))/2)
	}
	return reach + mapReach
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
		WeightPerLambda: 1 / plainShare / flatMetric, RootPerLambda: flatMetric / plainShare / stiffness, IsStored: true,
	}
}

// Levels returns the relative level of each pixel of a plane, or nil if all are 1.
func (s *Steering) Levels(ctx context.Context, tier *kernel.Tier, threads int, plane *planar.Plane) (*Levels, error) {
	if s.Level == nil && s.Map.IsEven() && plane.Holes == nil {
		return nil, nil
	}
	working := s.Map.WithBrightness(func(b float64) float64 { return b/plane.Unit - plane.Centre })
	err := s.renderer.Render(ctx, tier, threads, &s.levels, &working, Source{plane, s.Roughness / plane.Unit})
	for i := 0; i < len(s.levels.codes) && s.Level != nil; i++ {
		s.levels.codes[i] = Encode(s.Level(plane.Origin.X+i%plane.Width, plane.Origin.Y+i/plane.Width))
	}
	s.levels.Cut(plane.Holes)
	return &s.levels, err
}

// Build implements [metric.Guide]. One metric serves all the planes.
func (s *Steering) Build(ctx context.Context, tier *kernel.Tier, threads int, store *[2]metric.Field, window image.Rectangle) (luma, chroma *metric.Field, err error) {
	around, planes := window.Inset(-s.Reach()).Intersect(s.Planes[0].Bounds()), slices.Clone(s.Planes)
	for k := range planes {
		planes[k] = planes[k].Crop(around)
	}
	levels, err := s.Levels(ctx, tier, threads, &planes[0])
	if err != nil {
		return nil, nil, err
	}
	field, offset := &store[0], window.Min.Sub(around.Min)
	field.Reshape(window.Size(), tier.Group, s.form())
	err = parallel.Bands(ctx, threads, window.Dy()-1, minBandRows, &s.graphs, func(g *network.Graph, first, end int) {
		g.Reset(tier)
		words := s.cells(g, planes, levels)
		for y := first; y < end && ctx.Err() == nil; y++ {
			for word := range 2 {
				field.SetRow(y, word, words.Row(offset.Y + y).Channel(word)[offset.X:])
			}
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return field, field, field.Finish(ctx, threads)
}

func read(g *network.Graph, plane *planar.Plane) network.Tensor {
	values := make([]float64, plane.Width)
	return g.New(1, plane.Width, plane.Height, func(dst network.Row, y int) {
		plane.Row(values, y)
		row := dst.Channel(0)[:len(values)]
		for x, v := range values {
			row[x] = float32(v)
		}
	})
}

// tensor is the sum of the guides' ggᵀ.
func (s *Steering) tensor(g *network.Graph, planes []planar.Plane) network.Tensor {
	const mostGradient = 1e5 // It keeps the squares within float32.
	var smooth []network.Tensor
	var gains []float32
	for k, guide := range s.Guides {
		if plane := &planes[k]; guide.Scale > 0 && plane.Magnitude > 0 {
			gain := min(plane.Unit/guide.Scale, mostGradient/plane.Magnitude)
			// Diagonal differences are √2 times as long as the gradient.
			smooth, gains = append(smooth, g.Blur(read(g, plane), network.Taps(guide.Blur)).Keep(2)), append(gains, float32(gain*gain/2))
		}
	}
	width := planes[0].Width - 1
	return g.New(3, width, planes[0].Height-1, func(dst network.Row, y int) {
		for c := range 3 {
			clear(dst.Channel(c)[:network.Padded(width)])
		}
		for i, t := range smooth {
			above, below := t.Row(y), t.Row(y+1)
			g.In(above.From(0, 0), below.From(0, 0), above.From(0, 1), below.From(0, 1))
			g.Out(dst.Channel(0), dst.Channel(1), dst.Channel(2))
			g.Apply(kernel.AddTensor, width, gains[i])
		}
	})
}

// cells has the two words of each.
func (s *Steering) cells(g *network.Graph, planes []planar.Plane, levels *Levels) network.Tensor {
	tensor := g.Blur(s.tensor(g, planes), network.Taps(s.Window))
	level, weight := slices.Repeat([]float32{1}, network.Padded(tensor.Width)), make([]float32, network.Padded(tensor.Width))
	return g.New(2, tensor.Width, tensor.Height, func(dst network.Row, y int) {
		weights := weight[:tensor.Width]
		if copy(weights, level); levels != nil {
			levels.Cells(weights, y)
			for x, v := range weights {
				if level[x] = v; v == 0 {
					level[x] = 1 // Any metric will do.
				}
			}
		}
		if weights[0] *= metric.BorderWeight; len(weights) > 1 {
			weights[len(weights)-1] *= metric.BorderWeight
		}
		for x := 0; x < len(weights) && (y == 0 || y == tensor.Height-1); x++ {
			weights[x] *= metric.BorderWeight
		}
		row := tensor.Row(y)
		g.In(row.Channel(0), row.Channel(1), row.Channel(2), level, weight)
		g.Out(dst.Channel(0), dst.Channel(1))
		g.Apply(kernel.Steer, tensor.Width, float32(s.Edge), float32(s.Texture))
	})
}
