package images

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/klauspost/compress/zlib"
)

const xmpKeyword = "XML:com.adobe.xmp\x00"

var (
	// staleChunks describe the old pixel values or their encoding.
	staleChunks = []string{"sBIT", "hIST", "sPLT", "tIME", "acTL", "fcTL", "iDOT", "dSIG"}
	// lastingChunks hold for denoised pixels too, though not marked safe to copy.
	lastingChunks = []string{"iCCP", "sRGB", "gAMA", "cHRM", "cICP", "mDCV", "cLLI", "bKGD", "pCAL", "sCAL", "sTER"}
)

func (d *decoder) keepChunk(f *pngFile, c chunk) {
	switch {
	case slices.Contains(staleChunks, c.name):
		return
	case !c.safeToCopy() && !slices.Contains(lastingChunks, c.name):
		d.meta.lose("the " + c.name + " chunk")
		return
	case c.name == "bKGD":
		if c.data = f.widenBackground(c.data); c.data == nil {
			return
		}
	}
	if c.data = d.keep("the "+c.name+" chunk", c.data); c.data == nil {
		return
	}
	m := &d.meta
	m.chunks = append(m.chunks, c)
	switch {
	case c.name == "iCCP" && m.icc == nil:
		m.icc = []byte{} // One try, however many chunks there are.
		if _, rest, _ := bytes.Cut(c.data, []byte{0}); len(rest) > 0 {
			m.icc = inflateMetadata(rest[1:])
		}
	case c.name == "eXIf":
		m.exif = bytes.TrimPrefix(c.data, []byte(exifHeader))
	case c.name == "pHYs" && len(c.data) == 9:
		m.density = density{float64(binary.BigEndian.Uint32(c.data)), float64(binary.BigEndian.Uint32(c.data[4:])), c.data[8] == 1}
		if m.density.physical {
			m.density.x *= metresPerInch
			m.density.y *= metresPerInch
		}
	case c.isXMP() && m.xmp == nil:
		// A compression flag and method, then a language, a translated keyword and the text.
		rest := c.data[len(xmpKeyword):]
		if parts := bytes.SplitN(rest[2:], []byte{0}, 3); len(parts) == 3 {
			if m.xmp = parts[2]; rest[0] == 1 {
				m.xmp = inflateMetadata(parts[2])
			}
		}
	}
}

func (c chunk) isXMP() bool { return c.name == "iTXt" && matches(c.data, xmpKeyword+"??") }

// inflateMetadata returns an empty slice for data that is damaged or too large.
func inflateMetadata(data []byte) []byte {
	if r, err := zlib.NewReader(bytes.NewReader(data)); err == nil {
		if out, err := io.ReadAll(io.LimitReader(r, maxMetadata+1)); err == nil && len(out) <= maxMetadata {
			return out
		}
	}
	return []byte{}
}

// widenBackground restates a bKGD chunk for pixels widened to 8 bits, or returns nil.
func (f *pngFile) widenBackground(data []byte) []byte {
	switch t, depth := f.colourType(), f.bitDepth(); {
	case t&pngPalette != 0:
		if len(data) != 1 || 3*int(data[0])+3 > len(f.palette) {
			return nil
		}
		c := f.palette[3*int(data[0]):]
		return []byte{0, c[0], 0, c[1], 0, c[2]}
	case depth > 0 && depth < 8 && len(data) == 2:
		return []byte{0, data[1] * byte(255/(1<<depth-1))}
	}
	return data
}

// pngChunks returns the chunks of a PNG source, or makes them from another's metadata.
func (e *encoder) pngChunks() []chunk {
	m := &e.meta
	if e.source == PNG {
		return slices.DeleteFunc(slices.Clone(m.chunks), func(c chunk) bool {
			// The caller may have replaced the image by one of another kind.
			switch {
			case c.name == "iCCP" && m.gray != e.layout.gray:
				e.lose("the colour profile")
				return true
			case c.name == "bKGD":
				return len(c.data) != 2*e.layout.colours() || e.depth == 1 && c.data[0] != 0
			}
			return false
		})
	}
	var chunks []chunk
	add := func(name string, parts ...[]byte) {
		chunks = append(chunks, chunk{name: name, data: slices.Concat(parts...)})
	}
	if icc := e.profile(); icc != nil {
		var packed bytes.Buffer
		w := zlib.NewWriter(&packed)
		w.Write(icc) // Writing to memory cannot fail.
		w.Close()
		add("iCCP", []byte("ICC profile\x00\x00"), packed.Bytes())
	}
	if m.density.known() {
		x, y := m.density.perMetre()
		unit := byte(0)
		if m.density.physical {
			unit = 1
		}
		add("pHYs", binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, x), y), []byte{unit})
	}
	if len(m.exif) > 0 {
		add("eXIf", m.exif)
	}
	if len(m.xmp) > 0 {
		add("iTXt", []byte(xmpKeyword+"\x00\x00\x00\x00"), bytes.TrimRight(m.xmp, "\x00"))
	}
	for _, s := range m.segments {
		switch text := bytes.ReplaceAll(s.data, []byte{0}, nil); {
		case s.marker != markerComment:
			e.lose(s.describe())
		case utf8.Valid(text):
			add("iTXt", []byte("Comment\x00\x00\x00\x00\x00"), text)
		default:
			add("tEXt", []byte("Comment\x00"), text) // Latin-1
		}
	}
	return chunks
}

// loseChunks names the chunks that a format other than PNG has no place for.
func (e *encoder) loseChunks() {
	sRGB := slices.ContainsFunc(e.meta.chunks, func(c chunk) bool { return c.name == "sRGB" })
	for _, c := range e.meta.chunks {
		switch {
		case c.name == "iCCP" && len(e.meta.icc) == 0:
			e.lose("the colour profile")
		case c.name == "iCCP", c.name == "eXIf", c.name == "pHYs", c.isXMP() && len(e.meta.xmp) > 0:
		case c.name == "sRGB", sRGB && (c.name == "gAMA" || c.name == "cHRM"):
			// An untagged file is shown as sRGB anyway.
		case c.name == "tEXt", c.name == "zTXt", c.name == "iTXt":
			e.lose("PNG text")
		default:
			e.lose("the " + c.name + " chunk")
		}
	}
}
