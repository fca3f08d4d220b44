package images

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/internal/y4m"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// HoldsStreams reports whether a file of the format may have one frame after another. See [File.Next].
func (f Format) HoldsStreams() bool { return frameStarts[f] != "" }

// frameStarts has how a frame of each begins.
var frameStarts = map[Format]string{PNG: png.Signature, PNM: "P", PFM: "P", Y4M: y4m.Marker}

// following is the part of a stream that comes after a frame.
type following struct {
	in *bufio.Reader
	// isLive says that reading may have to wait.
	isLive bool
	// frame is the number of that frame, from 0.
	frame int
}

// newFrameReader has the size that the PNG decoder asks for, which so reads no further than it needs.
func newFrameReader(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, png.BufferSize) }

// openFrame starts on the one that is next in f.rest.
func (f *File) openFrame(video *y4m.Header) error {
	in := f.rest.in
	switch f.Format {
	case PNG:
		f.stream = in
		return nil
	case Y4M:
		return decoding(Y4M, func() error { return f.openVideo(video) })
	}
	header, size := array.NetpbmHeader(in)
	return f.openSpooled(io.MultiReader(bytes.NewReader(header), io.LimitReader(in, size)))
}

// openVideo takes a nil header for the first frame.
func (f *File) openVideo(header *y4m.Header) (err error) {
	isFirst := header == nil
	if isFirst {
		header, err = y4m.ReadHeader(f.rest.in, f.options.MaxPixels)
	}
	if err == nil {
		f.video, err = header.ReadFrame(f.rest.in)
	}
	if err != nil {
		return err
	}
	f.video.IsFirst = isFirst
	if len(header.Planes) > 1 {
		f.Stack = raster.Stack{Axes: "C", Shape: []int{len(header.Planes)}}
	}
	return nil
}

// openNetpbm opens the first picture of a file that is all there.
func (f *File) openNetpbm(whole section) error {
	header, size := array.NetpbmHeader(bufio.NewReader(io.NewSectionReader(whole, 0, whole.Size())))
	end := min(int64(len(header))+size, whole.Size())
	f.rest = &following{in: newFrameReader(io.NewSectionReader(whole, end, whole.Size()-end))}
	return f.openArray(section{SectionReader: io.NewSectionReader(whole, 0, end)})
}

// MayHaveNext reports whether [File.Next] may return a frame. It does not wait for one, so it is true
// of any pipe in a format that holds streams.
func (f *File) MayHaveNext() bool {
	return f.rest != nil && (f.rest.isLive || f.HasNext())
}

// HasNext reports whether another frame begins after this one. It waits until a pipe tells.
func (f *File) HasNext() bool {
	if f.rest == nil || f.finishFrame() != nil {
		return false
	}
	start := frameStarts[f.Format]
	head, _ := f.rest.in.Peek(len(start)) // Less is a frame that is cut short.
	return len(head) > 0 && strings.HasPrefix(start, string(head))
}

// finishFrame reads to its end, and past any blanks.
func (f *File) finishFrame() (err error) {
	switch {
	case f.Format == PNG:
		_, err = f.Page(0)
	case f.spool != nil:
		_, err = f.spool.whole()
	}
	for err == nil {
		head, _ := f.rest.in.Peek(1)
		if len(bytes.TrimSpace(head)) == len(head) {
			break
		}
		_, err = f.rest.in.Discard(1)
	}
	return err
}

// Next returns the frame that follows f in a stream, or [io.EOF]. A stream is PNGs, binary PGMs or
// PPMs, or PFMs, one after another, or YUV4MPEG2. Each frame is a file of its own, and is closed as one,
// but the first must be closed last. Call it once for each frame.
func (f *File) Next() (*File, error) {
	if f.rest == nil {
		return nil, io.EOF
	}
	rest := *f.rest
	rest.frame++
	next := &File{Format: f.Format, Withheld: f.Withheld, path: f.path, options: f.options, rest: &rest}
	var video *y4m.Header
	if f.video != nil {
		video = f.video.Header
	}
	err := f.finishFrame()
	switch {
	case err != nil:
	case f.HasNext():
		err = next.openFrame(video)
	default:
		err = f.checkEnd()
	}
	if err == nil {
		return next, nil
	}
	next.Close()
	if err == io.EOF {
		return nil, err
	}
	return nil, next.named(err)
}

// checkEnd returns io.EOF, unless something is lost. Many a single picture has other data after it.
func (f *File) checkEnd() error {
	// Reading it spares the writer of a pipe an error.
	count, err := io.Copy(io.Discard, io.LimitReader(f.rest.in, meta.Limit))
	switch {
	case err != nil:
		return err
	case count > 0 && (f.rest.frame > 0 || f.Format == Y4M):
		return fmt.Errorf("%w stream: it does not start as %v does", ErrDamaged, f.Format)
	}
	return io.EOF
}

// named puts the path in front of err, and the frame's number unless it is the first.
func (f *File) named(err error) error {
	if err != nil && f.rest != nil && f.rest.frame > 0 {
		err = fmt.Errorf("frame %d: %w", f.rest.frame+1, systemCause(err))
	}
	return named(f.path, err)
}
