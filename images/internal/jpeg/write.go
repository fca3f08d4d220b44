package jpeg

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"image"
	stdjpeg "image/jpeg"
	"io"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const (
	maxSegment = 0xffff - 2
	// longestSide is the most that libjpeg reads, though the format has room for a little more.
	longestSide = 65500
)

// Write writes a baseline file. Its chroma is sampled as that of the JPEG which the pixels are
// from, and otherwise halved. The bytes do not depend on the threads.
func Write(ctx context.Context, w io.Writer, e *codec.Encoder) error {
	if max(e.Raster.Width, e.Raster.Height) > longestSide {
		return codec.Unsupported(fmt.Sprintf("a JPEG of %d×%d pixels", e.Raster.Width, e.Raster.Height), fmt.Sprintf("no side may be over %d: write a PNG or a TIFF", longestSide))
	}
	scan, tables, err := newScanWriter(e)
	if err != nil {
		return err
	}
	head := []byte{0xff, markerStart}
	for _, s := range slices.Concat(segmentsFor(e), tables, scan.headers()) {
		head = binary.BigEndian.AppendUint16(append(head, 0xff, s.Marker), uint16(len(s.Data)+2))
		head = append(head, s.Data...)
	}
	if _, err := w.Write(head); err != nil {
		return err
	}
	var joined bitWriter
	flush := func() error {
		_, err := w.Write(bytes.ReplaceAll(joined.data, []byte{0xff}, []byte{0xff, 0}))
		joined.data = joined.data[:0]
		return err
	}
	err = e.EachBand(ctx, scan.newPacker, func(b codec.Band) error {
		joined.join(b.Data, b.SpareBits)
		return flush()
	})
	if err != nil {
		return err
	}
	joined.finish()
	if err := flush(); err != nil {
		return err
	}
	_, err = w.Write([]byte{0xff, markerEnd})
	return err
}

// newScanWriter also returns the segments of its tables. They are those that Go's encoder has
// for the quality.
func newScanWriter(e *codec.Encoder) (scan scanWriter, segments []meta.Segment, err error) {
	var sample bytes.Buffer
	if err := stdjpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), &stdjpeg.Options{Quality: e.Quality}); err != nil {
		return scan, nil, err
	}
	f, err := parse(sample.Bytes())
	if err != nil {
		return scan, nil, err
	}
	s := state{tables: standardTables()}
	for _, segment := range f.segments {
		if segment.marker == markerQuantisation {
			err = s.defineSteps(segment.data)
		}
		if segment.marker == markerQuantisation || segment.marker == markerHuffman {
			segments = append(segments, meta.Segment{Marker: segment.marker, Data: segment.data})
		}
	}
	pixels := *e.Raster
	if pixels.Type != raster.Uint8 || e.Stored.Alpha {
		pixels = *raster.View(e.Flattened("JPEG"))
	}
	pixels.RGB = e.Stored.RGB
	sampling := cmp.Or(e.Meta.ChromaSampling, image.Pt(2, 2))
	if !pixels.RGB {
		sampling = image.Pt(1, 1)
	}
	return scanWriter{
		pixels:   &pixels,
		sampling: sampling,
		luma:     newCoder(s.steps[0], &s.tables[0][0], &s.tables[1][0]),
		chroma:   newCoder(s.steps[1], &s.tables[0][1], &s.tables[1][1]),
	}, segments, err
}

// headers returns those of the frame and the scan.
func (s scanWriter) headers() []meta.Segment {
	const precision = 8
	components := byte(1)
	if s.pixels.RGB {
		components = 3
	}
	frame := binary.BigEndian.AppendUint32([]byte{precision}, uint32(s.pixels.Height<<16|s.pixels.Width))
	frame = append(frame, components, 1, byte(s.sampling.X<<4|s.sampling.Y), 0)
	scan := []byte{components, 1, 0}
	for id := byte(2); id <= components; id++ {
		frame = append(frame, id, 0x11, 1)
		scan = append(scan, id, 0x11)
	}
	scan = append(scan, 0, blockSize-1, 0)
	return []meta.Segment{{Marker: markerBaseline, Data: frame}, {Marker: markerScan, Data: scan}}
}

// newPacker gives a band the rows of units that start in it.
func (s scanWriter) newPacker() codec.Packer {
	return func(b *codec.Band) {
		var w bitWriter
		s.writeRows(&w, ceilDiv(b.From, s.unitSize().Y), ceilDiv(b.To, s.unitSize().Y))
		b.SpareBits = w.finish()
		b.Data = w.data
	}
}

// chromaSampling returns how many samples of luma there are to one of chroma. It is 1×1 for
// a sampling that is not of that form.
func (f *frame) chromaSampling() image.Point {
	const mostLumaBlocks = 8 // A unit has at most ten.
	if len(f.components) != 3 {
		return image.Pt(1, 1)
	}
	luma := f.components[0]
	blue := f.components[1]
	red := f.components[2]
	isAlike := blue.across == red.across && blue.down == red.down
	sampling := image.Pt(luma.across/blue.across, luma.down/blue.down)
	if !isAlike || luma.across%blue.across != 0 || luma.down%blue.down != 0 || sampling.X*sampling.Y > mostLumaBlocks {
		return image.Pt(1, 1)
	}
	return sampling
}

func segmentsFor(e *codec.Encoder) []meta.Segment {
	m := &e.Meta
	m.LoseChunks()
	m.LoseTIFF()
	jfif := []byte(jfifHeader + "\x01\x02\x00\x00\x01\x00\x01\x00\x00")
	x, y := math.Round(m.Density.X), math.Round(m.Density.Y)
	if m.Density.Known() && meta.Whole(m.Density.X, 0xffff) && meta.Whole(m.Density.Y, 0xffff) {
		if m.Density.Physical {
			jfif[7] = 1
		}
		binary.BigEndian.PutUint32(jfif[8:], uint32(x)<<16|uint32(y))
	} else if m.Density.Known() {
		m.Lose("the resolution")
	}
	segments := []meta.Segment{{Marker: markerApp0, Data: jfif}}
	add := func(marker byte, header string, data []byte) bool {
		fits := len(header)+len(data) <= maxSegment
		if fits && len(data) > 0 {
			segments = append(segments, meta.Segment{Marker: marker, Data: append([]byte(header), data...)})
		}
		return fits
	}
	if !add(markerApp1, meta.EXIFHeader, m.EXIF) {
		m.Lose("EXIF other than the orientation (over 64 KiB)")
		add(markerApp1, meta.EXIFHeader, ifd.NewEXIF(append(m.Density.Fields(), ifd.Numbers(ifd.Orientation, ifd.Short, m.Orientation()))))
	}
	if !add(markerApp1, xmpHeader, m.XMP) {
		m.Lose("XMP (over 64 KiB)")
	}
	parts := slices.Collect(slices.Chunk(m.Profile(!e.Stored.RGB), maxSegment-len(iccHeader)-2))
	if len(parts) > 255 {
		m.Lose("the colour profile (too large)")
		parts = nil
	}
	for i, part := range parts {
		add(markerApp2, iccHeader+string([]byte{byte(i + 1), byte(len(parts))}), part)
	}
	return append(segments, m.Segments...)
}
