package png

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/klauspost/compress/zlib"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const xmpKeyword = "XML:com.adobe.XMP\x00"

var (
	// staleChunks describe the old pixel values or their encoding.
	staleChunks = []string{"sBIT", "hIST", "sPLT", "tIME", "acTL", "fcTL", "iDOT", "dSIG"}
	// lastingChunks hold for denoised pixels too, though not marked safe to copy.
	lastingChunks = []string{"iCCP", "sRGB", "gAMA", "cHRM", "cICP", "mDCV", "cLLI", "bKGD", "pCAL", "sCAL", "sTER"}
)

func (d decoder) keepChunk(f *file, c meta.Chunk) {
	switch {
	case slices.Contains(staleChunks, c.Name):
		return
	case !isSafeToCopy(c.Name) && !slices.Contains(lastingChunks, c.Name):
		d.Meta.Lose("the " + c.Name + " chunk")
		return
	case c.Name == "bKGD":
		c.Data = f.widenBackground(c.Data)
		if c.Data == nil {
			return
		}
	}
	c.Data = d.Meta.Keep("the "+c.Name+" chunk", c.Data)
	if c.Data == nil {
		return
	}
	m := &d.Meta
	m.Chunks = append(m.Chunks, c)
	switch {
	case c.Name == "iCCP" && m.ICC == nil:
		m.ICC, f.hasProfile = []byte{}, true // One try, however many chunks there are.
		_, rest, _ := bytes.Cut(c.Data, []byte{0})
		if len(rest) > 0 {
			m.ICC = d.inflate(rest[1:])
		}
	case c.Name == "eXIf":
		m.SetEXIF(c.Data)
	case c.Name == "pHYs" && len(c.Data) == 9:
		found := meta.Density{X: float64(binary.BigEndian.Uint32(c.Data)), Y: float64(binary.BigEndian.Uint32(c.Data[4:]))}
		if c.Data[8] == 1 {
			found = meta.Density{X: found.X * meta.MetresPerInch, Y: found.Y * meta.MetresPerInch, Physical: true}
		}
		if found.Physical || !m.Density.Physical {
			m.Density = found
		}
	case isXMP(c) && m.XMP == nil:
		// A compression flag and method, then a language, a translated keyword and the text.
		rest := c.Data[len(xmpKeyword):]
		parts := bytes.SplitN(rest[2:], []byte{0}, 3)
		if len(parts) == 3 {
			m.XMP = parts[2]
			if rest[0] == 1 {
				m.XMP = d.inflate(parts[2])
			}
		}
	}
}

func isXMP(c meta.Chunk) bool { return c.Name == "iTXt" && codec.Matches(c.Data, xmpKeyword+"??") }

// inflate returns an empty slice for data that is damaged or too large.
func (d decoder) inflate(data []byte) []byte {
	if r, err := zlib.NewReader(bytes.NewReader(data)); err == nil {
		out, err := io.ReadAll(io.LimitReader(r, d.Meta.Room()+1))
		if err == nil && d.Meta.Admit("compressed metadata", int64(len(out))) {
			return out
		}
	}
	return []byte{}
}

// widenBackground restates a bKGD chunk for pixels widened to 8 bits, or returns nil.
func (f *file) widenBackground(data []byte) []byte {
	t, depth := f.colourType(), f.bitDepth()
	switch {
	case t&paletteBit != 0:
		if len(data) != 1 || 3*int(data[0])+3 > len(f.palette) {
			return nil
		}
		c := f.palette[3*int(data[0]):]
		if f.isGray() {
			return []byte{0, c[0]}
		}
		return []byte{0, c[0], 0, c[1], 0, c[2]}
	case depth > 0 && depth < 8 && len(data) == 2:
		return []byte{0, data[1] * byte(255/(1<<depth-1))}
	}
	return data
}

// chunks returns those of a PNG source, or makes them from another's metadata.
func (e encoder) chunks() []meta.Chunk {
	m := &e.Meta
	icc := m.Profile(!e.Stored.RGB)
	if len(m.Chunks) > 0 {
		return slices.DeleteFunc(slices.Clone(m.Chunks), func(c meta.Chunk) bool {
			// The caller may have replaced the image by one of another kind.
			switch c.Name {
			case "iCCP":
				return len(m.ICC) > 0 && icc == nil
			case "bKGD":
				return len(c.Data) != 2*e.Stored.Colors() || e.Stored.Type == raster.Uint8 && c.Data[0] != 0
			}
			return false
		})
	}
	m.LoseTIFF()
	var chunks []meta.Chunk
	add := func(name string, parts ...[]byte) {
		chunks = append(chunks, meta.Chunk{Name: name, Data: slices.Concat(parts...)})
	}
	if len(icc) > 0 {
		var packed bytes.Buffer
		w := zlib.NewWriter(&packed)
		w.Write(icc) // Writing to memory cannot fail.
		w.Close()
		add("iCCP", []byte("ICC profile\x00\x00"), packed.Bytes())
	}
	if x, y, ok := m.Density.PerMetre(); m.Density.Known() && !ok {
		m.Lose("the resolution")
	} else if m.Density.Known() {
		unit := byte(0)
		if m.Density.Physical {
			unit = 1
		}
		add("pHYs", binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, x), y), []byte{unit})
	}
	if len(m.EXIF) > 0 {
		add("eXIf", m.EXIF)
	}
	if len(m.XMP) > 0 {
		add("iTXt", []byte(xmpKeyword+"\x00\x00\x00\x00"), bytes.TrimRight(m.XMP, "\x00"))
	}
	for _, s := range m.Segments {
		text := bytes.ReplaceAll(s.Data, []byte{0}, nil)
		switch {
		case s.Marker != meta.CommentMarker:
			e.Meta.Lose(s.Name)
		case utf8.Valid(text):
			add("iTXt", []byte("Comment\x00\x00\x00\x00\x00"), text)
		default:
			add("tEXt", []byte("Comment\x00"), text) // Latin-1
		}
	}
	return chunks
}

// nameChunks marks those that a format other than PNG would lose.
func (d decoder) nameChunks() {
	m := &d.Meta
	isSRGB := func(c meta.Chunk) bool {
		return c.Name == "sRGB" || c.Name == "cICP" && string(c.Data) == "\x01\x0d\x00\x01"
	}
	sRGB := slices.ContainsFunc(m.Chunks, isSRGB)
	for i, c := range m.Chunks {
		only := &m.Chunks[i].Only
		switch {
		case c.Name == "iCCP" && len(m.ICC) == 0:
			*only = "the colour profile"
		case c.Name == "iCCP", c.Name == "eXIf", c.Name == "pHYs", isXMP(c) && len(m.XMP) > 0:
		case isSRGB(c), sRGB && (c.Name == "gAMA" || c.Name == "cHRM"):
			// An untagged file is shown as sRGB anyway.
		case c.Name == "tEXt", c.Name == "zTXt", c.Name == "iTXt":
			*only = "PNG text"
		default:
			*only = "the " + c.Name + " chunk"
		}
	}
}
