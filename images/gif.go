package images

import (
	"image"
	"image/draw"
	"image/gif"
	"io"
)

func (d *decoder) readGIF(data []byte) (image.Image, error) {
	if d.scanGIF(data) > 1 {
		return nil, unsupported("animated GIF", adviceSplit)
	}
	var screen image.Rectangle
	header := func(r io.Reader) (image.Config, error) {
		config, err := gif.DecodeConfig(r)
		screen = image.Rect(0, 0, config.Width, config.Height)
		return config, err
	}
	img, err := d.decodeChecked(data, header, gif.Decode)
	if err != nil || img.Bounds() == screen {
		return img, err
	}
	canvas := image.NewNRGBA(screen)
	draw.Draw(canvas, img.Bounds(), img, img.Bounds().Min, draw.Src)
	return canvas, nil
}

// scanGIF counts frames without decoding them, and notes metadata.
func (d *decoder) scanGIF(data []byte) (frames int) {
	const extension, descriptor, comment, application = 0x21, 0x2c, 0xfe, 0xff
	// colourTable is the size of the table that follows the flags at i.
	colourTable := func(i int) int {
		if i >= len(data) || data[i]&0x80 == 0 {
			return 0
		}
		return 6 << (data[i] & 7)
	}
	for i := 13 + colourTable(10); i+2 < len(data); i++ {
		switch data[i] {
		case extension:
			if data[i+1] == comment || data[i+1] == application && !matches(data[i+2:], "?NETSCAPE") {
				d.meta.lose("GIF comments and application data")
			}
			i += 2
		case descriptor:
			frames++
			i += 11 + colourTable(i+9)
		default:
			return frames
		}
		for i < len(data) && data[i] != 0 { // Sub-blocks, each after its length.
			i += 1 + int(data[i])
		}
	}
	return frames
}
