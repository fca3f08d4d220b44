package tiff

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// description is a page's ImageDescription, in which programs say what the pages
// of a file mean.
type description interface {
	// pages is how many it says that there are.
	pages() int
	// axes are those that so many pages run through, with the size of a voxel.
	axes(pages int) raster.Stack
	// pixelSize is in metres, or 0.
	pixelSize() (x, y float64)
	isScientific() bool
	// restate returns a text that is true of the pixels as they have been read,
	// in a file of so many pages, and names what had to be left out.
	restate(l *layout, pages int) (text, lost string)
	// retype is like restate for a text that is true, when the type of the samples changes.
	retype(from, to raster.Type) (text, lost string)
	// narrow returns a text for some of the pages, or "" if it cannot.
	narrow(pages []int, total int, stack raster.Stack) string
	// stripped returns a text that says only what the samples and the pages mean.
	stripped() string
}

func parseDescription(fields ifd.Fields, l *layout) description {
	text := fields.Text(ifd.Description)
	switch {
	case len(fields.Reals(metaMorphPlanes)) > 1 && l.count == 1:
		return metaMorphStack(fields, l)
	case strings.HasPrefix(text, "ImageJ="):
		return newImageJ(text, fields, l)
	case strings.Contains(text, "<OME") && strings.HasSuffix(strings.TrimSpace(text), "OME>"):
		return newOME(text)
	case strings.HasPrefix(text, "{"):
		s := newShaped(text, l)
		if s != nil {
			return s
		}
	}
	return plainText{}
}

// metaMorphPlanes has a count of the planes, which follow the first, and starts with the
// distance between them.
const metaMorphPlanes ifd.Tag = 33629

// metaMorphStack describes an STK file as tifffile would.
func metaMorphStack(fields ifd.Fields, l *layout) description {
	distances, axes := fields.Reals(metaMorphPlanes), "TYX"
	if math.Abs(distances[0]) > 0 {
		axes = "ZYX"
	}
	text, _ := json.Marshal(struct { // This cannot fail.
		Shape       []int  `json:"shape"`
		Axes        string `json:"axes"`
		Truncated   bool   `json:"truncated"`
		Description string `json:"description,omitempty"`
	}{[]int{len(distances), l.height, l.width}, axes, true, fields.Text(ifd.Description)})
	return newShaped(string(text), l)
}

// isOneDirectory reports whether a description's further pages have no directories.
func isOneDirectory(d description) bool {
	s, ok := d.(*shaped)
	return ok && string(s.fields["truncated"]) == "true" && s.pages() > 1
}

// stackOf returns the description's axes if they fit the pages.
func stackOf(d description, pages int) raster.Stack {
	s := d.axes(pages)
	size := s.Spacing
	if !(min(size[0], size[1], size[2]) > 0 && size[0]+size[1]+size[2] <= math.MaxFloat64) {
		s.Spacing = [3]float64{}
		s.Metres = 0
	}
	if product(s.Shape) != pages {
		s.Axes, s.Shape = "I", []int{pages}
	}
	for i := len(s.Shape) - 1; i >= 0; i-- {
		if s.Shape[i] == 1 {
			s.Axes = s.Axes[:i] + s.Axes[i+1:]
			s.Shape = slices.Delete(slices.Clone(s.Shape), i, i+1)
		}
	}
	return s
}

// product is 0 if the lengths are not sensible.
func product(shape []int) int {
	const most = 1 << 46
	n := 1
	for _, length := range shape {
		if length < 1 || length > most/n {
			return 0
		}
		n *= length
	}
	return n
}

// metres is the length of a unit, or 0.
func metres(unit string) float64 {
	return map[string]float64{
		"m": 1, "meter": 1, "cm": 1e-2, "mm": 1e-3, "inch": 0.0254, "nm": 1e-9, "pm": 1e-12, "Å": 1e-10,
		"micron": 1e-6, "microns": 1e-6, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, `\u00B5m`: 1e-6, "\xb5m": 1e-6,
	}[unit]
}

// plainText says nothing about the pages.
type plainText struct{}

func (plainText) pages() int                                  { return 1 }
func (plainText) axes(int) raster.Stack                       { return raster.Stack{} }
func (plainText) pixelSize() (x, y float64)                   { return 0, 0 }
func (plainText) isScientific() bool                          { return false }
func (plainText) restate(*layout, int) (text, lost string)    { return "", "" }
func (plainText) retype(_, _ raster.Type) (text, lost string) { return "", "" }

// shaped is tifffile's JSON, which gives the shape of an array.
type shaped struct {
	plainText
	text   string
	fields map[string]json.RawMessage
	shape  []int
	names  string
	// outer is how many of the dimensions run through pages.
	outer int
}

func newShaped(text string, l *layout) *shaped {
	s := &shaped{text: text}
	if json.Unmarshal([]byte(text), &s.fields) != nil || json.Unmarshal(s.fields["shape"], &s.shape) != nil {
		return nil
	}
	if json.Unmarshal(s.fields["axes"], &s.names) != nil || len(s.names) != len(s.shape) {
		s.names = strings.Repeat("Q", len(s.shape))
	}
	for s.outer = len(s.shape); s.outer > 0 && product(s.shape[s.outer:]) != l.width*l.height*l.count; {
		s.outer--
	}
	return s
}

func (s *shaped) pages() int { return product(s.shape[:s.outer]) }

func (s *shaped) axes(int) raster.Stack {
	return raster.Stack{Axes: strings.ToUpper(s.names[:s.outer]), Shape: s.shape[:s.outer]}
}

func (s *shaped) restate(l *layout, pages int) (text, lost string) {
	_, truncated := s.fields["truncated"]
	shape, names := s.shape, s.names
	if product(shape[s.outer:]) != l.width*l.height*l.count {
		return "", "the description (its shape is not the picture's)"
	}
	if pages != s.pages() {
		shape = slices.Concat([]int{pages}, shape[s.outer:])
		names = "Q" + names[s.outer:]
	}
	if l.format.Bands != l.count { // A palette has become colours.
		if l.count > 1 {
			return "", ""
		}
		shape = append(slices.Clip(shape), l.format.Bands)
		names = names + "S"
	}
	if !truncated && slices.Equal(shape, s.shape) {
		return s.text, ""
	}
	// None of these can fail to be encoded.
	delete(s.fields, "truncated")
	s.fields["shape"], _ = json.Marshal(shape)
	if s.fields["axes"] != nil {
		s.fields["axes"], _ = json.Marshal(names)
	}
	encoded, _ := json.Marshal(s.fields)
	return string(encoded), ""
}

func (s *shaped) retype(_, _ raster.Type) (text, lost string) { return s.text, "" }
