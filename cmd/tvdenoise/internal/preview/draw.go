package preview

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/sheet"
)

const (
	gap = 10
	// leastPitch leaves room for the captions of a small picture.
	leastPitch = 250
)

// Title says where the crop is, in the coordinates that the flags take, and what was found.
func (p *Preview) Title(name string) string {
	middle := p.Crop.Min.Add(p.Crop.Size().Div(2))
	return fmt.Sprintf("%s, at 100%% around --at %d,%d. This part is --noise-from %d,%d,%d,%d. Noise: %s",
		name, middle.X, middle.Y, p.Crop.Min.X, p.Crop.Min.Y, p.Crop.Dx(), p.Crop.Dy(), p.Noise)
}

// Sheet draws the input and the results in one row, and below them the noise
// map and what each result removed. All are upright. name is shown as text.
func (p *Preview) Sheet(name string) (image.Image, error) {
	size := p.Frame.ToShown(p.Crop).Size()
	pitch := image.Pt(max(size.X, leastPitch)+gap, sheet.LineHeight+size.Y+gap)
	top := gap + 2*sheet.LineHeight
	page, err := sheet.New(gap+(1+len(p.Outputs))*pitch.X, top+2*pitch.Y)
	if err != nil {
		return nil, err
	}
	place := func(column, row int, caption string, img *image.NRGBA) {
		at := image.Pt(gap+column*pitch.X, top+row*pitch.Y)
		page.Write(at, caption)
		page.Paste(p.Frame.Turn(img), at.Add(image.Pt(0, sheet.LineHeight)))
	}
	page.Write(image.Pt(gap, gap), p.Title(name))
	place(0, 0, "input", display.Samples(p.Input, p.Shown))
	highest := float64(slices.Max(p.Sigmas.Pix))
	place(0, 1, "noise in the whole picture, up to "+display.Level(highest, p.Input.Type), p.noiseMap(highest))

	// What was removed is shown on one scale.
	for _, out := range p.Outputs {
		highest = max(highest, out.Sigma)
	}
	reach := display.Reach(highest*p.Input.Type.White(), p.Shown.Range)
	for i, out := range p.Outputs {
		place(1+i, 0, out.Flags, display.Samples(out.Samples, p.Shown))
		place(1+i, 1, fmt.Sprintf("removed, from −%.3g to %.3[1]g", reach), display.Removed(p.Input, out.Samples, reach))
	}
	return page.Image, nil
}

// noiseMap fits the map into the size of the crop, which it outlines.
func (p *Preview) noiseMap(highest float64) *image.NRGBA {
	const headroom = 1.3 // White would not show on the page.
	img := imaging.Fit(display.Sigmas(p.Sigmas, headroom*highest), p.Crop.Dx(), p.Crop.Dy(), imaging.Box)
	shrink := func(at image.Point) image.Point {
		return image.Pt(at.X*img.Rect.Dx()/p.Sigmas.Width, at.Y*img.Rect.Dy()/p.Sigmas.Height)
	}
	outline := image.Rectangle{Min: shrink(p.Crop.Min), Max: shrink(p.Crop.Max)}
	for y := outline.Min.Y; y < outline.Max.Y; y++ {
		for x := outline.Min.X; x < outline.Max.X; x++ {
			if !image.Pt(x, y).In(outline.Inset(1)) {
				img.SetNRGBA(x, y, color.NRGBA{R: 230, A: math.MaxUint8})
			}
		}
	}
	return img
}
