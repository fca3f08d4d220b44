package legacy

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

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

// filter makes each pixel from the 3×3 around it, which are mirrored about the border pixels.
func filter(g *network.Graph, plane *planar.Plane, value func(x, y int, above, here, below [3]float32) float32) network.Tensor {
	values := read(g, plane).Keep(3)
	width := plane.Width
	height := plane.Height
	mirror := func(i, n int) int { return max(min(max(i, -i), 2*(n-1)-i), 0) }
	return g.New(1, width, height, func(dst network.Row, y int) {
		var rows [3][]float32
		for i := range rows {
			row := values.Row(mirror(y+i-1, height)).From(0, -1)
			row[0], row[width+1] = row[1+mirror(-1, width)], row[1+mirror(width, width)]
			rows[i] = row
		}
		for x := range width {
			dst.Channel(0)[x] = value(x, y, [3]float32(rows[0][x:]), [3]float32(rows[1][x:]), [3]float32(rows[2][x:]))
		}
	})
}

// roughnessOf is the mean absolute response to the filter (1, −2, 1)⊗(1, −2, 1).
func roughnessOf(g *network.Graph, plane *planar.Plane) network.Tensor {
	const blur = 3 // It gathers enough pixels to tell the level within about a tenth.
	curve := func(v [3]float32) float32 { return v[0] - 2*v[1] + v[2] }
	return g.Blur(filter(g, plane, func(_, _ int, above, here, below [3]float32) float32 {
		response := curve([3]float32{curve(above), curve(here), curve(below)})
		return max(response, -response)
	}), network.Taps(blur))
}

// drawnParts is 1 where the picture is exactly flat by design, and in the narrow gaps
// between, such as lines of text. Elsewhere it is 0.
func drawnParts(g *network.Graph, plane *planar.Plane, spans func(x, y int) span) network.Tensor {
	const gapRadius = 10
	centres := filter(g, plane, func(x, y int, above, here, below [3]float32) float32 {
		isFlat := here[0] == here[1] && here[1] == here[2] && above == here && below == here
		if isFlat && min(x, y, plane.Width-1-x, plane.Height-1-y) > 0 && spans(x, y).isDrawn {
			return 1
		}
		return 0
	})
	// Growing one pixel more than is taken back covers each centre's square.
	return farFrom(g, farFrom(g, centres, gapRadius+1), gapRadius)
}

// farFrom is 1 where marks has only zeros within a radius, and otherwise 0.
func farFrom(g *network.Graph, marks network.Tensor, radius int) network.Tensor {
	counts := g.Blur(marks, slices.Repeat([]float32{1}, 2*radius+1))
	return g.New(1, marks.Width, marks.Height, func(dst network.Row, y int) {
		for x, count := range counts.Row(y).Channel(0)[:marks.Width] {
			dst.Channel(0)[x] = max(1-count, 0)
		}
	})
}
