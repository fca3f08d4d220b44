package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// request is the same options as flags and in Go.
type request struct {
	flags   string
	options *denoise.Options
}

var requests = []request{
	{},
	{flags: "--lambda 9", options: &denoise.Options{Lambda: []float64{9}}},
	{flags: "--model tv", options: &denoise.Options{Model: denoise.TV}},
	{flags: "--sigma 7 --strength 1.5 --grain 0.2", options: &denoise.Options{Sigma: new(7.0), Strength: new(1.5), Grain: 0.2}},
	{flags: "--epsilon 0.5 --impulses on", options: &denoise.Options{Epsilon: new(0.5), Impulses: denoise.ImpulsesOn}},
}

// drawnScene has waves, noise, a few hot pixels and, for odd seeds, holes. Its values are whole.
func drawnScene(seed uint64, depth int) grid {
	rng := rand.New(rand.NewPCG(seed, 5))
	wave := 5 + 10*rng.Float64()
	return newGrid(40+rng.IntN(60), 33+rng.IntN(40), depth, func(x, y, z int) float64 {
		switch {
		case seed%2 == 1 && (x-20)*(x-20)+(y-15)*(y-15) < 30:
			return math.NaN()
		case rng.IntN(150) == 0:
			return 255
		}
		return math.Round(110 + 40*math.Tanh(3*math.Sin(float64(x+y/2+z)/wave)) + 8*rng.NormFloat64())
	})
}

func singles(values []float64) (converted []float32) {
	for _, v := range values {
		converted = append(converted, float32(v))
	}
	return converted
}

// way denoises the pages of a grid, which it may overwrite.
type way func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error)

func pagesOf(g grid) (pages []*raster.Raster) {
	all := g.raster(raster.Float32, true)
	for z := range g.size[2] {
		pages = append(pages, all.Crop(image.Rect(0, z*g.size[1], g.size[0], (z+1)*g.size[1])).Clone())
	}
	return pages
}

func valuesIn(pages []*raster.Raster) (values []float64) {
	for _, r := range pages {
		for i := range r.Width * r.Height {
			values = append(values, r.At(0, i%r.Width, i/r.Width))
		}
	}
	return values
}

func stackOf(pages []*raster.Raster) denoise.Stack {
	return denoise.Stack{
		Count:  len(pages),
		Layout: raster.Stack{Axes: "Z", Shape: []int{len(pages)}},
		Read:   func(i int) (denoise.Page, error) { return denoise.Page{Raster: pages[i].Clone()}, nil },
	}
}

func firstPreview(t *testing.T, pages []*raster.Raster, o *denoise.Options) (*denoise.PagePreview, error) {
	p, err := new(denoise.Denoiser).Pages(stackOf(pages), o)
	if err != nil {
		return nil, err
	}
	return p.Preview(t.Context(), 0)
}

func byPages(t *testing.T, pages []*raster.Raster, o *denoise.Options) (results []*raster.Raster, err error) {
	p, err := new(denoise.Denoiser).Pages(stackOf(pages), o)
	for i := 0; i < len(pages) && err == nil; i++ {
		results = append(results, pages[i].Clone())
		err = p.Denoise(t.Context(), i, results[i])
	}
	return results, err
}

// volumeWays take any number of pages.
var volumeWays = map[string]way{
	"Pages": byPages,
	"NewStream": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) (results []*raster.Raster, err error) {
		read := func(z int) (*raster.Raster, error) { return pages[z], nil }
		stream, err := denoise.NewStream(t.Context(), denoise.Slices{Count: len(pages), Read: read}, o)
		for z := 0; z < len(pages) && err == nil; z++ {
			results = append(results, pages[z].Clone())
			err = stream.Slice(t.Context(), z, results[z])
		}
		return results, err
	},
	"FloatVolume": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		v := denoise.Volume[float32]{Pix: singles(valuesIn(pages)), Width: pages[0].Width, Height: pages[0].Height, Depth: len(pages)}
		_, err := denoise.FloatVolume(t.Context(), v, v, o)
		return refilled(pages, v.Pix), err
	},
	"a recipe, through JSON": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		preview, err := firstPreview(t, pages, o)
		if err != nil {
			return nil, err
		}
		text, err := json.Marshal(preview.Result().Options())
		if err != nil {
			return nil, err
		}
		again := new(denoise.Options)
		if err := json.Unmarshal(text, again); err != nil {
			return nil, err
		}
		return byPages(t, pages, again)
	},
}

