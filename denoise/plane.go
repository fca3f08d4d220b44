package denoise

import (
	"context"
	"fmt"
	"math"
	"unsafe"

	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
)

// Float is a type of raw samples.
type Float interface{ float32 | float64 }

// Plane is a gray image of raw samples. Pixel (x, y) is Pix[y*Stride+x].
type Plane[T Float] struct {
	Pix           []T
	Width, Height int
	// Stride is in samples. Zero means Width.
	Stride int
}

// Floats denoises src into dst, which has the same size and may be src itself.
// opts may be nil. It is safe for concurrent use.
//
// The samples may have any finite range, and are not clamped. λ, σ, √ε, the
// tolerance and the error bound are in the samples' own units.
func Floats[T Float](ctx context.Context, dst, src Plane[T], opts *Options) (Result, error) {
	return denoiseFloats(ctx, new(Denoiser), dst, src, opts)
}

// Float32 is like [Floats].
func (d *Denoiser) Float32(ctx context.Context, dst, src Plane[float32], opts *Options) (Result, error) {
	return denoiseFloats(ctx, d, dst, src, opts)
}

// Float64 is like [Floats].
func (d *Denoiser) Float64(ctx context.Context, dst, src Plane[float64], opts *Options) (Result, error) {
	return denoiseFloats(ctx, d, dst, src, opts)
}

func denoiseFloats[T Float](ctx context.Context, d *Denoiser, dst, src Plane[T], opts *Options) (res Result, err error) {
	defer finish(&err)
	o, err := opts.resolve()
	if err != nil {
		return res, err
	}
	s, err := src.scan()
	if err != nil {
		return res, err
	}
	if dst.Width != src.Width || dst.Height != src.Height {
		return res, fmt.Errorf("the destination is %d×%d but the source is %d×%d", dst.Width, dst.Height, src.Width, src.Height)
	}
	if err := dst.checkShape(); err != nil {
		return res, fmt.Errorf("destination: %w", err)
	}
	plane := src.working(s)
	solutions, res, err := d.solvePlanes(ctx, raster.Gray, []raster.Plane{plane}, o)
	if err != nil {
		return res, err
	}
	if res.Planes[0].Lambda == 0 {
		for y := range src.Height {
			copy(dst.row(y), src.row(y))
		}
		return res, nil
	}
	// The caller gets the solution rounded to T.
	rounding := 0x1p-51
	if unsafe.Sizeof(T(0)) == 4 {
		rounding = 0x1p-24
	}
	res.Planes[0].ErrorBound += rounding * max(-s.lo, s.hi)
	res.summarise()
	return res, d.loop.Each(ctx, dst.Height, dst.Width, func(y int, values []float64) {
		solutions[0](values, y)
		row := dst.row(y)
		for x, v := range values {
			row[x] = T((v + plane.Centre) * plane.Unit)
		}
	})
}

func (p Plane[T]) row(y int) []T { return p.Pix[y*max(p.Stride, p.Width):][:p.Width] }

func (p Plane[T]) checkShape() error {
	switch stride := max(p.Stride, p.Width); {
	case p.Width < 1 || p.Height < 1:
		return fmt.Errorf("the plane is empty: its size is %d×%d", p.Width, p.Height)
	case p.Stride != 0 && p.Stride < p.Width:
		return fmt.Errorf("the stride %d is less than the width %d", p.Stride, p.Width)
	case len(p.Pix) < p.Width || (len(p.Pix)-p.Width)/stride < p.Height-1:
		return fmt.Errorf("%d samples with stride %d do not hold %d×%d pixels", len(p.Pix), stride, p.Width, p.Height)
	}
	return nil
}

// spread summarises the samples of a plane.
type spread struct{ lo, hi, mean float64 }

// scan checks the shape and every sample.
func (p Plane[T]) scan() (spread, error) {
	s := spread{lo: math.Inf(1), hi: math.Inf(-1)}
	if err := p.checkShape(); err != nil {
		return s, err
	}
	share := 1 / float64(p.Width*p.Height)
	for y := range p.Height {
		for x, sample := range p.row(y) {
			v := float64(sample)
			if !(v >= s.lo && v <= s.hi) {
				if math.IsNaN(v) || math.IsInf(v, 0) {
					return s, fmt.Errorf("the sample at (%d, %d) is %v", x, y, v)
				}
				s.lo, s.hi = min(s.lo, v), max(s.hi, v)
			}
			s.mean += v * share
		}
	}
	s.mean = min(max(s.mean, s.lo), s.hi)
	return s, nil
}

// working scales the samples by a power of two and subtracts centre, to
// bring them to a magnitude near 1.
func (p Plane[T]) working(s spread) raster.Plane {
	_, exponent := math.Frexp(s.hi/2 - s.lo/2)
	unit := math.Ldexp(1, min(max(exponent, -1000), 1000))
	scale := 1 / unit
	centre := s.mean * scale
	magnitude := max(s.hi*scale-centre, centre-s.lo*scale)
	return raster.Plane{
		Name: "gray", Width: p.Width, Height: p.Height,
		Unit: unit, Centre: centre, Magnitude: magnitude, LoadError: 0x1p-24 * magnitude,
		Clippings: raster.GrayClippings,
		Read: func(dst []float64, x, y int) {
			for i, v := range p.row(y)[x:][:len(dst)] {
				dst[i] = float64(v)*scale - centre
			}
		},
		ReadFlags: func(dst []raster.Flag, x, y int) {
			for i, v := range p.row(y)[x:][:len(dst)] {
				switch float64(v) {
				case s.lo:
					dst[i] = raster.Low
				case s.hi:
					dst[i] = raster.High
				default:
					dst[i] = 0
				}
			}
		},
	}
}
