package denoise

import (
	"bytes"
	"cmp"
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

// optionsInJSON has each mask as the share of white in each pixel.
type optionsInJSON struct {
	plainOptions
	Mask *Plane[float32] `json:"mask,omitzero"`
	Fill *Plane[float32] `json:"fill,omitzero"`
}

// MarshalJSON writes the options that are not zero, and their values by name.
func (o Options) MarshalJSON() ([]byte, error) {
	// JSON has no such numbers, and they mean "no data" in any case.
	o.NoData = slices.DeleteFunc(slices.Clone(o.NoData), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	mask, maskErr := sharesOf("mask", o.Mask)
	fill, fillErr := sharesOf("fill", o.Fill)
	if err := cmp.Or(maskErr, fillErr); err != nil {
		return nil, err
	}
	return json.Marshal(optionsInJSON{plainOptions: plainOptions(o), Mask: mask, Fill: fill})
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
	err := cmp.Or(setMask(&decoded.plainOptions.Mask, "mask", decoded.Mask), setMask(&decoded.plainOptions.Fill, "fill", decoded.Fill))
	if err != nil {
		return err
	}
	*o = Options(decoded.plainOptions)
	return nil
}

// sharesOf returns nil for nil.
func sharesOf(name string, img image.Image) (*Plane[float32], error) {
	if img == nil {
		return nil, nil
	}
	samples, _, err := raster.FromImage(img)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	mask := planar.Mask{Raster: samples}
	shares := newPlane[float32](mask.Size())
	row := make([]float64, mask.Width)
	for y := range mask.Height {
		mask.Shares(row, 0, y)
		for x, share := range row {
			shares.row(y)[x] = float32(share)
		}
	}
	return &shares, nil
}

// setMask leaves dst as it is for nil.
func setMask(dst *image.Image, name string, shares *Plane[float32]) error {
	if shares == nil {
		return nil
	}
	if err := shares.checkShape(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	mask := image.NewGray16(image.Rect(0, 0, shares.Width, shares.Height))
	for y := range shares.Height {
		for x, share := range shares.row(y) {
			mask.SetGray16(x, y, color.Gray16{Y: uint16(math.Round(math.MaxUint16 * float64(min(max(share, 0), 1))))})
		}
	}
	*dst = mask
	return nil
}
