// Package sheet lays out pictures with captions.
package sheet

import (
	"image"
	"image/color"
	"image/draw"

	"github.com/disintegration/imaging"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// LineHeight is in pixels.
const LineHeight = 19

const fontSize = 14

// Sheet is a white page.
type Sheet struct {
	Image *image.NRGBA
	face  font.Face
}

// New returns a blank sheet.
func New(width, height int) (*Sheet, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: fontSize, DPI: 72})
	if err != nil {
		return nil, err
	}
	return &Sheet{imaging.New(width, height, color.White), face}, nil
}

// Paste lays img on the sheet with its top left corner at a point.
func (s *Sheet) Paste(img image.Image, at image.Point) {
	draw.Draw(s.Image, image.Rectangle{at, at.Add(img.Bounds().Size())}, img, img.Bounds().Min, draw.Over)
}

// Write is like Paste for lines of text.
func (s *Sheet) Write(at image.Point, lines ...string) {
	for i, text := range lines {
		pen := font.Drawer{Dst: s.Image, Src: image.Black, Face: s.face, Dot: fixed.P(at.X, at.Y+i*LineHeight+fontSize)}
		pen.DrawString(text)
	}
}
