package compare

import (
	"fmt"
	"image"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/sheet"
	"github.com/tvdenoise/tvdenoise/images"
)

const (
	cellSide = 240
	cropSide = 60
	sheetGap = 12
	// Each ε starts a row, of at most so many cells.
	mostColumns  = 5
	captionLines = 3
)

// cell is a picture with its caption.
type cell struct {
	picture *images.Page
	caption []string
}

func (r *Results) sheetRows() [][]cell {
	psnr := func(q *Quality) string {
		if q == nil {
			return ""
		}
		text, _ := q.Format(2)
		return text + " dB"
	}
	rows := [][]cell{{{picture: r.Input, caption: []string{"input", psnr(r.Noisy)}}}}
	if r.Clean != nil {
		rows[0] = append(rows[0], cell{picture: r.Clean, caption: []string{"clean"}})
	}
	for _, g := range r.Groups {
		var cells []cell
		for _, row := range g.Rows {
			detail := fmt.Sprintf("ε = %g, relative %s", g.Epsilon, row.final())
			cells = append(cells, cell{picture: row.picture, caption: []string{row.Label(), detail, psnr(row.Quality)}})
		}
		rows = slices.AppendSeq(rows, slices.Chunk(cells, mostColumns))
	}
	return rows
}

// shown returns a page in the input's tone, so that deep data is stretched, and all alike.
func (r *Results) shown(page *images.Page, tone display.Tone) image.Image {
	factor := page.Raster.Type.White() / r.Input.Raster.Type.White()
	tone.Black *= factor
	tone.White *= factor
	return display.Samples(page.Raster, tone)
}

// sheet shows each result whole, above an enlargement of its middle.
func (r *Results) sheet() (image.Image, error) {
	rows, columns, size := r.sheetRows(), 0, r.Input.Raster.Size()
	for _, cells := range rows {
		columns = max(columns, len(cells))
	}
	whole := size.Mul(cellSide).Div(max(size.X, size.Y))
	whole = image.Pt(max(whole.X, 1), max(whole.Y, 1))
	const captionHeight = captionLines * sheet.LineHeight
	pitch := image.Pt(cellSide+sheetGap, captionHeight+whole.Y+cellSide+2*sheetGap)
	page, err := sheet.New(sheetGap+columns*pitch.X, sheetGap+len(rows)*pitch.Y)
	if err != nil {
		return nil, err
	}
	tone := display.ToneOf(r.Input.Raster, nil)
	for y, cells := range rows {
		for x, c := range cells {
			at := image.Pt(sheetGap+x*pitch.X, sheetGap+y*pitch.Y)
			page.Write(at, c.caption...)
			at.Y += captionHeight
			picture := r.shown(c.picture, tone)
			page.Paste(imaging.Resize(picture, whole.X, whole.Y, imaging.Box), at)
			crop := imaging.CropCenter(picture, cropSide, cropSide)
			enlarged := crop.Rect.Size().Mul(cellSide / cropSide)
			page.Paste(imaging.Resize(crop, enlarged.X, enlarged.Y, imaging.NearestNeighbor), at.Add(image.Pt(0, whole.Y+sheetGap/2)))
		}
	}
	return page.Image, nil
}
