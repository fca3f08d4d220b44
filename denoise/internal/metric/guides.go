package metric

import (
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// This file makes the network's inputs, and follows scripts/train/guides.py.

const (
	detailChannels = 4 * noise.MaxPlanes
	// tensorCount are the fine one at each cell of a 2×2 square, and two wide ones.
	tensorCount, middleTensor, wideTensor = 6, 4, 5
	mostDetail                            = 200
	// mostValue keeps the tensors' squares within float32.
	mostValue = 1e7
)

var (
	// These are the blur and the window of each scale of structure tensor. All but the
	// first window are at half size.
	tensorTaps = [3][2][]float32{
		{network.Taps(0.5), network.Taps(0.9)}, {network.Taps(0.8), network.Taps(0.85)}, {network.Taps(1.3), network.Taps(1.5)},
	}
	bandTaps = network.Taps(0.54)
	haar     = network.NewLayer([]float32{.5, .5, .5, .5, .5, -.5, .5, -.5, .5, .5, -.5, -.5, .5, -.5, -.5, .5}, make([]float32, 4), network.Linear)
)

type guides struct {
	// These are at a half, a quarter and an eighth of the size. The first map lacks the conditions.
	details, maps [3]network.Tensor
	directions    network.Tensor
	// fine and coarse are more inputs at a half and at an eighth of the size, if there are any.
	fine, coarse []network.Tensor
}

// Skips in the network reach back so many rows, at each size.
var lags = [3]int{26, 11, 5}

// guides returns the inputs for a strip, whose sides are multiples of a block's.
func (w *worker) guides(l *Learned, strip image.Rectangle) (in guides) {
	in.maps = w.maps(l, strip)
	low := w.source(l, strip).Keep(lags[0])
	in.directions = w.directions(low.Part(0, 1), in.maps[0].Part(1, 1)).Keep(lags[0])
	if l.codec != nil {
		in.fine = []network.Tensor{l.codec.places(&w.Graph, strip).Keep(lags[0])}
		in.coarse = []network.Tensor{l.codec.indices(&w.Graph, strip)}
	}
	for scale := range in.details {
		low, in.details[scale] = w.details(low, in.maps[scale], scale)
	}
	return in
}

// source is the planes over the map's unit, mirrored beyond their ends.
func (w *worker) source(l *Learned, strip image.Rectangle) network.Tensor {
	channels := 1
	if l.Map.IsColour {
		channels = noise.MaxPlanes
	}
	width := min(strip.Max.X, l.Planes[0].Width) - strip.Min.X
	w.singles.Tier = w.Tier
	return w.New(channels, strip.Dx(), strip.Dy(), func(dst network.Row, y int) {
		for k := range channels {
			plane, row := &l.Planes[k], dst.Channel(k)
			w.singles.Read(row[:width], plane, strip.Min.X, network.Reflect(y, plane.Height), float32(l.Map.Centres[k]))
			w.scale(row[:width], plane, float32(min(plane.Unit/l.Map.Unit, math.MaxFloat32)))
			for x := width; x < strip.Dx(); x++ {
				row[x] = row[network.Reflect(x, width)]
			}
		}
	})
}

// scale multiplies some values of a plane, and keeps them within mostValue.
func (w *worker) scale(values []float32, plane *planar.Plane, factor float32) {
	// The magnitude of whole numbers is only an estimate, but no plane of them has a greater range.
	const widestRange = 4 * math.MaxUint16
	if max(4*plane.Magnitude, widestRange)*float64(factor) < mostValue {
		w.In(planar.Padded(values))
		w.Out(planar.Padded(values))
		w.Apply(kernel.Combine, len(values), factor)
		return
	}
	for x, v := range values {
		v *= factor
		if v > mostValue {
			v = mostValue
		} else if v < -mostValue {
			v = -mostValue
		}
		values[x] = v
	}
}

// details returns the planes at half size, and what that loses: three Haar details and a
// band-pass of each plane, compressed against the noise at this scale.
func (w *worker) details(planes, levels network.Tensor, scale int) (low, details network.Tensor) {
	count, corners := planes.Channels, w.Split(planes)
	// The means come first, so that they are a tensor of their own.
	parts := w.New(4*count, corners.Width, corners.Height, func(dst network.Row, y int) {
		row := corners.Row(y)
		for k := range count {
			w.In(row.Channel(4*k), row.Channel(4*k+1), row.Channel(4*k+2), row.Channel(4*k+3))
			w.Out(dst.Channel(k), dst.Channel(count+3*k), dst.Channel(count+3*k+1), dst.Channel(count+3*k+2))
			w.ApplyLayer(haar, corners.Width)
		}
	}).Keep(lags[scale] / 2)
	low = parts.Part(0, count)
	smooth := w.Blur(low, bandTaps)
	return low, w.New(detailChannels, low.Width, low.Height, func(dst network.Row, y int) {
		network.Pull(y, smooth, parts, levels)
		row := parts.Row(y)
		for c := range detailChannels {
			k, part := c/4, c%4
			if k >= count {
				clear(dst.Channel(c)[:low.Width])
				continue
			}
			detail := row.Channel(count + 3*k + part - 1)
			if part == 0 {
				detail = dst.Channel(c)
				w.In(row.Channel(k), smooth.Row(y).Channel(k))
				w.Out(detail)
				w.Apply(kernel.Combine, low.Width, 2, -2)
			}
			level := levels.Row(y).Channel(scale + chromaLevels*min(k, 1))
			w.In(detail, level)
			w.Out(dst.Channel(c))
			w.Apply(kernel.Compress, low.Width, mostDetail)
		}
	})
}

// structure is the squares and the product of each cell's diagonal differences, after a
// blur. For white noise of deviation 1 the squares add up to 1.
func (w *worker) structure(luma network.Tensor, taps []float32) network.Tensor {
	var same, shifted float32
	for i, tap := range taps {
		same += tap * tap
		if i > 0 {
			shifted += tap * taps[i-1]
		}
	}
	smooth, width := w.Blur(luma, taps).Keep(2), luma.Width
	return w.New(3, width, luma.Height, func(dst network.Row, y int) {
		above := smooth.Row(y).Channel(0)
		below := smooth.Row(min(y+1, luma.Height-1)).Channel(0)
		above[width] = above[width-1]
		below[width] = below[width-1]
		for c := range 3 {
			clear(dst.Channel(c)[:kernel.Padded(width)])
			w.Out(dst.Channel(c))
		}
		w.In(above, below, above[1:], below[1:])
		w.Apply(kernel.AddTensor, width, 1/(4*(same*same-shifted*shifted)))
	})
}

// directions has the a of each tensor, then the b of each, and then their strengths.
func (w *worker) directions(luma, level network.Tensor) network.Tensor {
	fine := w.Split(w.Blur(w.structure(luma, tensorTaps[0][0]), tensorTaps[0][1]))
	middle := w.Blur(w.Halve(w.structure(luma, tensorTaps[1][0])), tensorTaps[1][1])
	wide := w.Blur(w.Halve(w.structure(luma, tensorTaps[2][0])), tensorTaps[2][1])
	return w.New(3*tensorCount, fine.Width, fine.Height, func(dst network.Row, y int) {
		network.Pull(y, fine, middle, wide, level)
		for n := range tensorCount {
			for c := range 3 {
				switch n {
				case middleTensor:
					w.In(middle.Row(y).Channel(c))
				case wideTensor:
					w.In(wide.Row(y).Channel(c))
				default:
					w.In(fine.Row(y).Channel(4*c + n))
				}
				w.Out(dst.Channel(c*tensorCount + n))
			}
			w.In(level.Row(y).Channel(0))
			w.Apply(kernel.Direct, fine.Width)
		}
	})
}
