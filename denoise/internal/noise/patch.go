package noise

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
)

// patchSide is large enough that text and drawings show some flat background.
const patchSide = 16

// blockOffsets place four blocks in a patch, off JPEG's grid.
var blockOffsets = [...][2]int{{2, 2}, {6, 2}, {2, 6}, {6, 6}}

type patchKind uint8

const (
	blank   patchKind = iota // constant or transparent: evidence of nothing
	drawn                    // exactly flat in places, so free of noise
	clipped                  // noisy, but less so than the rest of the picture
	natural
)

// energies holds the sums of the squared coefficients of a block by ring, for
// the even and the odd squares of a checkerboard over the frequencies.
type energies [2][bands]float32

type patch struct {
	kind   patchKind
	level  float64 // the brightness, in any scale
	blocks [len(blockOffsets)]energies
}

// patchReader is one worker's scratch space.
type patchReader struct {
	values [patchSide][patchSide]float64
	flags  [patchSide][patchSide]raster.Flag
}

func (r *patchReader) read(p *raster.Plane, x, y int) (result patch) {
	for row := range patchSide {
		p.Read(r.values[row][:], x, y+row)
		p.ReadFlags(r.flags[row][:], x, y+row)
	}
	if result.kind = r.classify(p); result.kind < clipped {
		return result
	}
	for k, at := range blockOffsets {
		var b block
		var clipping float64
		for row := range side {
			copy(b[row*side:], r.values[at[1]+row][at[0]:][:side])
			for _, flag := range r.flags[at[1]+row][at[0]:][:side] {
				clipping += p.Clippings[flag].Share / (side * side)
			}
		}
		// Clipping a share q of a Gaussian leaves close to (1 − q)^1.55 of its variance.
		gain := math.Pow(1-min(clipping, 0.8), -1.55)
		b.forward()
		result.level += b[0]
		for i := 1; i < len(b); i++ {
			result.blocks[k][halfOf(i)][bandOf[i]] += float32(gain * b[i] * b[i])
		}
	}
	return result
}

func halfOf(i int) int { return (i + i/side) & 1 }

func (r *patchReader) classify(p *raster.Plane) patchKind {
	const pixels = (patchSide - 2) * (patchSide - 2)
	var flat, flatClipped, clipping, squares float64
	for y := 1; y < patchSide-1; y++ {
		above, row, below := &r.values[y-1], &r.values[y], &r.values[y+1]
		for x := 1; x < patchSide-1; x++ {
			v, flag := row[x], r.flags[y][x]
			if flag&raster.Hidden != 0 {
				return blank
			}
			dx, dy := row[x+1]-v, below[x]-v
			squares += dx*dx + dy*dy
			clipping += p.Clippings[flag].Share
			if dx == 0 && dy == 0 && row[x-1] == v && above[x] == v {
				if flag == 0 {
					flat++
				} else {
					flatClipped++
				}
			}
		}
	}
	clipping /= pixels
	// Chance makes a pixel equal its four neighbours if the noise is weak
	// beside the spacing of the levels, or is clipped. Much more is design.
	byGrain := math.Pow(p.Grain*p.Grain/(squares/(4*pixels)), 2) / 8
	byClipping := min(1.5*math.Pow(clipping, 5), 0.2)
	switch {
	case squares == 0:
		return blank
	case flat > pixels*(0.06+byGrain), flatClipped > pixels*(0.06+byClipping):
		return drawn
	case clipping > 0.15:
		return clipped
	}
	return natural
}
