package compare

import (
	"fmt"
	"image"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/sheet"
)

const (
	cellSide = 200
	cropSide = 50
	sheetGap = 10
)

// cell is a picture with its caption.
type cell struct {
	picture      image.Image
	name, detail string
}

func (r *Results) sheetRows() [][]cell {
	psnr := func(q *Quality) string {
		if q == nil {
			return ""
		}
		text, _ := q.Format(2)
		return ", " + text + " dB"
	}
	rows := [][]cell{{{picture: r.Input, name: "input" + psnr(r.Noisy)}}}
	if r.Clean != nil {
		rows[0] = append(rows[0], cell{picture: r.Clean, name: "clean"})
	}
	for _, g := range r.Groups {
		var cells []cell
		for _, row := range g.Rows {
			cells = append(cells, cell{row.picture, row.Label(), fmt.Sprintf("ε=%g, rel. %s%s", g.Epsilon, row.final(), psnr(row.Quality))})
		}
		rows = append(rows, cells)
	}
	return rows
}

// sheet shows each result whole, above an enlargement of its middle.
func (r *Results) sheet() (image.Image, error) {
	rows, columns, size := r.sheetRows(), 0, r.Input.Bounds().Size()
	for _, cells := range rows {
		columns = max(columns, len(cells))
	}
	whole := size.Mul(cellSide).Div(max(size.X, size.Y))
	whole = image.Pt(max(whole.X, 1), max(whole.Y, 1))
	pitch := image.Pt(cellSide+sheetGap, 2*sheet.LineHeight+whole.Y+cellSide+2*sheetGap)
	page, err := sheet.New(sheetGap+columns*pitch.X, sheetGap+len(rows)*pitch.Y)
	if err != nil {
		return nil, err
	}
	for y, cells := range rows {
		for x, c := range cells {
			at := image.Pt(sheetGap+x*pitch.X, sheetGap+y*pitch.Y)
			page.Write(at, c.name, c.detail)
			at.Y += 2 * sheet.LineHeight
			page.Paste(imaging.Resize(c.picture, whole.X, whole.Y, imaging.Box), at)
			crop := imaging.CropCenter(c.picture, cropSide, cropSide)
			enlarged := crop.Rect.Size().Mul(cellSide / cropSide)
			page.Paste(imaging.Resize(crop, enlarged.X, enlarged.Y, imaging.NearestNeighbor), at.Add(image.Pt(0, whole.Y+sheetGap/2)))
		}
	}
	return page.Image, nil
}
