// Package meta holds what a file says beside its pixels.
package meta

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
)

// Limit is the most metadata kept from one file, or one page, also after inflating.
const Limit = 16 << 20

// Metadata is in no format's own form, except where only one format has a place for it.
type Metadata struct {
	ICC, XMP []byte
	// EXIF is a TIFF structure.
	EXIF    []byte
	Density Density
	// Gray says that all this describes gray pixels.
	Gray bool
	// ChromaSampling is the samples of luma to one of chroma, if the pixels are from a JPEG.
	ChromaSampling image.Point
	// Chunks are a PNG's, Segments a JPEG's and TIFF a TIFF's.
	Chunks   []Chunk
	Segments []Segment
	TIFF     *TIFF
	// Lost names what was in the file and will not be written.
	Lost []string

	kept int
}

// Chunk is a part of a PNG.
type Chunk struct {
	Name string
	Data []byte
	Late bool // It follows the image data.
	// Only names it if it has no meaning outside PNG, and would be missed.
	Only string
}

// Segment is a part of a JPEG.
type Segment struct {
	Marker byte
	Data   []byte
	// Name says what it is.
	Name string
}

// CommentMarker is that of a JPEG comment.
const CommentMarker = 0xfe

// TIFF is what only a TIFF can hold.
type TIFF struct {
	// Fields are those that hold for denoised pixels too.
	Fields ifd.Fields
	// Only names those among them that EXIF has no place for.
	Only []string
	// The pixels were stored so, and are written so again.
	Planar, WhiteIsZero, Premultiplied, Indexed bool
	// AfterAlpha is how many bands follow alpha.
	AfterAlpha int
}

// Lose notes something that will not be written.
func (m *Metadata) Lose(name string) {
	const most = 16
	if len(m.Lost) < most && !slices.Contains(m.Lost, name) {
		m.Lost = append(slices.Clip(m.Lost), name)
	}
}

// Room is how many more bytes may be kept.
func (m *Metadata) Room() int64 { return int64(Limit - m.kept) }

// Admit reports whether so many bytes may be kept, and counts them. Otherwise they are lost.
func (m *Metadata) Admit(name string, size int64) bool {
	const overhead = 64 // Countless empty items take memory too.
	if size+overhead > m.Room() {
		m.Lose(fmt.Sprintf("%s (over the limit of %d MiB)", name, Limit>>20))
		return false
	}
	m.kept += int(size) + overhead
	return true
}

// Keep returns a copy of data, so that the file's memory can go, or nil if it is not admitted.
func (m *Metadata) Keep(name string, data []byte) []byte {
	if !m.Admit(name, int64(len(data))) {
		return nil
	}
	return append([]byte{}, data...)
}

// EXIFHeader comes before EXIF data in a JPEG, and in some other files.
const EXIFHeader = "Exif\x00\x00"

// SetEXIF also takes the resolution from it, if there is none yet.
func (m *Metadata) SetEXIF(data []byte) {
	m.EXIF = bytes.TrimPrefix(data, []byte(EXIFHeader))
	if dir, err := ifd.ParseEXIF(m.EXIF); err == nil && !m.Density.Physical && DensityOf(dir.Fields).Known() {
		m.Density = DensityOf(dir.Fields)
	}
}

// Orientation is the EXIF value, 1 to 8.
func (m *Metadata) Orientation() int {
	if dir, err := ifd.ParseEXIF(m.EXIF); err == nil {
		v := dir.Number(ifd.Orientation, 1)
		if v >= 1 && v <= 8 {
			return int(v)
		}
	}
	return 1
}

// Profile returns the ICC profile, if there is one that describes gray or RGB pixels.
func (m *Metadata) Profile(gray bool) []byte {
	const spaceAt = 16
	fits := m.Gray == gray
	if len(m.ICC) >= spaceAt+4 {
		switch string(m.ICC[spaceAt:][:4]) {
		case "GRAY":
			fits = gray
		case "RGB ":
			fits = !gray
		case "CMYK":
			fits = false
		}
	}
	if isCutShort(m.ICC) {
		m.Lose(IncompleteProfile)
		return nil
	}
	if len(m.ICC) > 0 && !fits {
		m.Lose("the colour profile (it is for other channels)")
		return nil
	}
	return m.ICC
}

// IncompleteProfile names one of which a part is missing. Programs would refuse it, or misread it.
const IncompleteProfile = "the colour profile (a part of it is missing)"

// isCutShort reports whether a profile is shorter than its header says.
func isCutShort(profile []byte) bool {
	const signatureAt, signature = 36, "acsp"
	hasHeader := len(profile) > signatureAt && bytes.HasPrefix(profile[signatureAt:], []byte(signature))
	return hasHeader && int64(binary.BigEndian.Uint32(profile)) > int64(len(profile))
}

// LoseAll is for a format that has a place for none of it.
func (m *Metadata) LoseAll() {
	for i, isThere := range []bool{len(m.ICC) > 0, len(m.XMP) > 0, len(m.EXIF) > 0, m.Density.Physical} {
		if isThere {
			m.Lose([]string{"the colour profile", "XMP", "EXIF", "the resolution"}[i])
		}
	}
	m.LoseChunks()
	m.LoseSegments()
	m.LoseTIFF()
}

// LoseChunks is for a format that has no place for them, and so are the next two.
func (m *Metadata) LoseChunks() {
	for _, c := range m.Chunks {
		if c.Only != "" {
			m.Lose(c.Only)
		}
	}
}

func (m *Metadata) LoseSegments() {
	for _, s := range m.Segments {
		m.Lose(s.Name)
	}
}

func (m *Metadata) LoseTIFF() {
	if m.TIFF != nil {
		for _, name := range m.TIFF.Only {
			m.Lose(name)
		}
	}
}
