package denoise

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// plainOptions lacks the methods of Options, so that encoding/json goes by its fields.
type plainOptions Options

// optionsInJSON has the mask as the share of the change that each pixel takes.
type optionsInJSON struct {
	plainOptions
	Mask *Plane[float32] `json:"mask,omitzero"`
}

// MarshalJSON writes the options that are not zero, and their values by name.
func (o Options) MarshalJSON() ([]byte, error) {
	// JSON has no such numbers, and they mean "no data" in any case.
	o.NoData = slices.DeleteFunc(slices.Clone(o.NoData), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	encoded := optionsInJSON{plainOptions: plainOptions(o)}
	if o.Mask != nil {
		mask, _, err := raster.FromImage(o.Mask)
		if err != nil {
			return nil, fmt.Errorf("mask: %w", err)
		}
		encoded.Mask = sharesOf(&planar.Mask{Raster: mask})
	}
	return json.Marshal(encoded)
}

// UnmarshalJSON sets the options that are named. An unknown name is an error, so that a slip in
// spelling does not pass for a default.
func (o *Options) UnmarshalJSON(data []byte) error {
	decoded := optionsInJSON{plainOptions: plainOptions(*o)}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&decoded); err != nil {
		return err
	}
	if decoded.Mask != nil {
		if err := decoded.Mask.checkShape(); err != nil {
			return fmt.Errorf("mask: %w", err)
		}
		decoded.plainOptions.Mask = maskOf(decoded.Mask)
	}
	*o = Options(decoded.plainOptions)
	return nil
}

func sharesOf(mask *planar.Mask) *Plane[float32] {
	shares := newPlane[float32](mask.Size())
	row := make([]float64, mask.Width)
	for y := range mask.Height {
		mask.Shares(row, 0, y)
		for x, share := range row {
			shares.row(y)[x] = float32(share)
		}
	}
	return &shares
}

func maskOf(shares *Plane[float32]) image.Image {
	mask := image.NewGray16(image.Rect(0, 0, shares.Width, shares.Height))
	for y := range shares.Height {
		for x, share := range shares.row(y) {
			mask.SetGray16(x, y, color.Gray16{Y: uint16(math.Round(math.MaxUint16 * float64(min(max(share, 0), 1))))})
		}
	}
	return mask
}
