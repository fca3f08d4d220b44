package preview

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/sheet"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const (
	gap = 10
	// leastPitch leaves room for the captions of a small picture.
	leastPitch = 250
)

// Sheet draws the input and the results in one row, and below them the noise
// map and what each result removed. title is shown as text.
func (p *Preview) Sheet(title string) (image.Image, error) {
	size := p.Crop.Size()
	pitch := image.Pt(max(size.X, leastPitch)+gap, sheet.LineHeight+size.Y+gap)
	top := gap + 2*sheet.LineHeight
	page, err := sheet.New(gap+(1+len(p.Outputs))*pitch.X, top+2*pitch.Y)
	if err != nil {
		return nil, err
	}
	place := func(column, row int, caption string, img image.Image) {
		at := image.Pt(gap+column*pitch.X, top+row*pitch.Y)
		page.Write(at, caption)
		page.Paste(img, at.Add(image.Pt(0, sheet.LineHeight)))
	}
	black, white := p.displayRange()
	middle := p.Crop.Min.Add(size.Div(2))
	page.Write(image.Pt(gap, gap), fmt.Sprintf("%s, at 100%% around %d,%d. Noise: %s", title, middle.X, middle.Y, p.Noise.Noise))
	place(0, 0, "input", render(p.Input, black, white))
	noiseMap, highest := p.noiseMap(size)
	place(0, 1, fmt.Sprintf("noise in the whole picture; the lightest is %.3g", highest*p.Input.Type.White()), noiseMap)

	// What was removed is shown on one scale, in which the noise fills the range.
	const sigmasShown = 3
	reach := max(sigmasShown*highest*p.Input.Type.White(), (white-black)/100)
	for i, out := range p.Outputs {
		place(1+i, 0, fmt.Sprintf("--strength %.3g", p.Strengths[i]), render(out, black, white))
		place(1+i, 1, fmt.Sprintf("removed, from −%.3g to %.3[1]g", reach), render(difference(p.Input, out), -reach, reach))
	}
	return page.Image, nil
}

// displayRange stretches data that would look black or white in its full range.
func (p *Preview) displayRange() (black, white float64) {
	r := p.Input
	var values []float64
	row := make([]float64, r.Width)
	for i := range r.Height * r.Colors() {
		r.Read(row, i%r.Colors(), 0, i/r.Colors())
		values = append(values, row...)
	}
	values = slices.DeleteFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if slices.Sort(values); len(values) == 0 {
		return 0, 1
	}
	const tail, visible = 200, 0.1
	black, white = values[len(values)/tail], values[len(values)-1-len(values)/tail]
	if r.Type.IsUnsigned() && (white-black > visible*r.Type.White() || white == black) {
		return 0, r.Type.White()
	}
	return black, white
}

// render shows RGB as it is, and otherwise the first band.
func render(r *raster.Raster, black, white float64) image.Image {
	img := imaging.New(r.Width, r.Height, color.Black)
	view, row := raster.View(img), make([]float64, r.Width)
	for y := range r.Height {
		for channel := range 3 {
			band := 0
			if r.RGB {
				band = channel
			}
			r.Read(row, band, 0, y)
			for x, v := range row {
				row[x] = (v - black) / (white - black) * math.MaxUint8
			}
			view.Write(row, channel, 0, y)
		}
	}
	return img
}

func difference(a, b *raster.Raster) *raster.Raster {
	out := a.Convert(raster.Float64)
	for y := range a.Height {
		for x := range a.Width {
			for band := range a.Colors() {
				out.Set(band, x, y, a.At(band, x, y)-b.At(band, x, y))
			}
		}
	}
	return out
}

// noiseMap fits the map into a size, with the crop outlined.
func (p *Preview) noiseMap(size image.Point) (img *image.NRGBA, highest float64) {
	s := p.Sigmas
	highest = float64(slices.Max(s.Pix))
	const lightGray = 200 // White would not show on the page.
	gray, scale := image.NewGray(image.Rect(0, 0, s.Width, s.Height)), float32(lightGray/max(highest, 1e-30))
	for i, v := range s.Pix {
		gray.Pix[i] = uint8(v * scale)
	}
	img = imaging.Fit(gray, size.X, size.Y, imaging.Box)
	shrink := func(at image.Point) image.Point {
		return image.Pt(at.X*img.Rect.Dx()/s.Width, at.Y*img.Rect.Dy()/s.Height)
	}
	outline := image.Rectangle{shrink(p.Crop.Min), shrink(p.Crop.Max)}
	for y := outline.Min.Y; y < outline.Max.Y; y++ {
		for x := outline.Min.X; x < outline.Max.X; x++ {
			if !image.Pt(x, y).In(outline.Inset(1)) {
				img.SetNRGBA(x, y, color.NRGBA{R: 230, A: math.MaxUint8})
			}
		}
	}
	return img, highest
}
