// Package chart draws convergence curves on logarithmic axes. Each curve has
// its own dashes and marker, so the figures can be read without colour.
package chart

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Series is one curve. Points that a logarithmic axis cannot show are left out.
type Series struct {
	Label    string
	X, Y     []float64
	Diverged bool
	// Style, from 1, fixes its colour, dashes and marker. With 0 it takes one that is free.
	Style int
}

// Panel is one pair of axes.
type Panel struct {
	Title, XLabel, YLabel string
	LogX                  bool
	// FallsInX has the highest x on the left.
	FallsInX bool
	// MarksAll puts a marker on each point, and not on a few.
	MarksAll bool
	// Ceiling, if not zero, is the highest value that the y axis may show.
	Ceiling float64
	Series  []Series
}

// Figure is panels side by side, with one legend. A label has the same style
// in all of them.
type Figure []Panel

// Page says how a figure is printed. The zero value works.
type Page struct {
	// Width and Height are those of the whole. By default they follow the number of panels.
	Width, Height vg.Length
	Title         string
}

// The sizes are in points.
const (
	panelWidth, panelHeight = 230, 200
	panelsAcross            = 3
	labelSize, tickSize     = 9, 8
	titleSize, titleHeight  = 11, 18
	// The legend is a grid beneath the panels.
	legendColumn, legendLine = 110, 11
	markersPerCurve          = 6
)

// palette is Okabe and Ito's, less its yellow.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
}

var markers = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
	draw.RingGlyph{}, draw.BoxGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{},
}

func styled(index int, points, marked plotter.XYs) (*plotter.Line, *plotter.Scatter) {
	ink := palette[index%len(palette)]
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: ink, Width: 1, Dashes: plotutil.Dashes(index % 5)}},
		&plotter.Scatter{XYs: marked, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 2.3, Shape: markers[index%len(markers)]}}
}

// legend has the labels in the order in which they first come, and the index of each one's style.
type legend struct {
	labels []string
	styles map[string]int
}

func (f Figure) legend() legend {
	l := legend{styles: map[string]int{}}
	taken := map[int]bool{}
	for _, panel := range f {
		for _, s := range panel.Series {
			if !slices.Contains(l.labels, s.Label) {
				l.labels = append(l.labels, s.Label)
				l.styles[s.Label] = s.Style - 1
				taken[s.Style-1] = true
			}
		}
	}
	free := 0
	for _, label := range l.labels {
		for taken[free] {
			free++
		}
		if l.styles[label] < 0 {
			l.styles[label] = free
			taken[free] = true
		}
	}
	return l
}

// linesIn returns how many the legend takes at a width.
func (l legend) linesIn(width vg.Length) int {
	columns := max(int(width/legendColumn), 1)
	return (len(l.labels) + columns - 1) / columns
}

func (l legend) draw(c draw.Canvas) {
	width := c.Size().X
	columns := slices.Collect(slices.Chunk(l.labels, max(l.linesIn(width), 1)))
	for i, labels := range columns {
		box := plot.NewLegend()
		box.Top = true
		box.Left = true
		box.ThumbnailWidth = 22
		box.Padding = 1.5
		box.TextStyle.Font.Size = tickSize
		for _, label := range labels {
			line, marks := styled(l.styles[label], nil, nil)
			box.Add(label, line, marks)
		}
		box.Draw(draw.Crop(c, (width-vg.Length(len(columns))*legendColumn)/2+vg.Length(i)*legendColumn, 0, 0, 0))
	}
}

func newCanvas(format string, width, height vg.Length) vg.CanvasWriterTo {
	const dotsPerInch = 150
	switch format {
	case "png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	case "pdf":
		return outlinedPDF{Canvas: vgpdf.New(width, height)}
	}
	return vgsvg.New(width, height)
}

