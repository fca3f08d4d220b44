package jpeg

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

const (
	jfifHeader = "JFIF\x00"
	iccHeader  = "ICC_PROFILE\x00"
	xmpHeader  = "http://ns.adobe.com/xap/1.0/\x00"
)

func (s segment) describe() string {
	switch s.marker {
	case markerComment:
		return "the JPEG comment"
	case markerPhotoshop:
		return "IPTC and Photoshop data"
	}
	return fmt.Sprintf("JPEG APP%d data", s.marker-markerApp0)
}

func keepMetadata(m *meta.Metadata, f *file) {
	m.ChromaSampling = f.chromaSampling()
	var profile []profilePart
	for _, s := range f.segments {
		switch {
		case s.marker == markerApp2 && codec.Matches(s.data, iccHeader+"??"):
			numbered := s.data[len(iccHeader):]
			part := profilePart{number: int(numbered[0]), count: int(numbered[1]), data: numbered[2:]}
			if m.Admit("the colour profile", int64(len(part.data))) {
				profile = append(profile, part)
			}
		case s.marker >= markerApp0 && s.marker <= markerApp15, s.marker == markerComment:
			keepSegment(m, s)
		}
	}
	keepProfile(m, profile)
	const padding = 64 // Some writers fill up a block.
	announced := m.DropCompanions() && len(f.trailer) > 0
	if (announced || len(bytes.Trim(f.trailer, "\x00\xff")) > padding) && !slices.Contains(m.Lost, furtherPictures) {
		m.Lose("the data after the picture (such as a motion photo's video)")
	}
}

// profilePart is one of so many, counted from 1.
type profilePart struct {
	number, count int
	data          []byte
}

// keepProfile joins the parts, if they are all there. A part may be repeated.
func keepProfile(m *meta.Metadata, parts []profilePart) {
	slices.SortStableFunc(parts, func(a, b profilePart) int { return cmp.Compare(a.number, b.number) })
	parts = slices.CompactFunc(parts, func(a, b profilePart) bool { return a.number == b.number })
	if len(parts) > 0 && len(parts) < parts[0].count {
		m.Lose(meta.IncompleteProfile)
		return
	}
	for _, part := range parts {
		m.ICC = append(m.ICC, part.data...)
	}
}

const furtherPictures = "the further pictures of a multi-picture JPEG (such as previews, gain maps or stereo views)"

func keepSegment(m *meta.Metadata, s segment) {
	switch {
	case s.marker == markerApp0 && codec.Matches(s.data, jfifHeader+"???????"):
		unit, scale := s.data[7], 1.0
		if unit == 2 {
			scale = meta.CentimetresPerInch
		}
		x := binary.BigEndian.Uint16(s.data[8:])
		y := binary.BigEndian.Uint16(s.data[10:])
		found := meta.Density{X: scale * float64(x), Y: scale * float64(y), Physical: unit != 0}
		if found.Known() && !m.Density.Physical {
			m.Density = found
		}
	case s.marker == markerApp0, s.marker == markerAdobe:
		// A thumbnail, or the colour transform of the old encoding.
	case s.marker == markerApp1 && codec.Matches(s.data, meta.EXIFHeader) && m.EXIF == nil:
		m.SetEXIF(m.Keep("EXIF", s.data))
	case s.marker == markerApp1 && codec.Matches(s.data, xmpHeader):
		m.XMP = m.Keep("XMP", s.data[len(xmpHeader):])
	case s.marker == markerApp2 && codec.Matches(s.data, "MPF\x00"):
		m.Lose(furtherPictures)
	case s.marker == markerComment, s.marker == markerPhotoshop, s.marker == markerApp1:
		s.data = m.Keep(s.describe(), s.data)
		if s.data != nil {
			m.Segments = append(m.Segments, meta.Segment{Marker: s.marker, Data: s.data, Name: s.describe()})
		}
	default:
		m.Lose(s.describe())
	}
}
