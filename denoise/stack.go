package denoise

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Stacking is a way to take the pages of a [Stack].
type Stacking int

const (
	// StackAuto takes them as volumes if they have an axis Z, unless the model is [Anisotropic]
	// or [L1], and otherwise as frames.
	StackAuto Stacking = iota
	// StackFrames denoises them one by one.
	StackFrames
	// StackVolume takes them as slices along Z or, if there is none, along the innermost axis
	// that is not C.
	StackVolume
)

var stackingNames = []string{"auto", "frames", "volume"}

func (s Stacking) String() string { return enumName(stackingNames, int(s)) }

// Page is one picture of a [Stack].
type Page struct {
	Raster *raster.Raster
	// NoData has the stored values that its file says mean "no data". Options.NoData takes
	// their place. In floats, so does every sample that is not finite.
	NoData []float64
	// Zero is the stored value of an empty background, which in a scaled array may not be 0.
	Zero float64
	// Mask, if not nil, takes the place of Options.Mask.
	Mask image.Image
}

// Stack is the pages of a file: one picture, frames, volumes, or those in several channels.
// See [Denoiser.Pages].
type Stack struct {
	Count int
	// Layout says what the pages mean. If it has no axes they are taken to be unrelated.
	Layout raster.Stack
	// Read returns a page, counted from 0, that is to be solved. It is called once for each,
	// but for a volume ahead of its turn.
	Read func(index int) (Page, error)
	// Peek returns one that is only looked at, to choose the strength. The default is Read.
	Peek func(index int) (Page, error)
	// Lasting promises that the pages' memory is not reused, and saves copies.
	Lasting bool
	// IsMosaic says that each page is a Bayer mosaic. Its four planes are denoised apart, and the
	// pages are frames.
	IsMosaic bool

	Stacking Stacking
	// Spacing, if not zero, replaces the layout's size of a voxel.
	Spacing [3]float64
	// First and End limit each volume to the slices from First to End − 1, as in [Slices].
	First, End int
	// MaxMemory limits the bytes held for volumes. The default is that of [Slices] for each
	// of those whose slices alternate.
	MaxMemory int64
	// ReportsNoise puts the first page's noise in the result, even if the options give the strength.
	ReportsNoise bool
}

// Axis returns that along which the pages are slices for a model, or 0 if they are frames.
// A volume gets [TV] in place of [Steered], which has no 3-D form.
func (s *Stack) Axis(m Model) byte {
	isFlatModel := m != TV && m != Steered
	if s.IsMosaic || s.Stacking == StackFrames || s.Stacking == StackAuto && isFlatModel || s.checkLayout() != nil {
		return 0
	}
	candidates := "Z"
	if s.Stacking == StackVolume {
		candidates = strings.ReplaceAll(s.Layout.Axes, "C", "") + "Z"
	}
	for _, axis := range slices.Backward([]byte(candidates)) {
		_, length := s.Layout.Step(axis)
		if length > 1 {
			return axis
		}
	}
	return 0
}

// Wanted lists the pages that First and End leave, in order.
func (s *Stack) Wanted(m Model) ([]int, error) {
	if err := s.check(); err != nil {
		return nil, fmt.Errorf("denoise: %w", err)
	}
	wanted, err := s.wanted(s.Axis(m))
	if err != nil {
		return nil, fmt.Errorf("denoise: %w", err)
	}
	return wanted, nil
}

func (s *Stack) wanted(axis byte) ([]int, error) {
	step, depth := s.Layout.Step(axis)
	end := cmp.Or(s.End, depth)
	if s.First < 0 || s.First >= end || end > depth {
		return nil, fmt.Errorf("the slices from %d up to %d are not a part of %d", s.First, end, depth)
	}
	var pages []int
	for index := range s.Count {
		z := index / step % depth
		if z >= s.First && z < end {
			pages = append(pages, index)
		}
	}
	return pages, nil
}

func (s *Stack) check() error {
	switch {
	case s.Count < 1:
		return errors.New("the stack has no pages")
	case s.Stacking < StackAuto || s.Stacking > StackVolume:
		return fmt.Errorf("the stacking is %v", s.Stacking)
	case s.MaxMemory < 0:
		return fmt.Errorf("the memory limit is %d: it must not be negative", s.MaxMemory)
	}
	return s.checkLayout()
}

func (s *Stack) checkLayout() error {
	l := s.Layout
	if len(l.Axes) != len(l.Shape) {
		return fmt.Errorf("the layout has the axes %q, but %d lengths", l.Axes, len(l.Shape))
	}
	pages := 1.0 // It cannot overflow.
	for _, length := range l.Shape {
		pages *= float64(max(length, 0))
	}
	if len(l.Shape) > 0 && pages != float64(s.Count) {
		return fmt.Errorf("the layout's shape %v does not make %d pages", l.Shape, s.Count)
	}
	return nil
}

// spacing returns that of the voxels, if the slices lie along an axis.
func (s *Stack) spacing(axis byte) [3]float64 {
	var own [3]float64
	if axis == 'Z' || s.Layout.Axes == "I" { // Or the file has sizes, but does not say what its pages are.
		own = s.Layout.Spacing
	}
	return cmp.Or(s.Spacing, own, cubes)
}

// cohort is the frames or volumes of one channel. Each is known by its first page.
type cohort struct {
	firstPages []int
	// isRelated says that the layout explains them, and isTime that they are time points.
	isRelated, isTime bool
}

func (s *Stack) channelOf(index int) int {
	step, channels := s.Layout.Step('C')
	return index / step % channels
}

// cohortOf returns that of a page. axis is that of the slices, or 0.
func (s *Stack) cohortOf(index int, axis byte) cohort {
	step, depth := s.Layout.Step(axis)
	var c cohort
	for page := range s.Count {
		if s.channelOf(page) == s.channelOf(index) && page/step%depth == 0 {
			c.firstPages = append(c.firstPages, page)
		}
	}
	var along string
	for i, length := range s.Layout.Shape {
		name := s.Layout.Axes[i]
		if length > 1 && name != 'C' && name != axis {
			along += string(name)
		}
	}
	// Pages that the file does not explain may be channels, or have nothing in common.
	c.isRelated = along != "" && strings.Trim(along, "ZT") == ""
	c.isTime = along == "T"
	return c
}

// forPage returns the call with what the page itself says.
func (c *call) forPage(page Page) *call {
	own := c.withMask(page.Mask)
	noData := c.options.NoData
	if noData == nil {
		noData = page.NoData
	}
	if page.Raster.Type.IsFloat() {
		noData = append(slices.Clip(noData), math.NaN())
	}
	own.options.NoData = noData
	own.choosing.NoData = noData
	own.choosing.Zero = page.Zero
	return own
}
