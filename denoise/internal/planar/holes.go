package planar

import (
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Blanks says which samples hold no data.
type Blanks struct {
	// NoData lists stored values. If NaN is among them, infinities count too.
	NoData []float64
	// Zero is the stored value of an empty background.
	Zero float64
	// HasFarFills adds any value that fills a part of the picture, and lies far from all others.
	HasFarFills bool
	Filling     Filling
}

// NewPicture finds the pixels of src that are transparent or have no data, gives
// them the values of the others nearby, and takes a census of the result.
func NewPicture(ctx context.Context, src *raster.Raster, blanks Blanks) (*Picture, error) {
	p := &Picture{
		Original: src,
		Clean:    src,
		Holes:    make([][]bool, src.Colors()),
		Unknown:  make([][]bool, src.Colors()),
		NoData:   storable(blanks.NoData, src.Type),
		Zero:     blanks.Zero,
	}
	if err := p.fillAll(ctx, blanks.Filling); err != nil {
		return nil, err
	}
	var err error
	p.Census, err = NewCensus(p.Clean)
	if err != nil {
		return nil, err
	}
	fills := p.hugeFills()
	if len(fills) == 0 && blanks.HasFarFills {
		fills = p.farFills()
		blanks.HasFarFills = false // Once is enough, and holes that are filled in look like one.
	}
	if len(fills) == 0 {
		return p, nil
	}
	blanks.NoData = slices.Concat(blanks.NoData, fills)
	return NewPicture(ctx, src, blanks)
}

// storable rounds values as samples of a floating-point type would be.
func storable(values []float64, t raster.Type) (stored []float64) {
	if len(values) == 0 {
		return nil
	}
	sample := raster.New(1, 1, raster.Format{Type: t, Bands: 1})
	for _, v := range values {
		sample.Set(0, 0, 0, v)
		if t.IsFloat() || sample.At(0, 0, 0) == v {
			stored = append(stored, sample.At(0, 0, 0))
		}
	}
	return stored
}

func (p *Picture) fillAll(ctx context.Context, filling Filling) error {
	src, size := p.Original, 1
	if p.IsColour() {
		size = 3
	}
	transparent := findTransparent(src)
	p.hasTransparent = transparent != nil
	for first := 0; first < src.Colors(); first += size {
		unknown := []bool(filling.marked(first))
		holes := union(findHoles(src, first, size, p.NoData), unknown)
		if filling.TakesHoles {
			unknown = holes
		}
		hidden := union(holes, transparent)
		if !slices.Contains(hidden, false) { // There is nothing to fill them from.
			unknown = nil
		}
		for band := first; band < first+size; band++ {
			p.Holes[band] = holes
			p.Unknown[band] = unknown
		}
		if hidden != nil {
			fill(ctx, p.Edit(), first, size, hidden)
		}
	}
	return ctx.Err()
}

// Spare adds some pixels to the holes, though they have data. They then neither change
// nor pull on the others.
func (p *Picture) Spare(isSpared func(x, y int) bool) {
	for band, holes := range p.Holes {
		if band > 0 && p.IsColour() {
			p.Holes[band] = p.Holes[0]
			continue
		}
		spared := marks(slices.Clone(holes))
		for y := range p.Clean.Height {
			for x := range p.Clean.Width {
				if isSpared(x, y) {
					spared.set(p.Clean, x, y)
				}
			}
		}
		p.Holes[band] = spared
	}
}

// marks collects pixels, and stays nil until there is one.
type marks []bool

func (m *marks) set(r *raster.Raster, x, y int) {
	if *m == nil {
		*m = make([]bool, r.Width*r.Height)
	}
	(*m)[y*r.Width+x] = true
}

func findTransparent(r *raster.Raster) (found marks) {
	if !r.Alpha {
		return nil
	}
	alpha := make([]float64, r.Width)
	for y := range r.Height {
		if r.Type == raster.Uint8 && r.Bands == 4 && isOpaque(r.Row(y)) {
			continue
		}
		r.Read(alpha, r.Colors(), 0, y)
		for x, v := range alpha {
			if v == 0 {
				found.set(r, x, y)
			}
		}
	}
	return found
}

// isOpaque is a quick look at a row of 8-bit RGBA.
func isOpaque(row []byte) bool {
	const alphas = 0xff000000ff000000
	all := uint64(alphas)
	for ; len(row) >= 8; row = row[8:] {
		all &= binary.LittleEndian.Uint64(row)
	}
	return all == alphas && (len(row) == 0 || row[3] == 0xff)
}

// findHoles marks the pixels at which all count bands from first on have a value
// of noData, or any is not finite and may not be.
func findHoles(r *raster.Raster, first, count int, noData []float64) (found marks) {
	if len(noData) == 0 {
		return nil
	}
	notFinite := slices.ContainsFunc(noData, math.IsNaN)
	values := make([]float64, r.Width)
	matches := make([]int, r.Width)
	for y := range r.Height {
		clear(matches)
		for band := first; band < first+count; band++ {
			r.Read(values, band, 0, y)
			for x, v := range values {
				if notFinite && !(math.Abs(v) <= math.MaxFloat64) {
					matches[x] = count
				} else if slices.Contains(noData, v) {
					matches[x]++
				}
			}
		}
		for x, n := range matches {
			if n >= count {
				found.set(r, x, y)
			}
		}
	}
	return found
}

// fill grows the known values of count bands into the unknown pixels, ring by
// ring, so that the solver sees neither their own values nor an edge.
func fill(ctx context.Context, r *raster.Raster, first, count int, unknown []bool) {
	const known, waiting, queued = 0, 1, 2
	state := make([]uint8, len(unknown))
	for i, isUnknown := range unknown {
		if !isUnknown {
			continue
		}
		state[i] = waiting
		for band := first; band < first+count; band++ {
			r.Set(band, i%r.Width, i/r.Width, 0) // In case nothing is known.
		}
	}
	eachAround := func(i int, wanted uint8, visit func(x, y int)) {
		at := image.Pt(i%r.Width, i/r.Width)
		for y := max(at.Y-1, 0); y < min(at.Y+2, r.Height); y++ {
			for x := max(at.X-1, 0); x < min(at.X+2, r.Width); x++ {
				if state[y*r.Width+x] == wanted {
					visit(x, y)
				}
			}
		}
	}
	var ring, next []int
	for i := 0; i < len(state); i++ {
		skipped := bytes.IndexByte(state[i:], waiting)
		if skipped < 0 {
			break
		}
		i += skipped
		eachAround(i, known, func(int, int) { state[i] = queued })
		if state[i] == queued {
			ring = append(ring, i)
		}
	}
	for ; len(ring) > 0 && ctx.Err() == nil; ring, next = next, ring[:0] {
		for _, i := range ring {
			for band := first; band < first+count; band++ {
				var eighths, n float64 // Eighths cannot overflow.
				eachAround(i, known, func(x, y int) { eighths, n = eighths+r.At(band, x, y)/8, n+1 })
				r.Set(band, i%r.Width, i/r.Width, eighths/n*8)
			}
		}
		for _, i := range ring {
			state[i] = known
			eachAround(i, waiting, func(x, y int) {
				state[y*r.Width+x] = queued
				next = append(next, y*r.Width+x)
			})
		}
	}
}
