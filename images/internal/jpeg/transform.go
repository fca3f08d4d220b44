package jpeg

import (
	"math"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// unzigzag has the place in a block of each coefficient, in the order that a file has them.
var unzigzag = func() (places [blockSize]uint8) {
	k := 0
	for diagonal := range 2*blockSide - 1 {
		for i := max(0, diagonal-blockSide+1); i <= min(diagonal, blockSide-1); i++ {
			row, column := i, diagonal-i
			if diagonal%2 == 0 {
				row, column = column, row
			}
			places[k] = uint8(row*blockSide + column)
			k++
		}
	}
	return places
}()

// gains turn a block's numbers into the inputs of [inverseLine].
type gains [blockSize]float32

// gainsOf folds into the steps the factors that the fast transform leaves out.
func gainsOf(steps *[blockSize]uint16) *gains {
	factor := func(frequency int) float64 {
		if frequency == 0 {
			return 1
		}
		return math.Sqrt2 * math.Cos(math.Pi*float64(frequency)/(2*blockSide))
	}
	var g gains
	for k, step := range steps {
		g[k] = float32(float64(step) * factor(k/blockSide) * factor(k%blockSide) / blockSide)
	}
	return &g
}

// inverseLine is the inverse cosine transform of Arai, Agui and Nakajima, with five multiplications.
func inverseLine(c0, c1, c2, c3, c4, c5, c6, c7 float32) (_, _, _, _, _, _, _, _ float32) {
	// These are 2·cos(π/8), and that less and plus 2·sin(π/8).
	const turn, lessTurn, moreTurn = 1.847759065, 1.082392200, 2.613125930
	sum, difference := c0+c4, c0-c4
	outer := c2 + c6
	inner := (c2-c6)*math.Sqrt2 - outer
	even0, even1, even2, even3 := sum+outer, difference+inner, difference-inner, sum-outer

	sum17, difference17 := c1+c7, c1-c7
	sum53, difference53 := c5+c3, c5-c3
	shared := (difference53 + difference17) * turn
	odd0 := sum17 + sum53
	odd1 := shared - moreTurn*difference53 - odd0
	odd2 := (sum17-sum53)*math.Sqrt2 - odd1
	odd3 := shared - lessTurn*difference17 - odd2
	return even0 + odd0, even1 + odd1, even2 + odd2, even3 + odd3, even3 - odd3, even2 - odd2, even1 - odd1, even0 - odd0
}

// inverse stores the samples of a block.
func inverse(dst []byte, stride int, b *raster.Block, g *gains) {
	var w [blockSize]float32
	for x := range blockSide {
		at := func(row int) float32 { return float32(b[row*blockSide+x]) * g[row*blockSide+x] }
		if b[8+x]|b[16+x]|b[24+x]|b[32+x]|b[40+x]|b[48+x]|b[56+x] == 0 { // Most columns are so.
			v := at(0)
			w[x], w[8+x], w[16+x], w[24+x], w[32+x], w[40+x], w[48+x], w[56+x] = v, v, v, v, v, v, v, v
			continue
		}
		w[x], w[8+x], w[16+x], w[24+x], w[32+x], w[40+x], w[48+x], w[56+x] = inverseLine(at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7))
	}
	for y := range blockSide {
		c, row := (*[blockSide]float32)(w[y*blockSide:]), (*[blockSide]byte)(dst[y*stride:])
		s0, s1, s2, s3, s4, s5, s6, s7 := inverseLine(c[0]+128, c[1], c[2], c[3], c[4], c[5], c[6], c[7])
		*row = [blockSide]byte{
			codec.Level8(s0), codec.Level8(s1), codec.Level8(s2), codec.Level8(s3),
			codec.Level8(s4), codec.Level8(s5), codec.Level8(s6), codec.Level8(s7),
		}
	}
}