// pictureWays take one page.
var pictureWays = map[string]way{
	"Floats": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		p := denoise.Plane[float32]{Pix: singles(valuesIn(pages)), Width: pages[0].Width, Height: pages[0].Height}
		_, err := denoise.Floats(t.Context(), p, p, o)
		return refilled(pages, p.Pix), err
	},
	"Raster": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		_, err := new(denoise.Denoiser).Raster(t.Context(), pages[0], pages[0], o)
		return pages, err
	},
	"Sequence": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		_, err := new(denoise.Sequence).Raster(t.Context(), pages[0], pages[0], o)
		return pages, err
	},
	"ChooseFrame": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		res, err := new(denoise.Denoiser).ChooseFrame(t.Context(), new(denoise.Sequence), pages[0], o)
		if err != nil {
			return nil, err
		}
		return byPages(t, pages, res.Options())
	},
	"Preview": func(t *testing.T, pages []*raster.Raster, o *denoise.Options) ([]*raster.Raster, error) {
		preview, err := firstPreview(t, pages, o)
		if err != nil {
			return nil, err
		}
		part, err := preview.Part(t.Context(), image.Rectangle{Max: pages[0].Size()}, 1, 1)
		return []*raster.Raster{part}, err
	},
}

func refilled(pages []*raster.Raster, values []float32) []*raster.Raster {
	width, size := pages[0].Width, pages[0].Width*pages[0].Height
	for i, v := range values {
		pages[i/size].Set(0, i%width, i%size/width, float64(v))
	}
	return pages
}

func areSame(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) })
}

func TestEveryWayGivesWhatTheCommandGives(t *testing.T) {
	f := newFolder(t)
	for seed := range uint64(4 * len(requests)) {
		if !*thorough && seed%3 != 0 { // That leaves each request a case.
			continue
		}
		r := requests[int(seed)%len(requests)]
		depth := []int{1, 5}[seed/2%2]
		scene := drawnScene(seed, depth)
		f.write("in.npy", scene.npy(raster.Float32))
		flags := r.flags
		ways := []map[string]way{volumeWays, pictureWays}
		if depth > 1 {
			flags += " --stack volume"
			ways = ways[:1]
		}
		f.run("in.npy -o out.npy " + flags)
		want := f.values("out.npy")
		if areSame(want, scene.values) {
			t.Errorf("seed %d, %q: nothing changed", seed, flags)
		}
		for _, group := range ways {
			for name, way := range group {
				got, err := way(t, pagesOf(scene), r.options)
				if err != nil || !areSame(valuesIn(got), want) {
					t.Errorf("seed %d, %q: %s differs (%v)", seed, flags, name, err)
				}
			}
		}
	}
}

func TestAnImageGetsWhatItsFileGets(t *testing.T) {
	f := newFolder(t)
	img := drawnScene(0, 1).image(raster.Uint8)
	f.write("in.png", pngOf(img))
	var report struct{ Replay string }
	if err := json.Unmarshal([]byte(f.run("in.png -o out.png --json")), &report); err != nil {
		t.Fatal(err)
	}
	want, _ := f.pages("out.png")
	got, res, err := denoise.Image(t.Context(), img, nil)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(raster.View(got).Pix, want[0].Pix) || !strings.Contains(report.Replay, fmt.Sprint(res.Options().Recipe)) {
		t.Errorf("the command chose %s, and the library %v", report.Replay, res.Options().Recipe)
	}
}
