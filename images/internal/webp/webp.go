// Package webp reads still WebP files, with x/image's decoder.
package webp

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"

	"golang.org/x/image/riff"
	"golang.org/x/image/webp"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

// Read reads a file.
func Read(d *codec.Decoder, r io.Reader) error {
	data, config, err := d.ReadAll(r, webp.DecodeConfig)
	if err != nil {
		return err
	}
	const riffHeader = 8
	end := min(riffHeader+int64(binary.LittleEndian.Uint32(data[4:])), int64(len(data)))
	if err := codec.CheckAlone("WebP", config, data[end:], webp.DecodeConfig); err != nil {
		return err
	}
	_, chunks, err := riff.NewReader(bytes.NewReader(data))
	if err != nil {
		return err
	}
	for {
		id, _, body, err := chunks.Next()
		if err != nil {
			break // The decoder reports damage that reaches the pixels.
		}
		name := string(id[:])
		if name == "ANIM" || name == "ANMF" {
			return codec.Unsupported("animated WebP", codec.AdviceSplit)
		}
		if name != "ICCP" && name != "EXIF" && name != "XMP " {
			continue
		}
		switch content, err := io.ReadAll(io.LimitReader(body, meta.Limit+1)); {
		case err != nil:
			d.Warn("the " + name + " chunk is damaged and is dropped")
		case name == "ICCP":
			d.Meta.ICC = d.Meta.Keep("the colour profile", content)
		case name == "EXIF":
			d.Meta.SetEXIF(d.Meta.Keep("EXIF", content))
		default:
			d.Meta.XMP = d.Meta.Keep("XMP", content)
		}
	}
	if err := codec.CheckBlank(int64(config.Width)*int64(config.Height), len(data)); err != nil {
		return err
	}
	img, err := webp.Decode(bytes.NewReader(data))
	switch m := img.(type) {
	case nil:
	case *image.YCbCr:
		d.Raster = codec.FromYCbCr(&image.NYCbCrA{YCbCr: *m}, true)
	case *image.NYCbCrA:
		d.Raster = codec.FromYCbCr(m, true)
	default:
		return d.SetImage(img)
	}
	return err
}
