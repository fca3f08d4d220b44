package chart

import (
	"regexp"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// raising draws the exponent of one power of ten, written as 10^-4, small and raised. The font has
// only some of the superscripts.
type raising struct{ text.Handler }

var (
	withExponents = raising{Handler: plot.DefaultTextHandler}
	powerOfTen    = regexp.MustCompile(`^(.*10)\^(-?\d+)(.*)$`)
)

// These are shares of the font's size.
const exponentSize, exponentRise = 0.72, 0.38

// runsOf returns the text before the exponent, that, and the rest, or nil if there is none.
func runsOf(line string) []string {
	match := powerOfTen.FindStringSubmatch(line)
	if match == nil {
		return nil
	}
	return []string{match[1], strings.Replace(match[2], "-", "−", 1), match[3]}
}

func fontOf(run int, f font.Font) font.Font {
	if run == 1 {
		f.Size *= exponentSize
	}
	return f
}

func (r raising) Box(line string, f font.Font) (width, height, depth vg.Length) {
	width, height, depth = r.Handler.Box(line, f)
	if runsOf(line) != nil {
		width = 0
	}
	for i, run := range runsOf(line) {
		own, _, _ := r.Handler.Box(run, fontOf(i, f))
		width += own
	}
	return width, height, depth
}

// Draw takes a power only in text that is not turned.
func (r raising) Draw(c vg.Canvas, line string, style text.Style, at vg.Point) {
	runs := runsOf(line)
	if runs == nil {
		r.Handler.Draw(c, line, style, at)
		return
	}
	width, height, depth := r.Box(line, style.Font)
	at.X += width * vg.Length(style.XAlign)
	at.Y += (height+depth)*vg.Length(style.YAlign) + depth
	c.SetColor(style.Color)
	for i, run := range runs {
		f := fontOf(i, style.Font)
		c.FillString(r.Cache().Lookup(f, f.Size), at.Add(vg.Point{Y: exponentRise * style.Font.Size * vg.Length(i%2)}), run)
		own, _, _ := r.Handler.Box(run, f)
		at.X += own
	}
}
