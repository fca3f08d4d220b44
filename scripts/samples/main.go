// Command samples draws the pictures in images/samples.
//
//	go run ./scripts/samples images/samples
package main

import (
	"context"
	"image"
	"image/color"
	"image/draw"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/tvdenoise/tvdenoise/images"
)

const noiseSigma = 0.1

// rgb is a colour with channels from 0 to 1.
type rgb [3]float64

func (c rgb) times(k float64) rgb { return rgb{c[0] * k, c[1] * k, c[2] * k} }

func (c rgb) plus(d rgb) rgb { return rgb{c[0] + d[0], c[1] + d[1], c[2] + d[2]} }

func mix(a, b rgb, t float64) rgb { return a.times(1 - t).plus(b.times(t)) }

// phantom has flat shapes, a ramp, a dome, bars and dots on the unit square.
func phantom(x, y float64) rgb {
	v := 0.2
	if math.Hypot((x-0.5)/0.46, (y-0.5)/0.47) < 1 {
		v = 0.45
	}
	dome := math.Hypot(x-0.68, y-0.32) / 0.15
	switch {
	case dome < 1:
		v = 0.55 + 0.3*math.Sqrt(1-dome*dome)
	case math.Abs(x-0.32)+math.Abs(y-0.32) < 0.15:
		v = 0.8
	case x > 0.18 && x < 0.82 && y > 0.52 && y < 0.61:
		v = 0.15 + 1.1*(x-0.18)
	case x > 0.24 && x < 0.5 && y > 0.67 && y < 0.82 && math.Sin(330*(x-0.1)*(x-0.1)) > 0:
		v = 0.75
	}
	for i, radius := range []float64{0.04, 0.025, 0.012} {
		if math.Hypot(x-0.59-0.085*float64(i), y-0.74) < radius {
			v = 0.15
		}
	}
	return rgb{v, v, v}
}

// scene is a brick house in a field, under a graded sky. x runs to 4/3.
func scene(x, y float64) rgb {
	c := mix(rgb{0.25, 0.45, 0.8}, rgb{0.88, 0.82, 0.72}, min(y/0.6, 1))
	c = mix(c, rgb{0.95, 0.88, 0.5}, min(1, math.Exp(-25*(math.Hypot(x-1.08, y-0.2)-0.07))))
	ridge := 0.5 + 0.06*math.Sin(5*x+1) + 0.025*math.Sin(13*x)
	if y > ridge {
		c = mix(rgb{0.3, 0.36, 0.5}, rgb{0.5, 0.58, 0.62}, min(4*(y-ridge), 1))
	}
	if y > 0.68+0.03*math.Sin(3*x+2) {
		furrows := math.Sin(22*(x-0.7)/(y-0.45)) + 0.4*math.Sin(97*x+5*math.Sin(83*y))
		c = rgb{0.33, 0.52, 0.22}.times(0.7 + 0.4*y + 0.1*furrows)
	}
	ball := math.Hypot(x-0.98, y-0.78) / 0.12
	switch {
	case ball < 1:
		light := (-(x-0.98)*0.4-(y-0.78)*0.5)/0.12 + 0.77*math.Sqrt(1-ball*ball)
		c = rgb{0.9, 0.5, 0.15}.times(0.3 + 0.7*max(light, 0))
	case y > 0.3+0.75*math.Abs(x-0.38) && y < 0.5:
		c = rgb{0.27, 0.2, 0.22}.times(1.3 - x)
	case x > 0.17 && x < 0.59 && y >= 0.5 && y < 0.82:
		c = wall(x, y)
	}
	return c
}

func wall(x, y float64) rgb {
	course := math.Floor(y / 0.04)
	switch {
	case x > 0.23 && x < 0.33 && y > 0.61:
		return rgb{0.15, 0.28, 0.42}
	case math.Abs(x-0.46) < 0.065 && math.Abs(y-0.63) < 0.065:
		if min(math.Abs(x-0.46), math.Abs(y-0.63)) < 0.006 {
			return rgb{0.2, 0.18, 0.18}
		}
		return rgb{0.92, 0.88, 0.65}
	case math.Mod(y, 0.04) < 0.007 || math.Mod(x+0.04*course, 0.08) < 0.007:
		return rgb{0.78, 0.7, 0.62}
	}
	return rgb{0.68, 0.28, 0.2}
}

// render averages 4×4 samples a pixel. y runs from 0 to 1.
func render(dst draw.Image, paint func(x, y float64) rgb) image.Image {
	size := dst.Bounds().Size()
	for y := range size.Y {
		for x := range size.X {
			var sum rgb
			for k := range 16 {
				sum = sum.plus(paint((float64(4*x+k%4)+0.5)/float64(4*size.Y), (float64(4*y+k/4)+0.5)/float64(4*size.Y)))
			}
			level := func(c int) uint8 { return uint8(math.Round(255 * min(max(sum[c]/16, 0), 1))) }
			dst.Set(x, y, color.RGBA{R: level(0), G: level(1), B: level(2), A: 255})
		}
	}
	return dst
}

func save(dir, name string, img image.Image) error {
	clean := &images.Picture{Image: img}
	noisy, err := images.AddNoise(clean, noiseSigma, 1)
	if err != nil {
		return err
	}
	for suffix, p := range map[string]*images.Picture{".png": clean, "-noisy.png": noisy} {
		if _, err := images.Save(context.Background(), filepath.Join(dir, name+suffix), p, &images.WriteOptions{Compression: images.BestCompression}); err != nil {
			return err
		}
	}
	return nil
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: samples DIR")
	}
	for name, img := range map[string]image.Image{
		"phantom": render(image.NewGray(image.Rect(0, 0, 256, 256)), phantom),
		"scene":   render(image.NewRGBA(image.Rect(0, 0, 320, 240)), scene),
	} {
		if err := save(os.Args[1], name, img); err != nil {
			log.Fatal(err)
		}
	}
}
