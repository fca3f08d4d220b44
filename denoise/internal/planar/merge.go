package planar

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Finish says what becomes of a solution before it is stored.
type Finish struct {
	// Grain is the share of what was removed that each plane but chroma gets back.
	Grain float64
	// KeepsTotal has rounding spare the total of a dim band.
	KeepsTotal bool
}

// CheckFit returns an error unless dst can take the result for src, which is valid.
func CheckFit(dst, src *raster.Raster) error {
	if dst != nil && dst.Size() != src.Size() {
		return fmt.Errorf("the destination is %d×%d but the source is %d×%d", dst.Width, dst.Height, src.Width, src.Height)
	}
	if err := dst.Validate(); err != nil {
		return fmt.Errorf("destination: %w", err)
	}
	if dst.Bands != src.Bands || dst.Alpha != src.Alpha {
		return fmt.Errorf("the destination has pixels of %+v but the source has %+v", dst.Format, src.Format)
	}
	return nil
}

// Merge writes new values of a family's planes to dst, rounded and clamped. Row y of the
// picture goes to row y − top of dst, for all of its rows.
//
// dst has the original's bands, and may be the original. Alpha, and whatever is transparent,
// without data or masked out, come from the original. A plane whose reader is nil has only its
// corrections.
func (p *Picture) Merge(ctx context.Context, loop *parallel.Rows, dst *raster.Raster, top, family int, solutions []RowReader, finish Finish) error {
	first := family * len(solutions)
	m := merger{Picture: p, dst: dst, first: first, count: len(solutions), planes: p.Family(family), solutions: solutions, grain: finish.Grain}
	m.bands = p.Bands[first:][:m.count]
	m.factor = p.Original.Type.Factor(dst.Type)
	m.scale = p.scaleFor(m.bands)
	if p.Basis == Gray {
		m.count = p.Clean.Colors()
	}
	for _, v := range p.NoData {
		m.marks = append(m.marks, v*m.factor)
	}
	m.marks = storable(slices.DeleteFunc(m.marks, math.IsNaN), dst.Type)
	changed := slices.ContainsFunc(solutions, func(read RowReader) bool { return read != nil }) ||
		slices.ContainsFunc(m.planes, func(plane Plane) bool { return plane.corrections != nil })
	if finish.KeepsTotal && changed && dst.Type.IsUnsigned() {
		m.findNudges(top)
	}
	width := dst.Width
	return loop.Each(ctx, dst.Height, 5*width, func(row int, scratch []float64) {
		y := top + row
		rows := m.read(scratch, y)
		if m.isPlainRGBA() {
			m.storeRGBA(dst.Row(row), p.Original.Row(y), rows[0], rows[1], rows[2])
			return
		}
		for c := range m.count {
			values := scratch[3*width:][:width]
			if changed {
				m.asStored(values, rows[c], c)
			} else {
				p.Clean.Read(values, first+c, 0, y)
			}
			m.store(c, row, y, values, scratch[4*width:])
		}
		if dst.Alpha && first == 0 {
			m.copyAlpha(row, y, scratch[:width])
		}
	})
}

// read returns the working values of each band in row y. scratch has room for four rows.
func (m *merger) read(scratch []float64, y int) (rows [3][]float64) {
	for k := range rows {
		rows[k] = scratch[k%len(m.solutions)*m.dst.Width:][:m.dst.Width]
	}
	for k, read := range m.solutions {
		if read == nil {
			read = m.planes[k].Row
		}
		read(rows[k], y)
		if m.grain > 0 && !m.planes[k].Chroma {
			m.giveBack(rows[k], scratch[3*m.dst.Width:][:m.dst.Width], k, y)
		}
	}
	if m.Basis == LumaChroma {
		toRGB(rows[0], rows[1], rows[2])
	}
	return rows
}

// giveBack moves a solved row of plane k towards its data, by the grain's share.
func (m *merger) giveBack(solved, data []float64, k, y int) {
	m.planes[k].Row(data, y)
	floats.Scale(1-m.grain, solved)
	floats.AddScaled(solved, m.grain, data)
}

// asStored converts the working values of band c to the scale of the original.
func (m *merger) asStored(dst, working []float64, c int) {
	c %= len(m.bands)
	centre, unit := (m.bands[c].Mean+m.nudges[c])*m.scale, 1/m.scale
	for x, v := range working {
		dst[x] = (v + centre) * unit
	}
}

// toRGB inverts the LumaChroma basis, in place.
func toRGB(luma, redBlue, magentaGreen []float64) {
	redBlue = redBlue[:len(luma)]
	magentaGreen = magentaGreen[:len(luma)]
	for i := range luma {
		gray := luma[i] * (1.0 / 3)
		half := redBlue[i] * (1.0 / 2)
		sixth := magentaGreen[i] * (1.0 / 6)
		luma[i] = gray + sixth + half
		redBlue[i] = gray - 2*sixth
		magentaGreen[i] = gray + sixth - half
	}
}

