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
	width, height := p.Clean.Width, p.Clean.Height
	turn := func(marks []bool) []bool {
		turned := make([]bool, len(marks))
		for i, isMarked := range marks {
			turned[i%width*height+i/width] = isMarked
		}
		return turned
	}
	out.Holes = eachMarks(p.Holes, turn)
	out.Unknown = eachMarks(p.Unknown, turn)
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
