package restore

import (
	"context"
	"image"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// quickLength returns the least from n on that has no prime factor above 5.
func quickLength(n int) int {
	for ; ; n++ {
		rest := n
		for _, factor := range [...]int{2, 3, 5} {
			for rest%factor == 0 {
				rest /= factor
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// transform is Fourier's for pictures of one size. A spectrum has the first half of the frequencies across,
// one after the other, and for each all those down.
type transform struct {
	size    image.Point
	threads int
	workers []transformer
	// between has the rows, transformed across only.
	between []complex128
}

type transformer struct {
	across *fourier.FFT
	down   *fourier.CmplxFFT
	// columns holds as many as share their cache lines.
	columns [columnsAtOnce][]complex128
}

const columnsAtOnce = 4

func newTransform(size image.Point, threads int) *transform {
	t := &transform{size: size, threads: threads}
	t.between = t.newSpectrum()
	return t
}

func (t *transform) frequenciesAcross() int { return t.size.X/2 + 1 }

func (t *transform) newSpectrum() []complex128 {
	return make([]complex128, t.frequenciesAcross()*t.size.Y)
}

// each calls do for the numbers below a count.
func (t *transform) each(ctx context.Context, count int, do func(w *transformer, i int)) error {
	const leastShare = 16
	return parallel.Bands(ctx, t.threads, count, leastShare, &t.workers, func(w *transformer, first, end int) {
		if w.across == nil {
			w.across = fourier.NewFFT(t.size.X)
			w.down = fourier.NewCmplxFFT(t.size.Y)
			for i := range w.columns {
				w.columns[i] = make([]complex128, t.size.Y)
			}
		}
		for i := first; i < end && ctx.Err() == nil; i++ {
			do(w, i)
		}
	})
}

// eachColumns is like each, for a few columns at a time from a first on.
func (t *transform) eachColumns(ctx context.Context, do func(w *transformer, first int, columns [][]complex128)) error {
	count := t.frequenciesAcross()
	return t.each(ctx, (count+columnsAtOnce-1)/columnsAtOnce, func(w *transformer, i int) {
		first := i * columnsAtOnce
		do(w, first, w.columns[:min(columnsAtOnce, count-first)])
	})
}

func (t *transform) rowBetween(y int) []complex128 {
	return t.between[y*t.frequenciesAcross():][:t.frequenciesAcross()]
}

func (t *transform) forward(ctx context.Context, spectrum []complex128, picture []float64) error {
	width, height := t.size.X, t.size.Y
	err := t.each(ctx, height, func(w *transformer, y int) { w.across.Coefficients(t.rowBetween(y), picture[y*width:][:width]) })
	if err != nil {
		return err
	}
	return t.eachColumns(ctx, func(w *transformer, first int, columns [][]complex128) {
		for y := range height {
			for i, v := range t.rowBetween(y)[first:][:len(columns)] {
				columns[i][y] = v
			}
		}
		for i, column := range columns {
			w.down.Coefficients(spectrum[(first+i)*height:][:height], column)
		}
	})
}

// inverse has a function make the spectrum, some of it from an index on at a time.
func (t *transform) inverse(ctx context.Context, picture []float64, spectrum func(dst []complex128, first int)) error {
	width, height := t.size.X, t.size.Y
	scale := 1 / float64(width*height)
	err := t.eachColumns(ctx, func(w *transformer, first int, columns [][]complex128) {
		for i, column := range columns {
			spectrum(column, (first+i)*height)
			w.down.Sequence(column, column)
		}
		for y := range height {
			row := t.rowBetween(y)[first:]
			for i, column := range columns {
				row[i] = times(column[y], scale)
			}
		}
	})
	if err != nil {
		return err
	}
	return t.each(ctx, height, func(w *transformer, y int) { w.across.Sequence(picture[y*width:][:width], t.rowBetween(y)) })
}

func times(z complex128, factor float64) complex128 { return complex(factor*real(z), factor*imag(z)) }
