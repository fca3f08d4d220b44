package denoise_test

import (
	"context"
	"fmt"
	"image"
	"io"
	"log"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

func ExampleImage() {
	picture, err := images.Open("../images/samples/phantom-noisy.png", nil)
	if err != nil {
		log.Fatal(err)
	}
	clean, res, err := denoise.Image(context.Background(), picture.Image, denoise.Recommended())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%T, noise %.2f, %v\n", clean, res.Planes[0].Noise.Sigma, res.Status)
	// Output: *image.Gray, noise 0.10, gradient converged
}

func ExampleFloats() {
	signal := denoise.Plane[float32]{Pix: []float32{10, 12, 8, 50, 53, 47}, Width: 6, Height: 1}
	options := &denoise.Options{Lambda: []float64{6}, Epsilon: new(1e-6), Tolerance: new(1e-3)}
	if _, err := denoise.Floats(context.Background(), signal, signal, options); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", signal.Pix)
	// Output: [12.0 12.0 12.0 48.0 48.0 48.0]
}

func ExampleFloatVolume() {
	// Two slices of 2×1 voxels, four times as far apart as a voxel is wide.
	volume := denoise.Volume[float32]{Pix: []float32{10, 12, 50, 52}, Width: 2, Height: 1, Depth: 2, Spacing: [3]float64{1, 1, 4}}
	options := &denoise.Options{Lambda: []float64{8}, Epsilon: new(1e-6), Tolerance: new(1e-2)}
	if _, err := denoise.FloatVolume(context.Background(), volume, volume, options); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", volume.Pix)
	// Output: [13 13 49 49]
}

// The first frame makes the choices, and the others are treated alike.
func ExampleDenoiser() {
	scene, err := images.Open("../images/samples/scene.png", nil)
	if err != nil {
		log.Fatal(err)
	}
	var (
		denoiser denoise.Denoiser
		options  = denoise.Recommended()
		clean    image.Image
	)
	for seed := range uint64(2) {
		frame, err := images.AddNoise(scene, 0.05, seed)
		if err != nil {
			log.Fatal(err)
		}
		var res denoise.Result
		if clean, res, err = denoiser.Image(context.Background(), clean, frame.Image, options); err != nil {
			log.Fatal(err)
		}
		options = res.Options()
		fmt.Println(clean.Bounds(), len(res.Planes), "planes")
	}
	// Output:
	// (0,0)-(320,240) 3 planes
	// (0,0)-(320,240) 3 planes
}

// The pages of a file get what the command would give them.
func ExampleDenoiser_Pages() {
	ctx := context.Background()
	file, err := images.OpenFile("testdata/noisy/volume.tif", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	stack := denoise.Stack{Count: file.Len(), Layout: file.Stack, Read: func(i int) (denoise.Page, error) {
		page, err := file.Page(i)
		if err != nil {
			return denoise.Page{}, err
		}
		return denoise.Page{Raster: page.Raster, NoData: page.NoData}, nil
	}}
	pages, err := new(denoise.Denoiser).Pages(stack, denoise.Recommended())
	if err != nil {
		log.Fatal(err)
	}
	output, err := images.NewWriter(io.Discard, file, images.TIFF, nil)
	if err != nil {
		log.Fatal(err)
	}
	for i := range file.Len() {
		page, err := file.Page(i)
		if err == nil {
			err = pages.Denoise(ctx, i, page.Raster)
		}
		if err == nil {
			err = output.Write(ctx, page)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	if _, err := output.Finish(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(pages.Result().Model, pages.Result().Status, pages.Recipes())
	// Output: steered gradient converged 1
}
