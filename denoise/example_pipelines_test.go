package denoise_test

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/draw"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

const noisyScene = "../images/samples/scene-noisy.png"

// A service limits what it reads, and stops when its client has gone.
func Example_service() {
	serve := func(w http.ResponseWriter, r *http.Request) {
		picture, err := images.Read(http.MaxBytesReader(w, r.Body, 50<<20), &images.ReadOptions{MaxPixels: 50e6})
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		picture.Image, _, err = denoise.Image(r.Context(), picture.Image, &denoise.Options{Coefficients: picture.Coefficients})
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		images.Write(r.Context(), w, picture, images.PNG, nil) // If it fails, the client has gone.
	}

	upload, err := os.ReadFile(noisyScene)
	if err != nil {
		log.Fatal(err)
	}
	response := httptest.NewRecorder()
	serve(response, httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(upload)))
	fmt.Println(response.Code, response.Header().Get("Content-Type"))
	// Output: 200 image/png
}

// Frames whose noise is alike share one recipe, so they do not flicker.
func Example_frames() {
	scene, err := images.Open("../images/samples/scene.png", nil)
	if err != nil {
		log.Fatal(err)
	}
	var sequence denoise.Sequence
	var clean image.Image
	for seed := range uint64(3) {
		frame, err := images.AddNoise(scene, 0.1, seed)
		if err == nil {
			clean, _, err = sequence.Image(context.Background(), clean, frame.Image, nil)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(sequence.Recipes())
	// Output: 1
}

// Tiles that are solved with the whole's recipe, and with a margin, fit together.
func Example_tiles() {
	const side, margin = 160, 64
	ctx := context.Background()
	picture, err := images.Open(noisyScene, nil)
	if err != nil {
		log.Fatal(err)
	}
	whole, result, err := denoise.Image(ctx, picture.Image, nil)
	if err != nil {
		log.Fatal(err)
	}
	joined := image.NewNRGBA(whole.Bounds())
	for left := 0; left < joined.Rect.Dx(); left += side {
		part := image.Rect(left, 0, left+side, joined.Rect.Dy())
		around := part.Inset(-margin).Intersect(joined.Rect)
		tile, _, err := denoise.Image(ctx, imaging.Crop(picture.Image, around), result.Options())
		if err != nil {
			log.Fatal(err)
		}
		draw.Draw(joined, part, tile, part.Min.Sub(around.Min), draw.Src)
	}
	psnr, err := images.PSNR(whole, joined)
	fmt.Println(psnr > 45, err)
	// Output: true <nil>
}
