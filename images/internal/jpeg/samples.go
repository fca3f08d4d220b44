package jpeg

import (
	"math"
	"sync"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// transform holds what turns a block into samples.
type transform struct {
	// places maps the zigzag order to rows and columns.
	places [blockSize][2]int
	// cosines[u][x] is the u-th at sample x.
	cosines [blockSide][blockSide]float32
}

var inverseDCT = sync.OnceValue(func() *transform {
	t, k := new(transform), 0
	for diagonal := range 2*blockSide - 1 {
		for i := max(0, diagonal-blockSide+1); i <= min(diagonal, blockSide-1); i++ {
			t.places[k] = [2]int{i, diagonal - i}
			if diagonal%2 == 0 {
				t.places[k] = [2]int{diagonal - i, i}
			}
			k++
		}
	}
	for u := range blockSide {
		for x := range blockSide {
			t.cosines[u][x] = float32(math.Cos(math.Pi*float64(u*(2*x+1))/(2*blockSide)) * math.Sqrt(float64(min(u, 1)+1)/blockSide))
		}
	}
	return t
})

func (t *transform) apply(dst []byte, stride int, b *block, steps *[blockSize]float32) {
	var rows [blockSide][blockSide]float32
	for k, c := range b {
		if c != 0 {
			row, size := &rows[t.places[k][0]], float32(c)*steps[k]
			for x, cosine := range &t.cosines[t.places[k][1]] {
				row[x] += size * cosine
			}
		}
	}
	for y := range blockSide {
		for x := range blockSide {
			sum := float32(128)
			for v := range rows {
				sum += rows[v][x] * t.cosines[v][y]
			}
			dst[y*stride+x] = codec.Level8(sum)
		}
	}
}

// decode returns the components at full size.
func (f *file) decode() (*raster.Raster, error) {
	planes, err := f.coefficients()
	if err != nil {
		return nil, err
	}
	out := raster.New(f.width, f.height, raster.Format{Bands: len(planes)})
	t := inverseDCT()
	for band, p := range planes {
		samples := make([]byte, len(p.blocks)*blockSize)
		stride := p.columns * blockSide
		for i := range p.blocks {
			t.apply(samples[(i/p.columns*stride+i%p.columns)*blockSide:], stride, &p.blocks[i], p.steps)
		}
		f.enlarge(out, band, samples, stride)
	}
	return out, nil
}

// enlarge does as libjpeg does: it interpolates a component that is halved, and
// repeats the samples of any other.
func (f *file) enlarge(out *raster.Raster, band int, samples []byte, stride int) {
	c := &f.components[band]
	width, height := f.size(c)
	smooth := (f.across == c.across || f.across == 2*c.across) && (f.down == c.down || f.down == 2*c.down)
	// A pixel takes ¾ of its own sample, and ¼ of the one it leans to.
	place := func(v, own, most, size int) (near, far int) {
		near = v * own / most
		if !smooth || own == most {
			return near, near
		}
		return near, min(max(near+2*(v&1)-1, 0), size-1)
	}
	columns := make([][2]int, f.width)
	for x := range columns {
		columns[x][0], columns[x][1] = place(x, c.across, f.across, width)
	}
	for y := range f.height {
		nearY, farY := place(y, c.down, f.down, height)
		near := samples[nearY*stride:]
		far := samples[farY*stride:]
		row := out.Row(y)
		for x, at := range columns {
			row[x*out.Bands+band] = byte((9*int(near[at[0]]) + 3*(int(near[at[1]])+int(far[at[0]])) + int(far[at[1]]) + 8) / 16)
		}
	}
}
