package denoise_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

// stripe is a bright one, down the middle of a dark picture.
func stripe(side int) denoise.Plane[float64] {
	f := denoise.Plane[float64]{Pix: make([]float64, side*side), Width: side, Height: side}
	for i := range f.Pix {
		if x := i % side; x >= side/3 && x < side-side/3 {
			f.Pix[i] = 1
		}
	}
	return f
}

// overRelaxed is a method of one's own: explicit steps of so many times 1/h at each pixel.
type overRelaxed float64

func (factor overRelaxed) Start(r *dg.Run) (func() error, error) {
	update := func(l *dg.Line) (float64, error) { return -float64(factor) * l.Slope / l.Curvature, nil }
	return func() error { return r.Sweep(update) }, nil
}

// A method is measured against the certified minimum, as tvdenoise compare does it.
func ExampleObjective_Minimum() {
	ctx := context.Background()
	f := stripe(12)
	v, err := denoise.NewObjective(f, 0.2, 1e-12)
	if err != nil {
		log.Fatal(err)
	}
	lower, _, err := v.Minimum(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, method := range []dg.Method{overRelaxed(1.5), denoise.Regions.Method(v, 0)} {
		res, err := dg.Minimize(ctx, v, f.Pix, &dg.Settings{MaxIterations: 100}, method)
		if err != nil {
			log.Fatal(err)
		}
		relative := (res.F - lower) / (v.Func(f.Pix) - lower)
		fmt.Printf("%T is within 1e-4: %v\n", method, relative < 1e-4)
	}
	// Output:
	// denoise_test.overRelaxed is within 1e-4: false
	// dg.GroupedItohAbe is within 1e-4: true
}

// Inpainting finds the picture of least variation that has the known pixels. Bounds hold those.
func ExampleObjective_Penalty_inpainting() {
	const side = 12
	f := stripe(side)
	v, err := denoise.NewObjective(f, 1, 1e-8)
	if err != nil {
		log.Fatal(err)
	}
	settings := dg.Settings{Lower: slices.Clone(f.Pix), Upper: slices.Clone(f.Pix)}
	for i := 5 * side; i < 7*side; i++ { // Two rows are lost.
		f.Pix[i] = 0.5
		settings.Lower[i] = math.Inf(-1)
		settings.Upper[i] = math.Inf(1)
	}
	res, err := dg.Minimize(context.Background(), v.Penalty(), f.Pix, &settings, dg.QuasiNewton{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.1f\n", res.Status, res.X[5*side:6*side])
	// Output: gradient converged: [0.0 0.0 0.0 0.0 1.0 1.0 1.0 1.0 0.0 0.0 0.0 0.0]
}

// deblurring is ½‖blur(u) − blurred‖² plus a penalty.
type deblurring struct {
	blurred denoise.Plane[float64]
	penalty *denoise.Objective
}

// blur averages each pixel with its neighbours in the row. It is its own transpose.
func blur(u []float64, width int) []float64 {
	blurred := make([]float64, len(u))
	for i := range u {
		left := i - min(i%width, 1)
		right := i + min(width-1-i%width, 1)
		blurred[i] = (u[left] + u[i] + u[right]) / 3
	}
	return blurred
}

func (d deblurring) misfit(u []float64) []float64 {
	misfit := blur(u, d.blurred.Width)
	for i, v := range d.blurred.Pix {
		misfit[i] -= v
	}
	return misfit
}

func (d deblurring) Func(u []float64) float64 {
	sum := d.penalty.Func(u)
	for _, v := range d.misfit(u) {
		sum += v * v / 2
	}
	return sum
}

func (d deblurring) Grad(grad, u []float64) {
	d.penalty.Grad(grad, u)
	for i, v := range blur(d.misfit(u), d.blurred.Width) {
		grad[i] += v
	}
}

// Deblurring adds a data term of its own, and keeps the pixels within 0 and 1.
func ExampleObjective_Penalty_deblurring() {
	const side = 12
	ctx := context.Background()
	blurred := stripe(side)
	blurred.Pix = blur(blurred.Pix, side)
	v, err := denoise.NewObjective(blurred, 0.01, 1e-6)
	if err != nil {
		log.Fatal(err)
	}
	problem := deblurring{blurred: blurred, penalty: v.Penalty()}
	settings := dg.Settings{Lower: make([]float64, side*side), Upper: slices.Repeat([]float64{1}, side*side)}
	if err := dg.Check(ctx, problem, blurred.Pix, &settings); err != nil {
		log.Fatal(err)
	}
	res, err := dg.Minimize(ctx, problem, blurred.Pix, &settings, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("from %.1f\nto   %.1f\n%v\n", blurred.Pix[:side], res.X[:side], res.Status)
	// Output:
	// from [0.0 0.0 0.0 0.3 0.7 1.0 1.0 0.7 0.3 0.0 0.0 0.0]
	// to   [0.0 0.0 0.0 0.0 1.0 1.0 1.0 1.0 0.0 0.0 0.0 0.0]
	// gradient converged
}
