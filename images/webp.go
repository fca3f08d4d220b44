package images

import (
	"bytes"
	"image"
	"io"

	"golang.org/x/image/riff"
	"golang.org/x/image/webp"
)

func (d *decoder) readWebP(data []byte) (image.Image, error) {
	_, chunks, err := riff.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	for {
		id, _, body, err := chunks.Next()
		if err != nil {
			break // The decoder reports damage that reaches the pixels.
		}
		name := string(id[:])
		if name == "ANIM" || name == "ANMF" {
			return nil, unsupported("animated WebP", adviceSplit)
		}
		if name != "ICCP" && name != "EXIF" && name != "XMP " {
			continue
		}
		switch content, err := io.ReadAll(io.LimitReader(body, maxMetadata+1)); {
		case err != nil:
			d.warn("the " + name + " chunk is damaged and is dropped")
		case name == "ICCP":
			d.meta.icc = d.keep("the colour profile", content)
		case name == "EXIF":
			d.keepEXIF(content)
		default:
			d.meta.xmp = d.keep("XMP", content)
		}
	}
	img, err := d.decodeChecked(data, webp.DecodeConfig, webp.Decode)
	if err != nil {
		return nil, err
	}
	return pixelsOf(img, true).image, nil
}
