package denoise

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/restore"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// DataTerm is a cost D(x) of your own for what a picture x would mean for the input f. It takes the place
// of ½ Σ (x − f)², and should be scaled like that: about half the squared noise, at the true picture.
type DataTerm interface {
	// Step replaces v by the x that minimises D(x) + weight·‖x − v‖²/2. It is called for one channel at a
	// time, on the caller's goroutine. Both planes have the size of the picture, no gaps between their
	// rows, and intensities. It must not change f.
	Step(channel int, v, f Plane[float64], weight float64) error
}

// GaussianBlur returns the kernel of one for Options.Blur, out to four times its deviation σ in pixels.
func GaussianBlur(sigma float64) (*Plane[float32], error) {
	const reach, most = 4, 500
	if !(sigma > 0 && sigma <= most) {
		return nil, fmt.Errorf("denoise: the blur's deviation is %v pixels: it must be above 0, and at most %d", sigma, most)
	}
	radius := int(reach*sigma + 0.5)
	kernel := newPlane[float32](image.Pt(2*radius+1, 2*radius+1))
	for y := range kernel.Height {
		for x := range kernel.Width {
			distance := math.Hypot(float64(x-radius), float64(y-radius)) / sigma
			kernel.row(y)[x] = float32(math.Exp(-distance * distance / 2))
		}
	}
	return &kernel, nil
}

// undoes reports whether the data term is not the usual one.
func (o *Options) undoes() bool { return o.Blur != nil || o.DataTerm != nil }

// checkRestoring checks the options that fill holes or undo something.
func (o *Options) checkRestoring() error {
	if o.Fill != nil {
		if err := raster.CheckImage(o.Fill); err != nil {
			return fmt.Errorf("the mask to fill: %w", err)
		}
	}
	m := o.pictureModel()
	lacksLambda := o.Recipe == nil && len(o.Lambda) == 0 || slices.Contains(o.Lambda, 0)
	switch {
	case m == L1 && (o.undoes() || o.Fill != nil || o.FillsNoData):
		return errRestoringL1
	case !o.undoes():
		return nil
	case o.Blur != nil && o.DataTerm != nil:
		return errors.New("a blur is a data term: give one or the other")
	case m != Steered && lacksLambda:
		return fmt.Errorf("the %v model needs a lambda above 0 to undo a blur: the automatic one is for denoising", m)
	case o.Solver != DefaultSolver && o.Solver != ItohAbe, o.Tau != nil, o.Tolerance != nil && *o.Tolerance == 0:
		return errors.New("a blur is undone by many solves of the default solver: give no other, no tau, and no tolerance of 0")
	case o.Blur == nil:
		return nil
	}
	if err := checkKernel(o.Blur); err != nil {
		return fmt.Errorf("the blur's kernel: %w", err)
	}
	return nil
}

var (
	errRestoringL1     = errors.New("the l1 model neither fills holes nor undoes a blur: use steered or tv")
	errRestoringVolume = errors.New("TV in three dimensions neither fills holes nor undoes a blur: use the steered model, or take the slices as frames")
)

func checkKernel(kernel *Plane[float32]) error {
	if err := kernel.checkShape(); err != nil {
		return err
	}
	var sum float64
	for y := range kernel.Height {
		for x, weight := range kernel.row(y) {
			if !(weight >= 0 && weight <= math.MaxFloat32) {
				return fmt.Errorf("its weight at (%d, %d) is %v: it must be finite, and not negative", x, y, weight)
			}
			sum += float64(weight)
		}
	}
	if sum == 0 {
		return errors.New("it is empty: all its weights are 0")
	}
	return nil
}

// kernelOf returns nil for nil, as stepOf does.
func kernelOf(weights *Plane[float32]) *restore.Kernel {
	if weights == nil {
		return nil
	}
	return restore.NewKernel(image.Pt(weights.Width, weights.Height), func(x, y int) float64 { return float64(weights.row(y)[x]) })
}

func stepOf(term DataTerm) restore.Step {
	if term == nil {
		return nil
	}
	return func(channel int, size image.Point, v, f []float64, weight float64) error {
		plane := func(pix []float64) Plane[float64] { return Plane[float64]{Pix: pix, Width: size.X, Height: size.Y} }
		return term.Step(channel, plane(v), plane(f), weight)
	}
}
