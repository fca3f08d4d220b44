package planar

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Transposed returns a copy of the picture with its rows and columns swapped.
func (p *Picture) Transposed() *Picture {
	out := *p
	out.Original = transposed(p.Original)
	out.Clean = transposed(p.Clean)
	if p.Mask != nil {
		out.Mask = &Mask{Raster: transposed(p.Mask.Raster)}
	}
	out.Holes = make([][]bool, len(p.Holes))
	width, height := p.Clean.Width, p.Clean.Height
	for band, holes := range p.Holes {
		if holes != nil {
			out.Holes[band] = make([]bool, len(holes))
		}
		for i, isHole := range holes {
			out.Holes[band][i%width*height+i/width] = isHole
		}
	}
	out.corrections = slices.Clone(p.corrections)
	for k, all := range p.corrections {
		out.corrections[k] = nil
		for _, c := range all {
			out.corrections[k] = append(out.corrections[k], turned{c})
		}
	}
	return &out
}

// BlankTransposed returns a raster of zeros that is like r with its rows and columns swapped.
func BlankTransposed(r *raster.Raster) *raster.Raster {
	blank := raster.New(r.Height, r.Width, r.Format)
	blank.LittleEndian = r.LittleEndian
	return blank
}

func transposed(r *raster.Raster) *raster.Raster {
	out := BlankTransposed(r)
	Transpose(out, r)
	return out
}

// Transpose stores the rows of src in the columns of dst, which has its format and byte order.
func Transpose(dst, src *raster.Raster) {
	size := src.PixelSize()
	for y := range src.Height {
		row := src.Row(y)
		for x := range src.Width {
			copy(dst.Row(x)[y*size:][:size], row[x*size:])
		}
	}
}
