package denoise_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"log"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// A scratch across the stripe is filled from both its sides.
func ExampleOptions_fill() {
	const side = 12
	f := stripe(side)
	scratch := image.NewGray(image.Rect(0, 0, side, side))
	for x := range side {
		f.Pix[5*side+x] = 0.5
		scratch.SetGray(x, 5, color.Gray{Y: 255})
	}
	res, err := denoise.Floats(context.Background(), f, f, &denoise.Options{Fill: scratch})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d filled: %.1f\n", res.Filled, f.Pix[5*side+4:5*side+8])
	// Output: 12 filled: [1.0 1.0 1.0 1.0]
}

func ExampleGaussianBlur() {
	kernel, err := denoise.GaussianBlur(1)
	if err != nil {
		log.Fatal(err)
	}
	// This is what that blur makes of an edge from 0.2 to 0.8.
	edge := []float64{0.2, 0.2, 0.2, 0.2, 0.203, 0.235, 0.38, 0.62, 0.765, 0.797, 0.8, 0.8, 0.8, 0.8}
	f := denoise.Plane[float64]{Width: len(edge), Height: 12}
	for range f.Height {
		f.Pix = append(f.Pix, edge...)
	}
	_, err = denoise.Floats(context.Background(), f, f, &denoise.Options{Blur: kernel, Lambda: []float64{0.0005}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", f.Pix[4:10])
	// Output: [0.2 0.2 0.2 0.8 0.8 0.8]
}

// dimmed is the term ½ Σ (gain·x − f)², for a sensor on which each column has a known gain.
type dimmed []float64

func (gains dimmed) Step(_ int, v, f denoise.Plane[float64], weight float64) error {
	for i := range v.Pix {
		gain := gains[i%v.Width]
		v.Pix[i] = (gain*f.Pix[i] + weight*v.Pix[i]) / (gain*gain + weight)
	}
	return nil
}

// The column with no gain at all is filled, where dividing by the gains would fail.
func ExampleDataTerm() {
	gains := dimmed{1, 0.5, 0, 0.8, 1, 0.25}
	f := denoise.Plane[float64]{Width: len(gains), Height: 6}
	for i := range f.Width * f.Height {
		f.Pix = append(f.Pix, 0.6*gains[i%f.Width])
	}
	fmt.Printf("from %.2f\n", f.Pix[:f.Width])
	_, err := denoise.Floats(context.Background(), f, f, &denoise.Options{DataTerm: gains, Lambda: []float64{0.01}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("to   %.2f\n", f.Pix[:f.Width])
	// Output:
	// from [0.60 0.30 0.00 0.48 0.60 0.15]
	// to   [0.60 0.60 0.60 0.60 0.60 0.60]
}
