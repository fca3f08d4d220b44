package planar

import (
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
		if !hasZeroPatches(p.Original, first, size) {
			continue
		}
		zeros := zeroMap{isZero: findHoles(p.Original, first, size, []float64{0}), width: p.Original.Width, height: p.Original.Height}
		if zeros.isSprinkled() {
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

// patchSide is that of the smallest square of zeros that counts as background.
const patchSide = 3

// hasZeroPatches takes a quick look whether some bands have enough of those to matter.
func hasZeroPatches(r *raster.Raster, first, count int) bool {
	const samples, leastShare = 1024, 0.01
	if min(r.Width, r.Height) < patchSide {
		return false
	}
	lattice := NewLattice(r.Width-patchSide, r.Height-patchSide, 1, samples)
	patches := 0
	for i := range lattice.Len() {
		at := lattice.At(i)
		isZero := true
		for row := 0; row < patchSide*count && isZero; row++ {
			var values [patchSide]float64
			r.Read(values[:], first+row%count, at.X, at.Y+row/count)
			isZero = values == [patchSide]float64{}
		}
		if isZero {
			patches++
		}
	}
	return float64(patches) >= leastShare*float64(lattice.Len())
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

// isSprinkled reports whether the zeros have noise. Of the pixels beside them, many then
// stand alone, and along an outline next to none do.
func (z *zeroMap) isSprinkled() bool {
	const byChance, oneIn = 2, 50
	var beside, alone int
	for y := 1; y < z.height-1; y++ {
		for i := y*z.width + 1; i < (y+1)*z.width-1; i++ {
			if !z.isZero[i] {
				zeros := z.zerosBeside(i)
				beside += min(zeros, 1)
				alone += zeros / 4
			}
		}
	}
	return alone > byChance+beside/oneIn
}

// background marks the zeros that are in a patch, or joined to one by other zeros.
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
	for y := range z.height - patchSide + 1 {
		for x := range z.width - patchSide + 1 {
			if !marked[y*z.width+x] && z.isPatch(x, y) {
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

func (z *zeroMap) isPatch(x, y int) bool {
	for row := range patchSide {
		if slices.Contains(z.isZero[(y+row)*z.width+x:][:patchSide], false) {
			return false
		}
	}
	return true
}
