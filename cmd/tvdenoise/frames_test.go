package main

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

func TestBlankFramesDoNotSwitchDenoisingOff(t *testing.T) {
	file, err := images.NewFile(bytes.NewReader(stackFile("TYX", []int{8}, 0, 0)), nil)
	if err != nil {
		t.Fatal(err)
	}
	f := frames{file: file, settings: &settings{options: *denoise.Recommended()}, denoiser: new(denoise.Denoiser)}
	for i, sigma := range []float64{0, 0.01, 0.011} {
		page, err := file.Page(i)
		if err == nil {
			err = page.AddNoise(sigma, rand.New(rand.NewPCG(1, uint64(i))))
		}
		if err != nil {
			t.Fatal(err)
		}
		if choice, err := f.choiceFor(t.Context(), i, page); err != nil || hasNoise(choice) != (sigma > 0) || f.count != min(i+1, 2) {
			t.Errorf("frame %d: %+v, among %d recipes (%v)", i, choice.Planes, f.count, err)
		}
	}
}
