package images

import (
	"bytes"
	"fmt"
	"image"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Mask is a file that says where to denoise. It is safe for concurrent use.
//
// It has the values that the usual reader of its format gives. If those reach no higher than 1,
// then 1 is wholly denoised. In unsigned samples of 8 or 16 bits white is, and gray in proportion.
// Other numbers are labels, and any above 0 is wholly denoised.
type Mask struct {
	// Warnings name faults in the file, and say if it marks next to nothing.
	Warnings []string

	file *File
	// first is the first page, without its samples. size is theirs.
	first Page
	size  image.Point
	// white is the value under which a pixel is wholly denoised, or 0 for labels.
	white float64

	lock sync.Mutex
	// converted has the pages that are likely to be asked for again.
	converted map[int]*image.Gray16
}

// NewMask reads every page once, as what the values mean depends on all of them. The file must
// stay open while the mask is used.
func NewMask(f *File) (*Mask, error) {
	m := &Mask{file: f, converted: map[int]*image.Gray16{}}
	var highest, whiteOfType float64
	for i := range f.Len() {
		page, err := f.Page(i)
		if err != nil {
			return nil, err
		}
		if !page.Raster.RGB && page.Raster.Bands > 2 {
			return nil, named(f.path, fmt.Errorf("it has %d bands: a mask has one", page.Raster.Bands))
		}
		if i == 0 {
			m.first = Page{format: page.format, meta: page.meta, rows: page.rows, grid: page.grid}
			m.size = page.Raster.Size()
		}
		m.Warnings = append(m.Warnings, page.Warnings...)
		values := valuesOf(m.file, page, i)
		highest = max(highest, values.highest())
		whiteOfType = values.white
	}
	m.white = whiteOfType
	if highest <= 1 {
		m.white = 1
	}
	const dim = 0.1
	switch {
	case highest == 0:
		m.Warnings = append(m.Warnings, "it is all black, so it marks nothing")
	case highest < dim*m.white:
		m.Warnings = append(m.Warnings, fmt.Sprintf("it reaches only %g of %g, so it marks next to nothing: give it the values 0 and 1", highest, m.white))
	}
	return m, nil
}

// maskValues reads a page of a mask as the usual reader of its file does.
type maskValues struct {
	page             *Page
	slope, intercept float64
	// A value within slack of 0 or 1 is that, as scaled integers hold neither exactly.
	slack float64
	// white is that of the samples' type, or 0 if they have none.
	white float64
}

func valuesOf(file *File, page *Page, index int) maskValues {
	const mostSlack = 0.01
	v := maskValues{page: page.withAlpha(), slope: 1}
	t := page.Raster.Type
	if file.array != nil {
		v.slope, v.intercept = file.array.Scaling(index)
	}
	isScaled := v.slope != 1 || v.intercept != 0
	if !isScaled && (t == raster.Uint8 || t == raster.Uint16) {
		v.white = t.White()
	}
	switch {
	case page.top != 0:
		v.slope = page.top / t.White()
		v.white = page.top
	case page.isInverted:
		v.slope = -1
		v.intercept = t.White()
	}
	if !t.IsFloat() {
		v.slack = min(math.Abs(v.slope), mostSlack)
	}
	return v
}

// read stores row y, with the mean of the colours. What holds no data is 0.
func (v maskValues) read(dst, scratch []float64, y int) {
	r := v.page.Raster
	clear(dst)
	for band := range r.Colors() {
		r.Read(scratch, band, 0, y)
		for x, stored := range scratch {
			dst[x] += v.of(stored)
		}
	}
	for x := range dst {
		dst[x] /= float64(r.Colors())
	}
}

func (v maskValues) of(stored float64) float64 {
	value := v.slope*stored + v.intercept
	switch {
	case !(value > v.slack/2), slices.Contains(v.page.NoData, stored):
		return 0
	case math.Abs(value-1) <= v.slack:
		return 1
	}
	return value
}

// markedRows leaves out those that are all 0, as most are in a mask of dust.
func (v maskValues) markedRows() iter.Seq[int] {
	r := v.page.Raster
	black := make([]byte, r.Width*r.PixelSize())
	if r.Alpha && r.Type.IsUnsigned() && !bytes.Equal(r.Row(0), black) {
		for x := range r.Width {
			copy(black[(x+1)*r.PixelSize()-r.Type.Size():], bytes.Repeat([]byte{0xff}, r.Type.Size()))
		}
	}
	return func(yield func(int) bool) {
		for y := range r.Height {
			isBlank := v.of(0) == 0 && bytes.Equal(r.Row(y), black)
			if !isBlank && !yield(y) {
				return
			}
		}
	}
}

func (v maskValues) highest() (highest float64) {
	r := v.page.Raster
	row := make([]float64, r.Width)
	scratch := make([]float64, r.Width)
	for y := range v.markedRows() {
		v.read(row, scratch, y)
		highest = max(highest, slices.Max(row))
	}
	return highest
}

// shares returns a page in its stored order, with white for all of the change. keepsOthers holds
// on to the pages that were asked for before.
func (m *Mask) shares(index int, keepsOthers bool) (*image.Gray16, error) {
	m.lock.Lock()
	defer m.lock.Unlock()
	shares := m.converted[index]
	if shares != nil {
		return shares, nil
	}
	page, err := m.file.Page(index)
	if err != nil {
		return nil, err
	}
	if !keepsOthers {
		clear(m.converted)
	}
	m.converted[index] = m.convert(valuesOf(m.file, page, index))
	return m.converted[index], nil
}

func (m *Mask) convert(values maskValues) *image.Gray16 {
	r := values.page.Raster
	shares := image.NewGray16(image.Rectangle{Max: r.Size()})
	row := make([]float64, r.Width)
	alpha := make([]float64, r.Width)
	for y := range values.markedRows() {
		values.read(row, alpha, y)
		if r.Alpha {
			r.Read(alpha, r.Colors(), 0, y)
		}
		for x, v := range row {
			row[x] = math.MaxUint16 * m.share(v)
			if r.Alpha {
				row[x] *= alpha[x] / r.Type.Opaque()
			}
		}
		raster.View(shares).Write(row, 0, 0, y)
	}
	return shares
}

func (m *Mask) share(value float64) float64 {
	switch {
	case value == 0:
		return 0
	case m.white == 0:
		return 1
	}
	return value / m.white
}
