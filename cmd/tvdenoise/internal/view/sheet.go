package view

import (
	"context"
	"errors"
	"image"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// sheet is a page of the file, and the choice for it.
type sheet struct {
	index    int
	choosing Choosing
	page     *images.Page
	frame    display.Frame
	// tone is the automatic one.
	tone   display.Tone
	result denoise.Result
	// These are only for the request that has the solver. halved is nil until a draft is asked for.
	preview, halved *denoise.PagePreview

	// solved has the latest parts, so that another tone or layer needs no solve.
	lock   sync.Mutex
	solved []solvedPart
}

type solvedPart struct {
	Finishing
	part    image.Rectangle
	samples *raster.Raster
}

func (h *sheet) isFor(index int, choosing Choosing) bool {
	return h != nil && h.index == index && h.choosing == choosing
}

// recall returns nil unless a part that has been solved holds the one that is wanted.
func (h *sheet) recall(part image.Rectangle, f Finishing) *raster.Raster {
	h.lock.Lock()
	defer h.lock.Unlock()
	for _, s := range slices.Backward(h.solved) {
		if s.Finishing == f && part.In(s.part) {
			return s.samples.Crop(part.Sub(s.part.Min))
		}
	}
	return nil
}

// after needs the solver.
func (h *sheet) after(ctx context.Context, part image.Rectangle, f Finishing) (*raster.Raster, error) {
	const mostBytes = 100 << 20
	if known := h.recall(part, f); known != nil {
		return known, nil
	}
	samples, err := h.preview.WithGrain(f.Grain).Part(ctx, part, f.Strength, f.ChromaStrength)
	if err != nil {
		return nil, err
	}
	h.lock.Lock()
	defer h.lock.Unlock()
	held := len(samples.Pix)
	first := len(h.solved)
	for ; first > 0 && held < mostBytes; first-- {
		held += len(h.solved[first-1].samples.Pix)
	}
	h.solved = append(slices.Delete(h.solved, 0, first), solvedPart{Finishing: f, part: part, samples: samples})
	return samples, nil
}

// sigma is that of the noise, in stored values.
func (h *sheet) sigma() float64 { return display.Sigma(h.result) * h.page.Raster.Type.White() }

// reach is the difference that the layer of what was removed shows as white, in stored values.
func (h *sheet) reach() float64 {
	const shareIfMended = 0.06 // The survey does not see what the stages before it have removed.
	reach := display.Reach(h.sigma(), h.tone.Range)
	if h.result.IsDeblocked || h.result.StripedColumns || h.result.StripedRows {
		return max(reach, shareIfMended*h.tone.Span())
	}
	return reach
}

// mapTop is the σ at the top of the noise map's scale, over the typical one.
const mapTop = 2

// The layers. All others are the result.
const (
	beforeLayer  = "before"
	removedLayer = "removed"
	noiseLayer   = "noise"
	draftLayer   = "draft"
)

// draw returns the stored pixels of a part that is shown, or a draft at half their size. It needs the solver, unless it is the input.
func (h *sheet) draw(ctx context.Context, layer string, shown image.Rectangle, f Finishing, tone display.Tone) (*image.NRGBA, error) {
	if shown.Empty() || !shown.In(image.Rectangle{Max: h.frame.Size()}) {
		return nil, errors.New("the part is not within the picture")
	}
	part := h.frame.ToStored(shown)
	before := h.page.Raster.Crop(part)
	switch layer {
	case beforeLayer:
		return display.WithAlpha(display.Samples(before, tone), before), nil
	case noiseLayer:
		sigmas, err := h.preview.Sigmas(ctx, part)
		return display.InColours(display.Sigmas(sigmas, mapTop*display.Sigma(h.result))), err
	}
	solve := h.after
	if layer == draftLayer {
		solve = h.draft
	}
	after, err := solve(ctx, part, f)
	if err != nil {
		return nil, err
	}
	if layer == removedLayer {
		return display.Removed(before, after, h.reach()), nil
	}
	return display.WithAlpha(display.Samples(after, tone), after), nil
}

// inUnits returns a stored value as the file means it.
func (h *sheet) inUnits(stored float64) float64 {
	slope, intercept := h.page.Scaling()
	return slope*stored + intercept
}

// asStored is the inverse of inUnits.
func (h *sheet) asStored(value float64) float64 {
	slope, intercept := h.page.Scaling()
	return (value - intercept) / slope
}
