package jpeg

import (
	"image"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// samples are those of a component, padded as its blocks are.
type samples struct {
	pix    []byte
	stride int
}

// samplesOf transforms the blocks of each component.
func samplesOf(planes []plane) ([]samples, error) {
	all := make([]samples, len(planes))
	for band, p := range planes {
		s := samples{pix: make([]byte, len(p.blocks)*blockSize), stride: p.columns * blockSide}
		gains := gainsOf(p.steps)
		err := codec.InParallel(len(p.blocks)/p.columns, s.stride*blockSide, func(row int) {
			for x := range p.columns {
				inverse(s.pix[(row*s.stride+x)*blockSide:], s.stride, &p.blocks[row*p.columns+x], gains)
			}
		})
		if err != nil {
			return nil, err
		}
		all[band] = s
	}
	return all, nil
}

// interleaved returns the components at full size.
func (f *file) interleaved(components []samples) *raster.Raster {
	out := raster.New(f.width, f.height, raster.Format{Bands: len(components)})
	for band, s := range components {
		if len(components) > 1 {
			f.enlarge(out, band, s.pix, s.stride)
			continue
		}
		for y := range f.height {
			copy(out.Row(y), s.pix[y*s.stride:])
		}
	}
	return out
}

// usualRatios are the samplings of chroma that have a quick way to RGB, by the pixels in a sample.
var usualRatios = map[image.Point]image.YCbCrSubsampleRatio{
	{X: 1, Y: 1}: image.YCbCrSubsampleRatio444,
	{X: 2, Y: 1}: image.YCbCrSubsampleRatio422,
	{X: 1, Y: 2}: image.YCbCrSubsampleRatio440,
	{X: 2, Y: 2}: image.YCbCrSubsampleRatio420,
}

// pixelsIn returns how many a sample of a component stands for. It is zero unless they are whole.
func (f *frame) pixelsIn(band int) image.Point {
	c := &f.components[band]
	if f.across%c.across != 0 || f.down%c.down != 0 {
		return image.Point{}
	}
	return image.Pt(f.across/c.across, f.down/c.down)
}

// asYCbCr returns nil unless the components are that, in a usual sampling.
func (f *file) asYCbCr(components []samples) *image.YCbCr {
	if len(components) != 3 || !f.isYCbCr() || f.pixelsIn(0) != image.Pt(1, 1) || f.pixelsIn(1) != f.pixelsIn(2) {
		return nil
	}
	ratio, isUsual := usualRatios[f.pixelsIn(1)]
	if !isUsual {
		return nil
	}
	return &image.YCbCr{
		Y:              components[0].pix,
		Cb:             components[1].pix,
		Cr:             components[2].pix,
		YStride:        components[0].stride,
		CStride:        components[1].stride,
		SubsampleRatio: ratio,
		Rect:           image.Rect(0, 0, f.width, f.height),
	}
}

// stored returns the blocks as callers get them. It is nil for inks, for a sampling that is no whole
// number of pixels, and if a scan was left out, as the steps then say nothing of the error.
func (f *file) stored(planes []plane) *raster.Coefficients {
	if len(planes) != 1 && len(planes) != 3 {
		return nil
	}
	c := &raster.Coefficients{Width: f.width, Height: f.height, IsRGB: len(planes) == 3 && !f.isYCbCr()}
	for band, p := range planes {
		pixels := f.pixelsIn(band)
		if pixels.X == 0 || f.components[band].missing != [blockSize]byte{} {
			return nil
		}
		c.Components = append(c.Components, raster.Component{Across: pixels.X, Down: pixels.Y, Blocks: p.blocks, Columns: p.columns, Steps: *p.steps})
	}
	return c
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
