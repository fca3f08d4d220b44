// Package jpeg reads and writes JPEG files. Go's decoder refuses some ordinary ones, and does not
// hand over the coefficients.
package jpeg

import (
	"bufio"
	"bytes"
	"image"
	"io"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Read reads a file.
func Read(d *codec.Decoder, r io.Reader) error {
	data, size, err := d.ReadAll(r, readSize)
	if err != nil {
		return err
	}
	f, err := parse(data)
	if err != nil {
		return err
	}
	keepMetadata(&d.Meta, f)
	// A camera's further pictures, such as a gain map, have other headers than its first.
	const head = 20
	if bytes.HasPrefix(f.trailer, data[:min(head, len(data))]) && !slices.Contains(d.Meta.Lost, furtherPictures) {
		if err := codec.CheckAlone("JPEG", size, f.trailer, readSize); err != nil {
			return err
		}
	}
	if !f.ended {
		d.Warn("the end-of-image marker is missing: the file may be cut short")
	}
	if len(f.components) == 4 {
		d.Warn("CMYK is converted to RGB with no colour management, so colours may shift")
	}
	planes, err := f.coefficients()
	if err != nil {
		return err
	}
	if f.hasStrays {
		d.Warn("there are stray bytes before a restart marker: a part of the picture may be damaged")
	}
	components, err := samplesOf(planes)
	if err != nil {
		return err
	}
	d.Coefficients = f.stored(planes)
	d.Raster, err = f.colours(components)
	return err
}

// readSize reads as far as the frame's header.
func readSize(r io.Reader) (image.Config, error) {
	in := bufio.NewReader(r)
	for {
		s, err := nextSegment(in)
		if err != nil {
			return image.Config{}, err
		}
		if isFrame(s.marker) {
			frame, err := parseFrame(s)
			return image.Config{Width: frame.width, Height: frame.height}, err
		}
	}
}

// Samples returns the components of a JPEG stream as they are, at full size, if
// it has so many and is no larger than given.
func Samples(data []byte, most image.Point, components int) (*raster.Raster, error) {
	f, err := parse(data)
	if err != nil {
		return nil, err
	}
	if f.width > most.X || f.height > most.Y || len(f.components) != components {
		return nil, errMisfit
	}
	planes, err := f.coefficients()
	if err != nil {
		return nil, err
	}
	all, err := samplesOf(planes)
	if err != nil {
		return nil, err
	}
	return f.interleaved(all), nil
}

// adobeTransform returns what Adobe's segment says: 0 for RGB or CMYK as they are.
func (f *file) adobeTransform() (transform byte, found bool) {
	for _, s := range f.segments {
		if s.marker == markerAdobe && codec.Matches(s.data, "Adobe???????") {
			return s.data[11], true
		}
	}
	return 0, false
}

// isYCbCr follows libjpeg's guesses.
func (f *file) isYCbCr() bool {
	transform, hasAdobe := f.adobeTransform()
	if len(f.components) == 4 {
		return transform != 0
	}
	for _, s := range f.segments {
		if s.marker == markerApp0 && codec.Matches(s.data, jfifHeader) {
			return true
		}
	}
	if hasAdobe {
		return transform != 0
	}
	return f.components[0].id != 'R' || f.components[1].id != 'G' || f.components[2].id != 'B'
}

// colours turns components into gray or RGB.
func (f *file) colours(components []samples) (*raster.Raster, error) {
	usual := f.asYCbCr(components)
	if usual != nil {
		return codec.FromYCbCr(&image.NYCbCrA{YCbCr: *usual}, false), nil
	}
	samples := f.interleaved(components)
	switch samples.Bands {
	case 1:
		return samples, nil
	case 2:
		return nil, codec.Unsupported("JPEG with two components", codec.AdviceConvert)
	}
	out := raster.New(samples.Width, samples.Height, codec.RGBA)
	convert := f.isYCbCr()
	for i := range samples.Width * samples.Height {
		from, to := samples.Pix[i*samples.Bands:], out.Pix[4*i:][:4]
		copy(to, from[:3])
		if convert {
			codec.StandardYCbCr.ToRGB(to, float32(from[0]), float32(from[1]), float32(from[2]))
		}
		for c := 0; samples.Bands == 4 && c < 3; c++ {
			// Inks are stored inverted, except that YCCK transforms them as they are.
			if convert {
				to[c] = 255 - to[c]
			}
			to[c] = byte((int(to[c])*int(from[3]) + 127) / 255)
		}
		to[3] = 255
	}
	return out, nil
}