// Render returns the figure as "png", "svg" or "pdf".
func (f Figure) Render(format string, page Page) (file []byte, err error) {
	defer func() {
		if p := recover(); p != nil { // gonum/plot reports bad ranges this way.
			err = fmt.Errorf("drawing a plot: %v", p)
		}
	}()
	legend := f.legend()
	rows := (len(f) + panelsAcross - 1) / panelsAcross
	columns := (len(f) + rows - 1) / rows
	tiles := draw.Tiles{Cols: columns, Rows: rows, PadX: 12, PadY: 12, PadTop: 4, PadLeft: 4, PadBottom: 4, PadRight: 10}
	width := cmp.Or(page.Width, vg.Length(columns*panelWidth))
	below := vg.Length(legend.linesIn(width)*legendLine + legendLine/2)
	var above vg.Length
	if page.Title != "" {
		above = titleHeight
	}
	height := cmp.Or(page.Height, vg.Length(rows*panelHeight)+above+below)
	canvas := newCanvas(format, width, height)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Rectangle.Path())
	for i, panel := range f {
		panel.draw(legend, tiles.At(draw.Crop(whole, 0, 0, below, -above), i%columns, i/columns))
	}
	legend.draw(draw.Crop(whole, 0, 0, 0, below-height))
	style := plot.New().Title.TextStyle
	style.Font.Size = titleSize
	whole.FillText(style, vg.Point{X: width / 2, Y: height - 2}, page.Title)

	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	return out.Bytes(), err
}

func (panel Panel) draw(legend legend, c draw.Canvas) {
	p := plot.New()
	p.Title.Text = panel.Title
	p.Title.TextStyle.Font.Size = labelSize
	p.Title.TextStyle.Handler = withExponents
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font.Size = labelSize
		a.Tick.Label.Font.Size = tickSize
		a.Tick.Label.Handler = withExponents
		a.Tick.Length = 4
	}
	p.X.Label.Text = panel.XLabel
	p.X.Tick.Marker = plot.TickerFunc(plainTicks)
	grid := plotter.NewGrid()
	grid.Horizontal.Color = color.Gray{Y: 225}
	grid.Vertical.Color = grid.Horizontal.Color
	p.Add(grid)
	for _, s := range panel.Series {
		panel.addSeries(p, s, legend)
	}
	makeLog(&p.Y)
	switch {
	case panel.LogX:
		makeLog(&p.X)
	case p.X.Min > p.X.Max:
		p.X.Min, p.X.Max = 0, 1
	}
	if panel.FallsInX {
		p.X.Scale = plot.InvertedScale{Normalizer: p.X.Scale}
	}
	// On a log axis gonum/plot misplaces its own label's box, and leaves a gap.
	style := p.Y.Label.TextStyle
	style.Rotation = math.Pi / 2
	style.YAlign = draw.YTop
	c.FillText(style, vg.Point{X: c.Min.X, Y: c.Center().Y}, panel.YLabel)
	p.Draw(draw.Crop(c, 12, 0, 0, 0))
}

func (panel Panel) addSeries(p *plot.Plot, s Series, legend legend) {
	points := panel.visible(s)
	if len(points) == 0 {
		return
	}
	stagger := float64(slices.Index(legend.labels, s.Label)+1) / float64(len(legend.labels))
	line, marks := styled(legend.styles[s.Label], points, panel.marked(points, stagger))
	p.Add(line, marks)
	if s.Diverged {
		// The arguments match in length, and visible returns finite points.
		note, _ := plotter.NewLabels(plotter.XYLabels{XYs: points[len(points)-1:], Labels: []string{"diverged"}})
		note.TextStyle[0].Color = line.Color
		note.Offset = vg.Point{X: 4, Y: 2}
		p.Add(note)
	}
}

// marked staggers the markers, which keeps curves that coincide distinguishable.
func (panel Panel) marked(points plotter.XYs, stagger float64) (marked plotter.XYs) {
	if panel.MarksAll {
		return points
	}
	for k := range markersPerCurve {
		share := (float64(k) + stagger) / markersPerCurve
		if panel.LogX {
			share = math.Pow(float64(len(points)), share-1)
		}
		marked = append(marked, points[int(share*float64(len(points)-1))])
	}
	return marked
}

// plainTicks writes 250 for 250.00.
func plainTicks(lo, hi float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(lo, hi)
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = fmt.Sprintf("%.6g", tick.Value)
		}
	}
	return ticks
}

// visible ends a curve where it first passes the ceiling.
func (panel Panel) visible(s Series) (points plotter.XYs) {
	for i, y := range s.Y {
		if !(y > 0 && y <= math.MaxFloat64) || panel.LogX && !(s.X[i] > 0) {
			continue
		}
		if panel.Ceiling > 0 && y > panel.Ceiling {
			return append(points, plotter.XY{X: s.X[i], Y: panel.Ceiling})
		}
		points = append(points, plotter.XY{X: s.X[i], Y: y})
	}
	return points
}
