package images

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

// PSNR returns the peak signal-to-noise ratio in decibels, over the colour
// channels; alpha is ignored. It is +Inf for equal images.
func PSNR(reference, img image.Image) (psnr float64, err error) {
	var m meter
	err = m.addImages(reference, img)
	return m.quality().PSNR, err
}

// SSIM returns the mean structural similarity, averaged over the colour
// channels; alpha is ignored. Its settings are the defaults of scikit-image
// with data_range=1: a uniform 7×7 window, sample covariances, K₁ = 0.01 and
// K₂ = 0.03. Images smaller than the window are an error.
func SSIM(reference, img image.Image) (ssim float64, err error) {
	m := meter{withSSIM: true}
	if err := m.addImages(reference, img); err != nil {
		return 0, err
	}
	size := img.Bounds().Size()
	if m.windows == 0 {
		return 0, fmt.Errorf("SSIM needs at least 7×7 pixels, not %d×%d", size.X, size.Y)
	}
	return m.quality().SSIM, nil
}

// Quality is as from [PSNR] and [SSIM]. SSIM is NaN if no window fits.
type Quality struct{ PSNR, SSIM float64 }

// Measure compares two files over all their pages, and leaves out what holds no
// data in either. The peak of a signed or floating-point reference is its range,
// and such samples are compared as they are stored.
func Measure(reference, f *File) (q Quality, err error) {
	defer codec.RecoverInto(&err)
	if reference.Len() != f.Len() {
		return q, fmt.Errorf("the numbers of pages differ: %d and %d", reference.Len(), f.Len())
	}
	m := meter{withSSIM: true}
	for i := range f.Len() {
		a, errA := reference.Page(i)
		b, errB := f.Page(i)
		if err := cmp.Or(errA, errB); err != nil {
			return q, err
		}
		if m.span == 0 && !a.Raster.Type.IsUnsigned() {
			m.span, err = spanOf(reference)
			if err != nil {
				return q, err
			}
		}
		if err := m.add(a, b); err != nil {
			return q, err
		}
	}
	if m.samples == 0 {
		return q, errors.New("no pixel holds data in both")
	}
	return m.quality(), nil
}

// MeasurePages is like [Measure] for two pages.
func MeasurePages(reference, p *Page) (Quality, error) {
	return Measure(&File{page: reference}, &File{page: p})
}

// spanOf returns the range of a file's values, or 1 if they are all equal.
func spanOf(f *File) (float64, error) {
	lo, hi := math.Inf(1), math.Inf(-1)
	for i := range f.Len() {
		p, err := f.Page(i)
		if err != nil {
			return 0, err
		}
		bands, missing := newRows(p.Raster), p.missing()
		for y := range p.Raster.Height {
			bands.read(p.Raster, y)
			for _, values := range bands {
				for x, v := range values {
					if !missing.sample(v) && !missing.pixel(bands, x) {
						lo, hi = min(lo, v), max(hi, v)
					}
				}
			}
		}
	}
	if hi > lo {
		return hi - lo, nil
	}
	return 1, nil
}

// meter sums over pairs of pages.
type meter struct {
	withSSIM bool
	// span is the peak of samples that have no white.
	span                float64
	squares, similarity float64
	samples, windows    int
}

func (m *meter) quality() Quality {
	return Quality{-10 * math.Log10(m.squares/float64(max(m.samples, 1))), m.similarity / float64(m.windows)}
}

func (m *meter) addImages(reference, img image.Image) (err error) {
	defer codec.RecoverInto(&err)
	a, errA := (&Picture{Image: reference}).page()
	b, errB := (&Picture{Image: img}).page()
	if err := cmp.Or(errA, errB); err != nil {
		return err
	}
	return m.add(a, b)
}

// add counts gray as three equal channels beside colour.
func (m *meter) add(a, b *Page) error {
	ra, rb := a.Raster, b.Raster
	bands := max(ra.Colors(), rb.Colors())
	grayAndRGB := min(ra.Colors(), rb.Colors()) == 1 && (ra.RGB || rb.RGB)
	switch {
	case ra.Size() != rb.Size():
		return fmt.Errorf("the sizes differ: %d×%d and %d×%d", ra.Width, ra.Height, rb.Width, rb.Height)
	case ra.Colors() != rb.Colors() && !grayAndRGB:
		return fmt.Errorf("the numbers of bands differ: %d and %d", ra.Colors(), rb.Colors())
	}
	peak := ra.Type.White()
	if !ra.Type.IsUnsigned() {
		peak = m.span
	}
	peakB := peak * ra.Type.Factor(rb.Type)
	rowsA := newRows(ra)
	rowsB := newRows(rb)
	missingA := a.missing()
	missingB := b.missing()
	windows := make([]window, bands)
	for y := range ra.Height {
		rowsA.read(ra, y)
		rowsB.read(rb, y)
		for band := range windows {
			row := windows[band].next(ra.Width)
			for x := range row {
				va, vb := rowsA[band%len(rowsA)][x], rowsB[band%len(rowsB)][x]
				if missingA.sample(va) || missingB.sample(vb) || missingA.pixel(rowsA, x) || missingB.pixel(rowsB, x) {
					continue
				}
				va, vb = va/peak, vb/peakB
				row[x] = moments{va, vb, va*va + vb*vb, va * vb, 1}
				m.squares = m.squares + (va-vb)*(va-vb)
				m.samples = m.samples + 1
			}
			if m.withSSIM {
				windows[band].slide(m)
			}
		}
	}
	return nil
}

const ssimWindow = 7

// moments are the sums of a, b, a² + b², ab and 1.
type moments [5]float64

func (m *moments) add(n *moments, sign float64) {
	for i := range m {
		m[i] += sign * n[i]
	}
}

func (m *moments) similarity() float64 {
	const n, c1, c2 = ssimWindow * ssimWindow, 0.01 * 0.01, 0.03 * 0.03
	a, b := m[0]/n, m[1]/n
	variances := (m[2] - n*(a*a+b*b)) / (n - 1)
	covariance := (m[3] - n*a*b) / (n - 1)
	return (2*a*b + c1) * (2*covariance + c2) / ((a*a + b*b + c1) * (variances + c2))
}

// window holds the last rows of one band, newest last, and the sums of its columns.
type window struct {
	rows    [ssimWindow + 1][]moments
	columns []moments
}

// next returns a blank row to fill in.
func (w *window) next(width int) []moments {
	if w.columns == nil {
		w.columns = make([]moments, width)
		for i := range w.rows {
			w.rows[i] = make([]moments, width)
		}
	}
	oldest := w.rows[0]
	copy(w.rows[:], w.rows[1:])
	w.rows[ssimWindow] = oldest
	clear(oldest)
	return oldest
}

// slide measures the full windows that end in the newest row.
func (w *window) slide(m *meter) {
	var sum moments
	for x := range w.columns {
		w.columns[x].add(&w.rows[ssimWindow][x], 1)
		w.columns[x].add(&w.rows[0][x], -1)
		sum.add(&w.columns[x], 1)
		if x >= ssimWindow {
			sum.add(&w.columns[x-ssimWindow], -1)
		}
		count := sum[len(sum)-1]
		if count == ssimWindow*ssimWindow {
			m.similarity = m.similarity + sum.similarity()
			m.windows = m.windows + 1
		}
	}
}
