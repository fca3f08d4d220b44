package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// side is the side of a block.
const side = 8

// block holds pixels or their orthonormal DCT coefficients, row by row.
type block [side * side]float64

// basis[u][x] is the u-th cosine at pixel x, except that the first is a straight
// ramp and the other odd ones are made orthogonal to it. Even shading then shows
// in two coefficients only.
var basis = func() (b [side][side]float64) {
	for u := range side {
		for x := range side {
			b[u][x] = math.Cos(math.Pi * float64(u*(2*x+1)) / (2 * side))
			if u == 1 {
				b[u][x] = float64(side - 1 - 2*x)
			}
		}
		for earlier := range u {
			floats.AddScaled(b[u][:], -floats.Dot(b[u][:], b[earlier][:]), b[earlier][:])
		}
		floats.Scale(1/floats.Norm(b[u][:], 2), b[u][:])
	}
	return b
}()

func (b *block) forward() {
	var turned block
	b.forwardRows(&turned)
	turned.forwardRows(b)
}

// forwardRows transforms the rows of b into the columns of dst. Even cosines
// are symmetric and odd ones antisymmetric, which halves the work.
func (b *block) forwardRows(dst *block) {
	for y := range side {
		r := (*[side]float64)(b[y*side:])
		s0, s1, s2, s3 := r[0]+r[7], r[1]+r[6], r[2]+r[5], r[3]+r[4]
		d0, d1, d2, d3 := r[0]-r[7], r[1]-r[6], r[2]-r[5], r[3]-r[4]
		for u := 0; u < side; u += 2 {
			even, odd := &basis[u], &basis[u+1]
			dst[u*side+y] = even[0]*s0 + even[1]*s1 + even[2]*s2 + even[3]*s3
			dst[(u+1)*side+y] = odd[0]*d0 + odd[1]*d1 + odd[2]*d2 + odd[3]*d3
		}
	}
}

func (b *block) inverse() {
	var turned block
	b.inverseRows(&turned)
	turned.inverseRows(b)
}

func (b *block) inverseRows(dst *block) {
	for y := range side {
		r := (*[side]float64)(b[y*side:])
		for x := range side / 2 {
			even := r[0]*basis[0][x] + r[2]*basis[2][x] + r[4]*basis[4][x] + r[6]*basis[6][x]
			odd := r[1]*basis[1][x] + r[3]*basis[3][x] + r[5]*basis[5][x] + r[7]*basis[7][x]
			dst[x*side+y], dst[(side-1-x)*side+y] = even+odd, even-odd
		}
	}
}
