package noise

import (
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// patchReader is one worker's scratch space.
type patchReader struct {
	values [patchSide][patchSide]float64
	flags  [patchSide][patchSide]planar.Flag
	wide   [2 * patchSide]float64
}

func (r *patchReader) read(dst *patch, planes []planar.Plane, at image.Point) {
	for k := range planes {
		p := &planes[k]
		for row := range patchSide {
			p.Read(r.values[row][:], at.X, at.Y+row)
		}
		if k == 0 {
			for row := range patchSide {
				p.ReadFlags(r.flags[row][:], at.X, at.Y+row)
			}
			*dst = patch{at: at, level: 1}
			if r.classify(dst, p); dst.kind == hidden {
				return
			}
		}
		var b block
		for i, offset := range blockOffsets {
			for row := range side {
				copy(b[row*side:], r.values[offset[1]+row][offset[0]:][:side])
			}
			dst.planes[k].blocks[i] = newEnergies(&b, dst.gain)
			if k == 0 {
				dst.blockBrightness[i] = b[0] / side
				for j, v := range &b {
					dst.squares[j] += float32(v * v)
				}
				dst.peaked += fineKurtosis(&b) / float64(len(blockOffsets))
			}
		}
		for i := range b {
			upper, lower, x := &r.values[i/side*2], &r.values[i/side*2+1], i%side*2
			b[i] = (upper[x] + upper[x+1] + lower[x] + lower[x+1]) / 2 // White noise keeps its variance.
		}
		dst.planes[k].halved = newEnergies(&b, dst.gain)
		if k == 0 {
			dst.brightness = b[0] / patchSide
		}
	}
}

// readQuartered completes a patch, in a picture at least twice its side.
func (r *patchReader) readQuartered(dst *patch, planes []planar.Plane) {
	const wide, factor = 2 * patchSide, 4
	x := min(max(dst.at.X-patchSide/2, 0), planes[0].Width-wide)
	y := min(max(dst.at.Y-patchSide/2, 0), planes[0].Height-wide)
	for k := range planes {
		var b block
		for row := range wide {
			planes[k].Read(r.wide[:], x, y+row)
			for column, v := range r.wide {
				b[row/factor*side+column/factor] += v / factor
			}
		}
		dst.planes[k].quartered = newEnergies(&b, dst.gain/(dst.level*dst.level))
	}
}

// classify sets the kind of the patch that has been read, and what else its pixels say.
func (r *patchReader) classify(dst *patch, p *planar.Plane) {
	const pixels = (patchSide - 2) * (patchSide - 2)
	var flat, flatClipped, missing, ties, lone, clipping, within, squares float64
	for y := 1; y < patchSide-1; y++ {
		above, row, below := &r.values[y-1], &r.values[y], &r.values[y+1]
		for x := 1; x < patchSide-1; x++ {
			v, flag := row[x], r.flags[y][x]
			if flag&planar.Hidden != 0 {
				missing++
				continue
			}
			left, right, up, down := row[x-1]-v, row[x+1]-v, above[x]-v, below[x]-v
			squares += left*left + right*right + up*up + down*down
			clipping += p.Clippings[flag].Share
			if flag == 0 {
				within++
			}
			if left*right*up*down != 0 {
				if left == right && left == up && left == down && r.flags[y][x-1] != 0 {
					lone++
				}
				continue
			}
			ties++
			switch {
			case left != 0 || right != 0 || up != 0 || down != 0:
			case flag == 0:
				flat++
			default:
				flatClipped++
			}
		}
	}
	// Scattered holes have been filled smoothly, and only lower the variance.
	const fewMissing = 0.12
	if missing > fewMissing*pixels {
		dst.kind = hidden
		return
	}
	clipping /= pixels
	// Clipping a share q of a Gaussian leaves close to (1 − q)^1.55 of its variance.
	dst.gain = math.Pow(1-min(clipping, 0.8), -1.55) / (1 - missing/pixels)
	sigma := math.Sqrt(squares / (8 * pixels))

	// Chance makes a pixel equal its neighbours if the noise is weak beside the
	// spacing of the levels. Much more is design.
	const spareFlats, spareTies, faintLevels = 0.06, 0.15, 3
	coarseness := p.Grain / sigma
	byGrain := math.Pow(coarseness, 4) / 8
	dst.tied = ties > pixels*(spareTies+2*coarseness)
	// Noise that is mostly cut off leaves lone pixels, and a drawing hardly any.
	const loneShare, mostOdds = 0.25, 0.15
	isScattered := lone >= loneShare*flatClipped*min((1-clipping)/clipping, mostOdds)
	isFlat := flat > pixels*(spareFlats+byGrain) || flatClipped > pixels*spareFlats && !isScattered

	const mostlyClipped = 0.6
	switch {
	case squares == 0:
		dst.kind = constant
	case isFlat && sigma < faintLevels*p.Grain:
		dst.kind = faded
	case isFlat, within == 0:
		dst.kind = drawn
	case clipping > mostlyClipped:
		dst.kind = clipped
	default:
		dst.kind = natural
	}
}
