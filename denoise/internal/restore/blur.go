package restore

import (
	"context"
	"image"
	"math/cmplx"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Kernel is the picture of one point at (0, 0). Its weights add up to 1.
type Kernel struct {
	// Bounds is the least rectangle with that point and all the weights, which go row by row.
	Bounds  image.Rectangle
	Weights []float64
}

// NewKernel takes weights of which none is negative, and some are positive. The point is at half their size.
func NewKernel(size image.Point, weight func(x, y int) float64) *Kernel {
	centre := size.Div(2)
	bounds := image.Rect(0, 0, 1, 1).Add(centre)
	var sum float64
	for y := range size.Y {
		for x := range size.X {
			if weight(x, y) > 0 {
				bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
				sum += weight(x, y)
			}
		}
	}
	k := &Kernel{Bounds: bounds.Sub(centre)}
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			k.Weights = append(k.Weights, weight(x, y)/sum)
		}
	}
	return k
}

// sources returns the pixels whose light reaches some others.
func (k *Kernel) sources(r image.Rectangle) image.Rectangle {
	return image.Rectangle{Min: r.Min.Sub(k.Bounds.Max).Add(image.Pt(1, 1)), Max: r.Max.Sub(k.Bounds.Min)}
}

// blurred is the term ½ Σ (k∗x − f)² over the pixels that were seen.
//
// The transform wraps around, and takes no holes. So f is given values in the others too, and the step
// moves those to where they cost nothing. That is why borders do not ring.
type blurred struct {
	*transform
	// gains is the kernel's spectrum.
	gains []complex128
	// unseen lists the other pixels.
	unseen []int
	planes []blurredPlane

	// These are memory for the step, between two of which sparse is 0.
	picture, sparse []float64
	near, change    []complex128
	damping         []float64
}

type blurredPlane struct {
	// data is the spectrum of f.
	data []complex128
	// x is the last step's result. Beyond the loop's grids it has no other value.
	x []float64
}

// newBlurred leaves the data to be loaded, for parts up to a size with their sources.
func newBlurred(ctx context.Context, k *Kernel, size image.Point, planes, threads int) (*blurred, error) {
	const room = 16 // In which one border can turn into the other.
	size = image.Pt(quickLength(size.X+room), quickLength(size.Y+room))
	t := newTransform(size, threads)
	b := &blurred{
		transform: t,
		gains:     t.newSpectrum(),
		picture:   make([]float64, size.X*size.Y),
		sparse:    make([]float64, size.X*size.Y),
		near:      t.newSpectrum(),
		change:    t.newSpectrum(),
		damping:   make([]float64, len(t.between)),
	}
	for range planes {
		b.planes = append(b.planes, blurredPlane{data: t.newSpectrum(), x: make([]float64, size.X*size.Y)})
	}
	for i, weight := range k.Weights {
		at := k.Bounds.Min.Add(image.Pt(i%k.Bounds.Dx(), i/k.Bounds.Dx())).Mod(image.Rectangle{Max: size})
		b.picture[at.Y*size.X+at.X] = weight
	}
	return b, t.forward(ctx, b.gains, b.picture)
}

// load takes the pixels of a rectangle for the data, and starts the loop from them. Those in lists of marks
// were not seen.
func (b *blurred) load(ctx context.Context, l *loop, seen image.Rectangle, marks ...[]bool) error {
	width := b.size.X
	within := seen.Sub(l.place.Min)
	b.unseen = b.unseen[:0]
	for i := range b.picture {
		at := image.Pt(i%width, i/width)
		isSeen := at.In(within)
		at = at.Add(l.place.Min)
		for _, marked := range marks {
			isSeen = isSeen && (marked == nil || !marked[at.Y*l.Planes[0].Width+at.X])
		}
		if !isSeen {
			b.unseen = append(b.unseen, i)
		}
	}
	for k, plane := range b.planes {
		for y := within.Min.Y; y < within.Max.Y; y++ {
			l.Planes[k].Read(plane.x[y*width+within.Min.X:][:seen.Dx()], seen.Min.X, l.place.Min.Y+y)
			wrapAround(plane.x[y*width:], 1, width, within.Min.X, within.Max.X)
		}
		for x := range width {
			wrapAround(plane.x[x:], width, b.size.Y, within.Min.Y, within.Max.Y)
		}
		b.store(&l.u[k], plane.x)
		if err := b.forward(ctx, plane.data, plane.x); err != nil {
			return err
		}
	}
	return nil
}

// wrapAround goes smoothly from the last known value of a line, round its end, to the first one. The line
// has so many values, a stride apart.
func wrapAround(line []float64, stride, length, first, end int) {
	from, to := line[(end-1)*stride], line[first*stride]
	count := length - (end - first)
	for i := range count {
		t := float64(i+1) / float64(count+1)
		line[(end+i)%length*stride] = from + t*t*(3-2*t)*(to-from)
	}
}

func (b *blurred) store(dst *planar.Grid, x []float64) {
	for y := range dst.Height {
		narrow(dst.Row(y), x[y*b.size.X:])
	}
}

func (b *blurred) step(ctx context.Context, v []planar.Grid, weight float64) error {
	for i, gain := range b.gains {
		b.damping[i] = 1 / (real(gain)*real(gain) + imag(gain)*imag(gain) + weight)
	}
	for k, plane := range b.planes {
		for y := range v[k].Height {
			v[k].Read(plane.x[y*b.size.X:][:v[k].Width], 0, y)
		}
		if err := b.forward(ctx, b.near, plane.x); err != nil {
			return err
		}
		if err := b.moveUnseen(ctx, plane.data); err != nil {
			return err
		}
		err := b.inverse(ctx, plane.x, func(dst []complex128, first int) {
			for i := range dst {
				dst[i] = b.near[first+i] + cmplx.Conj(b.gains[first+i])*b.dampedMisfit(plane.data, first+i)
			}
		})
		if err != nil {
			return err
		}
		b.store(&v[k], plane.x)
	}
	return nil
}

func (b *blurred) dampedMisfit(data []complex128, i int) complex128 {
	return times(data[i]-b.gains[i]*b.near[i], b.damping[i])
}

// moveUnseen lowers the step's least cost, which is a quadratic in the unseen data. It goes on from where
// the last step left them.
func (b *blurred) moveUnseen(ctx context.Context, data []complex128) error {
	const steps = 2
	atUnseen := func(dst []float64, spectrum func(dst []complex128, first int)) error {
		err := b.inverse(ctx, b.picture, spectrum)
		for n, i := range b.unseen {
			dst[n] = b.picture[i]
		}
		return err
	}
	downhill := make([]float64, len(b.unseen))
	err := atUnseen(downhill, func(dst []complex128, first int) {
		for i := range dst {
			dst[i] = -b.dampedMisfit(data, first+i)
		}
	})
	if err != nil {
		return err
	}
	curve := func(dst, direction []float64) error {
		for n, i := range b.unseen {
			b.sparse[i] = direction[n]
		}
		err := b.forward(ctx, b.change, b.sparse)
		for _, i := range b.unseen {
			b.sparse[i] = 0
		}
		if err != nil {
			return err
		}
		return atUnseen(dst, func(dst []complex128, first int) {
			for i := range dst {
				dst[i] = times(b.change[first+i], b.damping[first+i])
			}
		})
	}
	return conjugateGradients(ctx, downhill, steps, curve, func(length float64, _ []float64) {
		for i, change := range b.change {
			data[i] += times(change, length)
		}
	})
}
