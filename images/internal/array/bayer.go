package array

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func (u *unit) hasMosaicPattern() bool {
	return slices.Contains([]string{"RGGB", "BGGR", "GRBG", "GBRG"}, strings.ToUpper(u.sensorText("BAYERPAT")))
}

// settleMosaic tells three raw frames from the planes of a colour picture, on which stacking
// programs leave the sensor's pattern. It follows the reading of them as frames.
func settleMosaic(f *File) error {
	const channels = 3
	isOpen := f.IsMosaic && f.Len() == channels && f.hasThirdAxis && cards(f.header).text("CTYPE3") == ""
	if !isOpen {
		return nil
	}
	first, err := f.raster(0)
	if err != nil || showsMosaic(first) {
		return err
	}
	f.IsMosaic = false
	f.isPlanar = true
	f.hasThirdAxis = false
	f.Format.Bands = channels
	f.Format.RGB = true
	f.Stack = raster.Stack{}
	return nil
}

// showsMosaic reports whether neighbours differ by their place in a tile of 2×2, as they do
// under colour filters. Second differences leave out the picture's own slopes.
func showsMosaic(r *raster.Raster) bool {
	const (
		// The mean must be so many standard errors from 0.
		significant = 8
		// It must also be this share of the level, as a smooth picture has next to no errors.
		leastShare = 0.01
		mostRows   = 256
	)
	values := make([]float64, r.Width)
	for parity := range 2 {
		var bends, levels []float64
		for y := parity; y < r.Height; y += 2 * (1 + r.Height/2/mostRows) {
			r.Read(values, 0, 0, y)
			for x := 1; x+1 < r.Width; x += 2 {
				bend := values[x-1] - 2*values[x] + values[x+1]
				if math.Abs(bend) <= math.MaxFloat64 {
					bends = append(bends, bend)
					levels = append(levels, math.Abs(values[x]))
				}
			}
		}
		mean, deviation := stat.MeanStdDev(bends, nil)
		if math.Abs(mean) > max(significant*stat.StdErr(deviation, float64(len(bends))), leastShare*stat.Mean(levels, nil)) {
			return true
		}
	}
	return false
}
