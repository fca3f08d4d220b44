// Package preview shows a part of a picture at several strengths.
package preview

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// cropSide is that of the part shown.
const cropSide = 320

var (
	// strengths are those of the outputs. If no noise is found, they show the noise in the
	// plainest parts instead, and white noise of these multiples of it.
	strengths   = []float64{0.5, 1, 1.5, 2.5}
	sigmaFactor = []float64{1, 2, 4}
)

// Chooser chooses the settings for the page.
type Chooser func(ctx context.Context, o denoise.Options) (*denoise.PagePreview, error)

// Preview holds what a sheet shows.
type Preview struct {
	Frame display.Frame
	Shown display.Tone
	// Crop is the stored pixels that Input and each of Outputs hold.
	Crop    image.Rectangle
	Input   *raster.Raster
	Outputs []Output
	// Noise says what was found in the whole picture, and Sigmas is its map.
	Noise  string
	Sigmas denoise.Plane[float32]
}

// Output is the crop as some flags denoise it.
type Output struct {
	Flags   string
	Samples *raster.Raster
	// Sigma is that of the noise that they take it to have.
	Sigma float64
}

// New chooses settings for the whole page, and applies them to the part around a stored pixel, or
// to a well-chosen part if that is nil.
func New(ctx context.Context, page *images.Page, at *image.Point, o denoise.Options, choose Chooser) (*Preview, error) {
	src := page.Raster
	whole := image.Rectangle{Max: src.Size()}
	if at != nil && !at.In(whole) {
		return nil, fmt.Errorf("--at %d,%d is outside the picture, which is %d×%d", at.X, at.Y, src.Width, src.Height)
	}
	chosen, err := choose(ctx, o)
	if err != nil {
		return nil, err
	}
	sigmas, err := chosen.Sigmas(ctx, whole)
	if err != nil {
		return nil, err
	}
	if at == nil {
		at = new(mostRevealing(src, sigmas))
	}
	crop := cropAround(*at, whole)
	p := &Preview{
		Frame:  display.Frame{Orientation: page.ViewersOrientation(), Stored: src.Size()},
		Shown:  display.ToneOf(src, slices.Concat(page.NoData, o.NoData)),
		Crop:   crop,
		Input:  src.Crop(crop),
		Noise:  chosen.Result().Noise,
		Sigmas: sigmas,
	}
	if display.Sigma(chosen.Result()) == 0 {
		return p, p.addLevels(ctx, o, choose)
	}
	for _, strength := range strengths {
		if err := p.add(ctx, chosen, fmt.Sprint("--strength ", strength), strength); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Preview) add(ctx context.Context, chosen *denoise.PagePreview, flags string, strength float64) error {
	samples, err := chosen.Part(ctx, p.Crop, strength, strength)
	p.Outputs = append(p.Outputs, Output{Flags: flags, Samples: samples, Sigma: display.Sigma(chosen.Result())})
	return err
}

// addLevels is for a picture in which no noise was found, where every strength does nothing.
func (p *Preview) addLevels(ctx context.Context, o denoise.Options, choose Chooser) error {
	const leastShare = 2.0 / 255 // Of the range that is shown. Less could not be seen.
	o.Sigma = nil
	o.NoiseFrom = image.Rectangle{}
	o.NoiseFromPlainest = true
	chosen, err := choose(ctx, o)
	if err != nil {
		return err
	}
	if err := p.add(ctx, chosen, "--noise-from auto", 1); err != nil {
		return err
	}
	sampleType := p.Input.Type
	lowest := max(p.Outputs[0].Sigma, leastShare*p.Shown.Span()/sampleType.White())
	o.NoiseFromPlainest = false
	for _, factor := range sigmaFactor {
		o.Sigma = new(rounded(factor*lowest, sampleType))
		chosen, err := choose(ctx, o)
		if err != nil {
			return err
		}
		if err := p.add(ctx, chosen, "--sigma "+display.Level(*o.Sigma, sampleType), 1); err != nil {
			return err
		}
	}
	return nil
}

// rounded returns a σ that its caption gives exactly.
func rounded(sigma float64, t raster.Type) float64 {
	levels := 1.0
	if t.IsUnsigned() {
		levels = 255
		sigma = min(sigma, 1)
	}
	short, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", sigma*levels), 64) // It has just been a number.
	return short / levels
}

func cropAround(at image.Point, whole image.Rectangle) image.Rectangle {
	size := image.Pt(min(cropSide, whole.Dx()), min(cropSide, whole.Dy()))
	corner := at.Sub(size.Div(2))
	corner = image.Pt(min(max(corner.X, 0), whole.Dx()-size.X), min(max(corner.Y, 0), whole.Dy()-size.Y))
	return image.Rectangle{Min: corner, Max: corner.Add(size)}
}

// mostRevealing returns the middle of a part that is noisy, and has both calm areas, in
// which grain shows, and detail, in which harm does.
func mostRevealing(src *raster.Raster, sigmas denoise.Plane[float32]) (best image.Point) {
	const candidates = 9
	bestScore := -1.0
	for i := range candidates * candidates {
		at := image.Pt((2*(i%candidates)+1)*src.Width/(2*candidates), (2*(i/candidates)+1)*src.Height/(2*candidates))
		score := scoreOf(src, sigmas, cropAround(at, image.Rectangle{Max: src.Size()}))
		if score > bestScore {
			best = at
			bestScore = score
		}
	}
	return best
}

func scoreOf(src *raster.Raster, sigmas denoise.Plane[float32], crop image.Rectangle) float64 {
	const probes, reach = 12, 6
	var steps []float64
	var sigma float64
	for j := range probes * probes {
		x := crop.Min.X + j%probes*crop.Dx()/probes
		y := crop.Min.Y + j/probes*crop.Dy()/probes
		step := math.Abs(src.At(0, min(x+reach, src.Width-1), min(y+reach, src.Height-1)) - src.At(0, x, y))
		if step > 0 { // NaN, for a hole, counts as no step.
			steps = append(steps, step)
		}
		sigma += float64(sigmas.Pix[y*sigmas.Width+x])
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	calm, busy := steps[len(steps)/3], steps[len(steps)*9/10]
	return (sigma + math.SmallestNonzeroFloat32) * (busy - calm) / math.Sqrt(calm)
}
