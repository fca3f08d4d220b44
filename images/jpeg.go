package images

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"math"
	"slices"

	"github.com/disintegration/imaging"
)

const (
	markerStartOfScan = 0xda
	markerApp0        = 0xe0
	markerApp1        = 0xe1
	markerApp2        = 0xe2
	markerPhotoshop   = 0xed
	markerAdobe       = 0xee
	markerApp15       = 0xef
	markerComment     = 0xfe

	jfifHeader = "JFIF\x00"
	iccHeader  = "ICC_PROFILE\x00"
	xmpHeader  = "http://ns.adobe.com/xap/1.0/\x00"
	maxSegment = 0xffff - 2
)

type segment struct {
	marker byte
	data   []byte
}

func (s segment) describe() string {
	switch s.marker {
	case markerComment:
		return "the JPEG comment"
	case markerPhotoshop:
		return "IPTC and Photoshop data"
	}
	return fmt.Sprintf("JPEG APP%d data", s.marker-markerApp0)
}

func (d *decoder) readJPEG(data []byte) (image.Image, error) {
	if err := d.scanSegments(data[2:]); err != nil {
		return nil, err
	}
	img, err := d.decodeChecked(data, jpeg.DecodeConfig, jpeg.Decode)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		if whole, retryErr := d.decodeChecked(append(slices.Clip(data), 0xff, 0xd9), jpeg.DecodeConfig, jpeg.Decode); retryErr == nil {
			d.warn("the end-of-image marker is missing: the file may be cut short")
			img, err = whole, nil
		}
	}
	if feature, ok := errors.AsType[jpeg.UnsupportedError](err); ok {
		return nil, unsupported("JPEG with this "+string(feature), adviceConvert)
	}
	if cause, ok := errors.AsType[jpeg.FormatError](err); ok && cause == "short Huffman data" {
		return nil, io.ErrUnexpectedEOF
	}
	if _, ok := img.(*image.CMYK); ok {
		d.warn("CMYK is converted to RGB with no colour management, so colours may shift")
	}
	return img, err
}

// scanSegments reads the metadata in front of the first scan. It leaves
// faults for the decoder to report.
func (d *decoder) scanSegments(rest []byte) error {
	var profile []segment // with the sequence number for a marker
	for len(rest) >= 4 {
		marker := rest[1]
		if rest[0] != 0xff || marker == 0xff || marker < 0xc0 || marker >= 0xd0 && marker <= 0xd8 {
			rest = rest[1:] // Padding, or a marker with no body.
			continue
		}
		n := int(binary.BigEndian.Uint16(rest[2:]))
		if marker == markerStartOfScan || n < 2 || 2+n > len(rest) {
			break
		}
		s := segment{marker, rest[4 : 2+n]}
		rest = rest[2+n:]
		switch {
		case marker == 0xc3 || marker == 0xf7:
			return unsupported("lossless JPEG", adviceConvert)
		case marker == 0xc9 || marker == 0xca:
			return unsupported("arithmetic-coded JPEG", adviceConvert)
		case marker == markerApp2 && matches(s.data, iccHeader+"??"):
			if part := d.keep("the colour profile", s.data[len(iccHeader)+2:]); part != nil {
				profile = append(profile, segment{s.data[len(iccHeader)], part})
			}
		case marker >= markerApp0 && marker <= markerApp15, marker == markerComment:
			d.keepSegment(s)
		}
	}
	slices.SortStableFunc(profile, func(a, b segment) int { return cmp.Compare(a.marker, b.marker) })
	for _, part := range profile {
		d.meta.icc = append(d.meta.icc, part.data...)
	}
	return nil
}

func (d *decoder) keepSegment(s segment) {
	m := &d.meta
	switch {
	case s.marker == markerApp0 && matches(s.data, jfifHeader+"???????"):
		unit, scale := s.data[7], 1.0
		if unit == 2 {
			scale = 2.54
		}
		x, y := binary.BigEndian.Uint16(s.data[8:]), binary.BigEndian.Uint16(s.data[10:])
		if found := (density{scale * float64(x), scale * float64(y), unit != 0}); found.known() && !m.density.physical {
			m.density = found
		}
	case s.marker == markerApp0, s.marker == markerAdobe:
		// A thumbnail, or the colour transform of the old encoding.
	case s.marker == markerApp1 && matches(s.data, exifHeader) && m.exif == nil:
		d.keepEXIF(s.data)
	case s.marker == markerApp1 && matches(s.data, xmpHeader):
		m.xmp = d.keep("XMP", s.data[len(xmpHeader):])
	case s.marker == markerApp2 && matches(s.data, "MPF\x00"):
		m.lose("the further pictures of a multi-picture JPEG (such as previews, gain maps or stereo views)")
	case s.marker == markerComment, s.marker == markerPhotoshop, s.marker == markerApp1:
		if s.data = d.keep(s.describe(), s.data); s.data != nil {
			m.segments = append(m.segments, s)
		}
	default:
		m.lose(s.describe())
	}
}

func (e *encoder) writeJPEG(_ context.Context, w io.Writer) error {
	var plain bytes.Buffer
	if err := imaging.Encode(&plain, e.flattened(), imaging.JPEG, imaging.JPEGQuality(e.Quality)); err != nil {
		return err
	}
	head := slices.Clone(plain.Next(2))
	for _, s := range e.jpegSegments() {
		head = append(binary.BigEndian.AppendUint16(append(head, 0xff, s.marker), uint16(len(s.data)+2)), s.data...)
	}
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(head), &plain))
	return err
}

func (e *encoder) jpegSegments() []segment {
	m := &e.meta
	jfif := []byte(jfifHeader + "\x01\x02\x00\x00\x01\x00\x01\x00\x00")
	if x, y := math.Round(m.density.x), math.Round(m.density.y); m.density.known() && min(x, y) >= 1 && max(x, y) <= 0xffff {
		if m.density.physical {
			jfif[7] = 1
		}
		binary.BigEndian.PutUint32(jfif[8:], uint32(x)<<16|uint32(y))
	} else if m.density.known() {
		e.lose("the resolution")
	}
	segments := []segment{{markerApp0, jfif}}
	add := func(marker byte, header string, data []byte) bool {
		fits := len(header)+len(data) <= maxSegment
		if fits && len(data) > 0 {
			segments = append(segments, segment{marker, append([]byte(header), data...)})
		}
		return fits
	}
	if !add(markerApp1, exifHeader, m.exif) {
		e.lose("EXIF other than the orientation (over 64 KiB)")
		add(markerApp1, exifHeader, newEXIF([]field{shorts(binary.BigEndian, tagOrientation, uint16(m.orientation()))}, m.density))
	}
	if !add(markerApp1, xmpHeader, m.xmp) {
		e.lose("XMP (over 64 KiB)")
	}
	parts := slices.Collect(slices.Chunk(e.profile(), maxSegment-len(iccHeader)-2))
	if len(parts) > 255 {
		e.lose("the colour profile (too large)")
		parts = nil
	}
	for i, part := range parts {
		add(markerApp2, iccHeader+string([]byte{byte(i + 1), byte(len(parts))}), part)
	}
	return append(segments, m.segments...)
}
