// Package preview shows a part of a picture at several strengths.
package preview

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// cropSide is that of the part shown.
const cropSide = 320

// strengths scale the strength that the options give.
var strengths = []float64{0.5, 1, 1.5, 2.5}

// Preview holds what a sheet shows.
type Preview struct {
	// Crop is the part of the picture that Input and each of Outputs hold.
	Crop    image.Rectangle
	Input   *raster.Raster
	Outputs []*raster.Raster
	// Strengths are the values of --strength that give the outputs.
	Strengths []float64
	// Noise is that of the whole picture, and Sigmas its map.
	Noise  denoise.Analysis
	Sigmas denoise.Plane[float32]
}

// New chooses settings for the whole picture, and applies them to the part around
// a point, or to a well-chosen part if that is nil.
func New(ctx context.Context, src *raster.Raster, at *image.Point, o denoise.Options) (*Preview, error) {
	whole := image.Rectangle{Max: src.Size()}
	if at != nil && !at.In(whole) {
		return nil, fmt.Errorf("--at %d,%d is outside the picture, which is %d×%d", at.X, at.Y, src.Width, src.Height)
	}
	var d denoise.Denoiser
	p := new(Preview)
	var err error
	if p.Noise, err = d.Analyze(ctx, src, &o); err != nil {
		return nil, err
	}
	if p.Sigmas, err = p.Noise.Map(ctx); err != nil {
		return nil, err
	}
	if at == nil {
		at = new(choose(src, p.Sigmas))
	}
	p.Crop = cropAround(*at, whole)
	p.Input = src.Crop(p.Crop)
	for _, strength := range strengths {
		if o.Strength != nil {
			strength *= *o.Strength
		}
		p.Strengths = append(p.Strengths, strength)
	}
	o.Strength = nil
	p.Outputs, err = d.Preview(ctx, src, p.Crop, p.Strengths, &o)
	return p, err
}

func cropAround(at image.Point, whole image.Rectangle) image.Rectangle {
	size := image.Pt(min(cropSide, whole.Dx()), min(cropSide, whole.Dy()))
	corner := at.Sub(size.Div(2))
	corner = image.Pt(min(max(corner.X, 0), whole.Dx()-size.X), min(max(corner.Y, 0), whole.Dy()-size.Y))
	return image.Rectangle{corner, corner.Add(size)}
}

// choose returns the middle of a part that is noisy, and has both calm areas, in
// which grain shows, and detail, in which harm does.
func choose(src *raster.Raster, sigmas denoise.Plane[float32]) (best image.Point) {
	const candidates, probes, reach = 9, 12, 6
	whole, bestScore := image.Rectangle{Max: src.Size()}, -1.0
	for i := range candidates * candidates {
		at := image.Pt((2*(i%candidates)+1)*src.Width/(2*candidates), (2*(i/candidates)+1)*src.Height/(2*candidates))
		crop := cropAround(at, whole)
		var steps []float64
		var sigma float64
		for j := range probes * probes {
			x, y := crop.Min.X+j%probes*crop.Dx()/probes, crop.Min.Y+j/probes*crop.Dy()/probes
			// NaN, for a hole, counts as no step.
			step := src.At(0, min(x+reach, src.Width-1), min(y+reach, src.Height-1)) - src.At(0, x, y)
			if step = max(step, -step); step > 0 {
				steps = append(steps, step)
			}
			sigma += float64(sigmas.Pix[y*sigmas.Width+x])
		}
		score := 0.0
		if slices.Sort(steps); len(steps) > 0 {
			calm, busy := steps[len(steps)/3], steps[len(steps)*9/10]
			score = (sigma + math.SmallestNonzeroFloat32) * (busy - calm) / math.Sqrt(calm)
		}
		if score > bestScore {
			best, bestScore = at, score
		}
	}
	return best
}
