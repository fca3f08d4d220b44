package planar

import (
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// SparingZeros returns the picture with a background of exact zeros among its holes, if that is
// free of noise, as that of a masked scan is. Programs take what is not zero there for the subject.
// Among sparse counts or clipped noise, zeros are data like any other.
func (p Picture) SparingZeros() *Picture {
	p.Holes = slices.Clone(p.Holes)
	size := 1
	if p.IsColour() {
		size = 3
	}
	for first := 0; first < len(p.Holes); first += size {
		look := zeroLook{Raster: p.Original, first: first, count: size, zero: p.Zero}
		if !look.hasPatches() && !look.hasLine() {
			continue
		}
		zeros := zeroMap{isZero: findHoles(p.Original, first, size, []float64{p.Zero}), width: p.Original.Width, height: p.Original.Height}
		// What is transparent must have no say, whatever colour it hides.
		for i, isHidden := range findTransparent(p.Original) {
			zeros.isZero[i] = zeros.isZero[i] && !isHidden
		}
		zeros.isZero = without(zeros.isZero, p.Unknown[first])
		if !slices.Contains(zeros.isZero, true) || zeros.isSprinkled() {
			continue
		}
		background := zeros.background()
		for i, isHole := range p.Holes[first] {
			background[i] = background[i] || isHole
		}
		for band := first; band < first+size; band++ {
			p.Holes[band] = background
		}
	}
	return &p
}

// Zeros count as background if they fill a square of patchSide, or a line of lineLength, as those
// of a thin border or of a gap between detectors do.
const (
	patchSide  = 3
	lineLength = 32
)

// zeroLook takes a quick look whether count bands from first on may have a background.
type zeroLook struct {
	*raster.Raster
	first, count int
	zero         float64
}

func (z zeroLook) isZero(part image.Rectangle) bool {
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for x := part.Min.X; x < part.Max.X; x++ {
			for band := z.first; band < z.first+z.count; band++ {
				if z.At(band, x, y) != z.zero {
					return false
				}
			}
		}
	}
	return true
}

// hasPatches reports whether there are enough to matter.
func (z zeroLook) hasPatches() bool {
	const points, leastShare = 1024, 0.01
	if min(z.Width, z.Height) < patchSide {
		return false
	}
	lattice := NewLattice(z.Width-patchSide, z.Height-patchSide, 1, points)
	patches := 0
	for i := range lattice.Len() {
		if z.isZero(image.Rect(0, 0, patchSide, patchSide).Add(lattice.At(i))) {
			patches++
		}
	}
	return float64(patches) >= leastShare*float64(lattice.Len())
}

// hasLine reports whether a whole row or column is zero.
func (z zeroLook) hasLine() bool {
	for y := 0; y < z.Height && z.Width >= lineLength; y++ {
		if z.isZero(image.Rect(0, y, z.Width, y+1)) {
			return true
		}
	}
	for x := 0; x < z.Width && z.Height >= lineLength; x++ {
		if z.isZero(image.Rect(x, 0, x+1, z.Height)) {
			return true
		}
	}
	return false
}

type zeroMap struct {
	isZero        []bool
	width, height int
}

// zerosBeside counts them among the four neighbours of a pixel that is not on the border.
func (z *zeroMap) zerosBeside(i int) (count int) {
	for _, j := range [...]int{i - 1, i + 1, i - z.width, i + z.width} {
		if z.isZero[j] {
			count++
		}
	}
	return count
}

// isStray reports whether there is nothing but zeros near a pixel.
func (z *zeroMap) isStray(x, y int) bool {
	const reach = 2
	for row := max(y-reach, 0); row <= min(y+reach, z.height-1); row++ {
		for column := max(x-reach, 0); column <= min(x+reach, z.width-1); column++ {
			if !z.isZero[row*z.width+column] && (column != x || row != y) {
				return false
			}
		}
	}
	return true
}

// isSprinkled reports whether the zeros have noise. Of the pixels beside them, many then stand
// alone, and along an outline next to none do. Strays far from all else are left by any masking,
// and count only if there are more of them than of the outline.
func (z *zeroMap) isSprinkled() bool {
	const byChance, oneIn, neighbours = 2, 50, 4
	var outline, alone, strays int
	for y := 1; y < z.height-1; y++ {
		for x := 1; x < z.width-1; x++ {
			i := y*z.width + x
			if z.isZero[i] {
				continue
			}
			zeros := z.zerosBeside(i)
			switch {
			case zeros == neighbours && z.isStray(x, y):
				strays++
			case zeros == neighbours:
				alone++
			case zeros > 0:
				outline++
			}
		}
	}
	return alone > byChance+outline/oneIn || strays > byChance+outline
}

// background marks the zeros that are in a patch or a line, or joined to one by other zeros.
func (z *zeroMap) background() []bool {
	marked := make([]bool, len(z.isZero))
	var front []int32
	mark := func(x, y int) {
		i := y*z.width + x
		if x >= 0 && x < z.width && y >= 0 && y < z.height && z.isZero[i] && !marked[i] {
			marked[i] = true
			front = append(front, int32(x), int32(y))
		}
	}
	for y := range z.height {
		for x := range z.width {
			if z.isZero[y*z.width+x] && !marked[y*z.width+x] && z.startsBackground(x, y) {
				mark(x, y)
			}
			for ; len(front) > 0; front = front[2:] {
				x, y := int(front[0]), int(front[1])
				mark(x-1, y)
				mark(x+1, y)
				mark(x, y-1)
				mark(x, y+1)
			}
		}
	}
	return marked
}

func (z *zeroMap) startsBackground(x, y int) bool {
	return z.fills(x, y, patchSide, patchSide) || z.fills(x, y, lineLength, 1) || z.fills(x, y, 1, lineLength)
}

// fills reports whether a rectangle lies within the map, and has only zeros.
func (z *zeroMap) fills(x, y, width, height int) bool {
	if x+width > z.width || y+height > z.height {
		return false
	}
	for row := y; row < y+height; row++ {
		if slices.Contains(z.isZero[row*z.width+x:][:width], false) {
			return false
		}
	}
	return true
}
