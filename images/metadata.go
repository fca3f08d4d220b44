package images

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// maxMetadata limits the metadata kept from one file, and what any of it may
// inflate to.
const maxMetadata = 16 << 20

// metadata is what a file says beside its pixels.
type metadata struct {
	icc, xmp []byte
	exif     []byte // a TIFF structure
	density  density
	// gray says that all this describes gray pixels.
	gray bool
	// chunks and segments have a meaning only in PNG, or in JPEG.
	chunks   []chunk
	segments []segment
	// lost names what was in the file and cannot be written to any format.
	lost []string
}

// density is pixels per inch, or just their ratio if not physical.
type density struct {
	x, y     float64
	physical bool
}

const metresPerInch = 0.0254

func (d density) known() bool {
	return d.x > 0 && d.y > 0 && max(d.x, d.y) < math.MaxInt32*metresPerInch && (d.physical || d.x != d.y)
}

// perMetre returns the density as PNG and BMP store it.
func (d density) perMetre() (x, y uint32) {
	scale := 1 / metresPerInch
	if !d.physical {
		scale = 1
		if d.x != math.Round(d.x) || d.y != math.Round(d.y) {
			scale = 1e6 / max(d.x, d.y)
		}
	}
	return uint32(math.Round(d.x * scale)), uint32(math.Round(d.y * scale))
}

func (m *metadata) lose(name string) {
	if len(m.lost) < 16 && !slices.Contains(m.lost, name) {
		m.lost = append(m.lost, name)
	}
}

// keep returns a copy of data, so that the file's memory can go, or nil if the
// limit on metadata is reached.
func (d *decoder) keep(name string, data []byte) []byte {
	const overhead = 64 // Countless empty items take memory too.
	if d.metadataBytes+len(data)+overhead > maxMetadata {
		d.meta.lose(fmt.Sprintf("%s (over the limit of %d MiB)", name, maxMetadata>>20))
		return nil
	}
	d.metadataBytes += len(data) + overhead
	return append([]byte{}, data...)
}

const exifHeader = "Exif\x00\x00"

// keepEXIF also takes the resolution from it, if there is none yet.
func (d *decoder) keepEXIF(data []byte) {
	d.meta.exif = d.keep("EXIF", bytes.TrimPrefix(data, []byte(exifHeader)))
	if dir, err := firstDirectory(d.meta.exif); err == nil && !d.meta.density.physical && dir.density().known() {
		d.meta.density = dir.density()
	}
}

// orientation is the EXIF value, 1 to 8.
func (m *metadata) orientation() int {
	if dir, err := firstDirectory(m.exif); err == nil {
		if v := dir.number(tagOrientation, 1); v >= 1 && v <= 8 {
			return int(v)
		}
	}
	return 1
}

// descriptiveTags mean the same in a TIFF file and in EXIF, and point nowhere:
// document name, description, make, model, orientation, software, date,
// artist, host computer and copyright.
var descriptiveTags = []uint16{269, 270, 271, 272, tagOrientation, 305, 306, 315, 316, 33432}

// descriptive returns those tags of dir, big-endian.
func descriptive(dir directory) []field {
	var fields []field
	for _, tag := range descriptiveTags {
		switch f, ok := dir.fields[tag]; {
		case ok && tag == tagOrientation:
			fields = append(fields, shorts(binary.BigEndian, tag, uint16(dir.number(tag, 1))))
		case ok && f.kind == kindASCII:
			fields = append(fields, f)
		}
	}
	return fields
}

// newEXIF holds big-endian fields and a resolution.
func newEXIF(fields []field, d density) []byte {
	return appendDirectory([]byte("MM\x00*\x00\x00\x00\x08"), binary.BigEndian, 0, append(fields, d.fields()...))
}
