package png

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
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

// widenBackground restates a bKGD chunk for pixels of 16 bits, as they may be written at any
// depth. It returns nil for one that is invalid.
func (f *file) widenBackground(data []byte) (wide []byte) {
	const widening = math.MaxUint16 / math.MaxUint8
	if f.colourType()&paletteBit != 0 {
		if len(data) != 1 || 3*int(data[0])+3 > len(f.palette) {
			return nil
		}
		colour := f.palette[3*int(data[0]):][:3]
		if f.isGray() {
			colour = colour[:1]
		}
		for _, v := range colour {
			wide = binary.BigEndian.AppendUint16(wide, widening*uint16(v))
		}
		return wide
	}
	white := 1<<f.bitDepth() - 1
	for i := 0; i+1 < len(data) && white > 0; i += 2 {
		v := min(int(binary.BigEndian.Uint16(data[i:])), white)
		wide = binary.BigEndian.AppendUint16(wide, uint16(v*(math.MaxUint16/white)))
	}
	return wide
}

// background restates a bKGD chunk for the depth that is written.
func (e encoder) background(wide []byte) (data []byte) {
	factor := raster.Uint16.Factor(e.Stored.Type)
	for v := range slices.Chunk(wide, 2) {
		data = binary.BigEndian.AppendUint16(data, uint16(math.Round(factor*float64(binary.BigEndian.Uint16(v)))))
	}
	return data
}

// ownChunks returns those of a PNG source. The caller may have replaced its image by one of another kind.
func (e encoder) ownChunks(profile []byte) (chunks []meta.Chunk) {
	for _, c := range e.Meta.Chunks {
		switch {
		case c.Name == "iCCP" && len(e.Meta.ICC) > 0 && profile == nil:
			continue
		case c.Name == "bKGD" && len(c.Data) != 2*e.Stored.Colors():
			continue
		case c.Name == "bKGD":
			c.Data = e.background(c.Data)
		}
		chunks = append(chunks, c)
	}
	return chunks
}

// chunks returns those of a PNG source, or makes them from another's metadata.
func (e encoder) chunks() []meta.Chunk {
	m := &e.Meta
	icc := m.Profile(!e.Stored.RGB)
	if len(m.Chunks) > 0 {
		return e.ownChunks(icc)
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
