// Package gif reads still GIF files, with Go's decoder.
package gif

import (
	"bytes"
	"image"
	"image/color"
	stdgif "image/gif"
	"io"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Read reads a file.
func Read(d *codec.Decoder, r io.Reader) error {
	data, screen, err := d.ReadAll(r, stdgif.DecodeConfig)
	if err != nil {
		return err
	}
	frames, table, rest := scan(d, data)
	const frameControl = "\x21\xf9\x04" // In a pipe, ffmpeg ends the file after each frame.
	if frames > 1 || codec.Matches(rest, frameControl) {
		return codec.Unsupported("animated GIF", codec.AdviceSplit)
	}
	if err := codec.CheckBlank(int64(screen.Width)*int64(screen.Height), len(data)); err != nil {
		return err
	}
	if err := codec.CheckAlone("GIF", screen, rest, stdgif.DecodeConfig); err != nil {
		return err
	}
	img, err := stdgif.Decode(bytes.NewReader(data))
	if err != nil {
		return err
	}
	frame := img.(*image.Paletted)
	d.Raster = raster.New(screen.Width, screen.Height, codec.RGBA)
	d.Gray = codec.IsGrayTable(table)
	for y := frame.Rect.Min.Y; y < frame.Rect.Max.Y; y++ {
		for x := frame.Rect.Min.X; x < frame.Rect.Max.X; x++ {
			i := int(frame.ColorIndexAt(x, y))
			c := frame.Palette[i].(color.RGBA)
			pixel := d.Raster.Row(y)[4*x:]
			// The decoder forgets the colour of the transparent entry.
			copy(pixel, []byte{c.R, c.G, c.B, c.A})
			if c.A == 0 && 3*i+3 <= len(table) {
				copy(pixel, table[3*i:][:3])
			}
		}
	}
	return nil
}

// scan counts frames without decoding them, and notes metadata. table is the
// last frame's colours, and rest is what follows the file.
func scan(d *codec.Decoder, data []byte) (frames int, table, rest []byte) {
	const extension, descriptor, trailer, comment, application = 0x21, 0x2c, 0x3b, 0xfe, 0xff
	// colourTable is the size of the table that follows the flags at i.
	colourTable := func(i int) int {
		if i >= len(data) || data[i]&0x80 == 0 {
			return 0
		}
		return 6 << (data[i] & 7)
	}
	table = data[13:min(13+colourTable(10), len(data))]
	for i := 13 + colourTable(10); i+2 < len(data); i++ {
		switch data[i] {
		case extension:
			if data[i+1] == comment || data[i+1] == application && !codec.Matches(data[i+2:], "?NETSCAPE") {
				d.Meta.Lose("GIF comments and application data")
			}
			i += 2
		case descriptor:
			frames++
			if colourTable(i+9) > 0 {
				table = data[i+10 : min(i+10+colourTable(i+9), len(data))]
			}
			i += 11 + colourTable(i+9)
		default:
			return frames, table, bytes.TrimPrefix(data[i:], []byte{trailer})
		}
		for i < len(data) && data[i] != 0 { // Sub-blocks, each after its length.
			i += 1 + int(data[i])
		}
	}
	return frames, table, nil
}