type merger struct {
	*Picture
	dst *raster.Raster
	// count bands from first on are written.
	first, count int
	planes       []Plane
	solutions    []RowReader
	grain        float64
	bands        []Spread
	// scale leads from the original's values to working ones, and factor to those of dst.
	scale, factor float64
	// nudges are added to the bands before they are rounded.
	nudges [3]float64
	// marks are the values that mean "no data" in dst.
	marks []float64
}

// isPlainRGBA reports whether storeRGBA does all that is needed.
func (m *merger) isPlainRGBA() bool {
	plain := raster.Format{Type: raster.Uint8, Bands: 4, RGB: true, Alpha: true}
	return m.Basis == LumaChroma && m.dst.Format == plain && m.Original.Format == plain && m.Mask == nil && m.Holes[0] == nil && m.NoData == nil && !slices.ContainsFunc(m.bands, isEmpty)
}

func isEmpty(band Spread) bool { return band.Lo == band.Hi }

func quantize(v float64) int {
	level := int(v)
	if uint(level) > 0xff { // Rare, so a branch is cheaper than two clamps.
		return min(max(level, 0), 0xff)
	}
	return level
}

func (m *merger) storeRGBA(row, from []byte, r, g, b []float64) {
	// The ½ makes truncation round.
	or := m.bands[0].Mean + m.nudges[0] + 0.5
	og := m.bands[1].Mean + m.nudges[1] + 0.5
	ob := m.bands[2].Mean + m.nudges[2] + 0.5
	g, b = g[:len(r)], b[:len(r)]
	for i := range r {
		pixel := binary.BigEndian.Uint32(from[4*i:])
		alpha := pixel & 0xff
		if alpha != 0 {
			pixel = uint32(quantize(r[i]+or)<<24|quantize(g[i]+og)<<16|quantize(b[i]+ob)<<8) | alpha
		}
		binary.BigEndian.PutUint32(row[4*i:], pixel)
	}
}

// store writes band c of the family.
func (m *merger) store(c, row, y int, values, other []float64) {
	band, spread := m.first+c, m.bands[c%len(m.bands)]
	if m.Basis == LumaChroma && isEmpty(spread) {
		m.keepEmpty(band, y, values, other)
	}
	m.restore(band, y, values, other)
	if m.factor != 1 {
		floats.Scale(m.factor, values)
	}
	m.dst.Write(values, band, 0, row)
	if len(m.marks) > 0 && (band == 2 || !m.IsColour()) {
		m.avoidMarks(band, row, y, values, other)
	}
}

// avoidMarks moves the pixels that have data, but were rounded to a value that says they
// have none, to the nearest other one. In a colour picture band is the last of the three.
func (m *merger) avoidMarks(band, row, y int, wanted, stored []float64) {
	isMark := func(band, x int) bool { return slices.Contains(m.marks, m.dst.At(band, x, row)) }
	lo, hi := m.dst.Type.Range()
	m.dst.Read(stored, band, 0, row)
	for x, mark := range stored {
		isHole := m.Holes[band] != nil && m.Holes[band][y*len(stored)+x]
		if isHole || !slices.Contains(m.marks, mark) || m.IsColour() && !(isMark(0, x) && isMark(1, x)) {
			continue
		}
		step := 1.0
		if m.dst.Type.IsFloat() {
			step = max(math.Abs(mark)*0x1p-52, math.SmallestNonzeroFloat32)
		}
		if mark == hi || wanted[x] < mark && mark > lo {
			step = -step
		}
		for v := mark; isMark(band, x) && v >= lo && v <= hi; step *= 2 {
			v += step
			m.dst.Set(band, x, row, v)
		}
		for other := 0; other < band && m.Basis == Gray; other++ {
			m.dst.Set(other, x, row, m.dst.At(band, x, row))
		}
	}
}

// keepEmpty stops the other channels from leaking into one that holds nothing.
func (m *merger) keepEmpty(band, y int, values, original []float64) {
	m.Clean.Read(original, band, 0, y)
	for x, v := range original {
		if v == m.Bands[band].Lo {
			values[x] = v
		}
	}
}

// restore takes back the changes that are not wanted.
func (m *merger) restore(band, y int, values, shares []float64) {
	holes, src := m.Holes[band], m.Original
	if m.Mask == nil && holes == nil && !src.Alpha {
		return
	}
	if m.Mask != nil {
		m.Mask.Shares(shares, 0, y)
	}
	for x := 0; x < len(values); x += piece {
		var original, alpha [piece]float64
		n := min(piece, len(values)-x)
		src.Read(original[:n], band, x, y)
		if src.Alpha {
			src.Read(alpha[:n], src.Colors(), x, y)
		}
		for i, f := range original[:n] {
			v := &values[x+i]
			switch {
			case src.Alpha && alpha[i] == 0, holes != nil && holes[y*src.Width+x+i], m.Mask != nil && shares[x+i] == 0:
				*v = f
			case m.Mask != nil && shares[x+i] < 1:
				*v = f + shares[x+i]*(*v-f)
			}
		}
	}
}

func (m *merger) copyAlpha(row, y int, values []float64) {
	band := m.dst.Colors()
	factor := m.dst.Type.Opaque() / m.Original.Type.Opaque()
	m.Original.Read(values, band, 0, y)
	floats.Scale(factor, values)
	m.dst.Write(values, band, 0, row)
}
