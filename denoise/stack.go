package denoise

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise/internal/enum"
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
	// that is not C. In the steered model, neighbouring slices lend each other what they share.
	// [TV] is solved in three dimensions.
	StackVolume
)

var stackingNames = enum.Names[Stacking]{Kind: "stacking", List: []string{"auto", "frames", "volume"}}

func (s Stacking) String() string                   { return stackingNames.Of(s) }
func (s Stacking) MarshalText() ([]byte, error)     { return stackingNames.Marshal(s) }
func (s *Stacking) UnmarshalText(text []byte) error { return stackingNames.Unmarshal(s, text) }

// Page is one picture of a [Stack].
type Page struct {
	Raster *raster.Raster
	// NoData has the stored values that its file says mean "no data". Options.NoData takes
	// their place. In floats, so does every sample that is not finite.
	NoData []float64
	// Zero is the stored value of an empty background, which in a scaled array may not be 0.
	Zero float64
	// Mask and Fill, if not nil, take the place of those of the options.
	Mask, Fill image.Image
	// Coefficients, if not nil, take the place of Options.Coefficients.
	Coefficients *raster.Coefficients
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
	// Immutable promises that the pages' memory is not reused, and saves copies.
	Immutable bool
	// IsMosaic says that each page is a Bayer mosaic. Its four planes are denoised apart, and the
	// pages are frames.
	IsMosaic bool

	Stacking Stacking
	// Sequence, if not nil, makes the pages the next frames of one, with a frame for each channel. With
	// [StackVolume], the frames before lend them what they share.
	Sequence *Sequence
	// Spacing, if not zero, replaces the layout's size of a voxel, for [TV].
	Spacing [3]float64
	// First and End limit each volume to the slices from First to End − 1, as in [Slices].
	First, End int
	// MaxMemory limits the bytes that are held for volumes. For [TV] the default is that of [Slices] for
	// each of those whose slices alternate. The steered model holds seven slices of each.
	MaxMemory int64
	// ReportsNoise puts the first page's noise in the result, even if the options give the strength.
	ReportsNoise bool
	// ReportsLosses has each page peeked at before it is denoised, for [Pages.Losses].
	ReportsLosses bool
}

// Axis returns that along which the pages are slices, or 0 if they are frames. The model is that of
// [Options.ChosenModel].
func (s *Stack) Axis(m Model) byte {
	isFlatModel := m == Anisotropic || m == L1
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

// modelFor returns the one that its pages get under valid options.
func (s *Stack) modelFor(o *Options) (Model, error) {
	m := o.ChosenModel()
	axis := s.Axis(m)
	if axis == 0 {
		return o.pictureModel(), nil
	}
	m = cmp.Or(m, TV)
	switch {
	case m != TV && m != Steered:
		return m, fmt.Errorf("the %v model has no 3-D form: use steered or tv, or denoise the slices apart", m)
	case o.undoes() && m != Steered:
		return m, errRestoringVolume
	case o.NoiseMap != nil && m != Steered:
		return m, fmt.Errorf("the %v model has one strength all over: a noise map needs the steered one", m)
	}
	spacing := s.spacing(axis)
	for i, name := range []string{"x", "y", "z"} {
		if err := checkNumber("the spacing in "+name, &spacing[i], false); err != nil {
			return m, err
		}
	}
	return m, nil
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
	case s.MaxMemory < 0:
		return fmt.Errorf("the memory limit is %d: it must not be negative", s.MaxMemory)
	}
	return cmp.Or(stackingNames.Check(s.Stacking), s.checkLayout())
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
	return cmp.Or(s.Spacing, own, [3]float64{1, 1, 1})
}

// members are the frames or volumes of one channel. Each is known by its first page.
type members struct {
	firstPages []int
	// areRelated says that the layout explains them, and areTimes that they are time points.
	areRelated, areTimes bool
}

func (s *Stack) channelOf(index int) int {
	step, channels := s.Layout.Step('C')
	return index / step % channels
}

// membersOf returns those of a channel. axis is that of the slices, or 0.
func (s *Stack) membersOf(channel int, axis byte) members {
	step, depth := s.Layout.Step(axis)
	var m members
	for page := range s.Count {
		if s.channelOf(page) == channel && page/step%depth == 0 {
			m.firstPages = append(m.firstPages, page)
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
	m.areRelated = along != "" && strings.Trim(along, "ZT") == ""
	m.areTimes = along == "T"
	return m
}

// spreadIn lists up to so many pages of a channel, which keep clear of its ends. The middle one comes first.
func (s *Stack) spreadIn(channel, most int) []int {
	pages := s.membersOf(channel, 0).firstPages
	spread := []int{pages[len(pages)/2]}
	for i := 1; i <= most; i++ {
		page := pages[i*len(pages)/(most+1)]
		if !slices.Contains(spread, page) {
			spread = append(spread, page)
		}
	}
	return spread
}
