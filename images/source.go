package images

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"sync"
)

// These are the two kinds of [array.Source].

// section is a source that is all there.
type section struct{ *io.SectionReader }

func (s section) Holds(size int64) error {
	if size > s.Size() {
		return io.ErrUnexpectedEOF
	}
	return nil
}

func (s section) fromStart() (io.Reader, error) { return io.NewSectionReader(s, 0, s.Size()), nil }

// inPlace returns r from so many bytes before its present place on, if it can seek.
func inPlace(r io.Reader, back int) (section, bool) {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return section{}, false
	}
	at, errAt := file.Seek(0, io.SeekCurrent)
	end, errEnd := file.Seek(0, io.SeekEnd)
	_, errBack := file.Seek(at, io.SeekStart)
	if errAt != nil || errEnd != nil || errBack != nil {
		return section{}, false
	}
	start := at - int64(back)
	return section{SectionReader: io.NewSectionReader(file, start, end-start)}, true
}

// spool is a source that reads a stream as far as it is asked to, into memory and then
// into a temporary file.
type spool struct {
	lock   sync.Mutex
	stream io.Reader
	// tooLarge is the error for more than limit bytes.
	limit    int64
	tooLarge error

	memory bytes.Buffer
	file   *os.File
	size   int64
	// err is what ended the stream.
	err error
}

const mostInMemory = 64 << 20

func (s *spool) Holds(size int64) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	// Reading a little ahead reaches the checksum at the end of a compressed stream.
	const piece = 1 << 16
	for s.size <= size && s.err == nil {
		s.err = s.take(piece)
	}
	switch {
	case s.err != nil && s.err != io.EOF:
		return s.err
	case s.size < size:
		return io.ErrUnexpectedEOF
	}
	return nil
}

func (s *spool) take(count int64) (err error) {
	if s.size > s.limit {
		return s.tooLarge
	}
	var dst io.Writer = &s.memory
	if s.size >= mostInMemory {
		if err := s.spill(); err != nil {
			return fmt.Errorf("cannot copy the stream to a temporary file: %v", err)
		}
		dst = s.file
	}
	n, err := io.CopyN(dst, s.stream, count)
	s.size += n
	return err
}

func (s *spool) spill() (err error) {
	if s.file != nil {
		return nil
	}
	s.file, err = os.CreateTemp("", "tvdenoise-*")
	if err != nil {
		return err
	}
	os.Remove(s.file.Name()) // Where an open file can be removed, it goes even if the program is killed.
	_, err = s.memory.WriteTo(s.file)
	s.memory = bytes.Buffer{}
	return err
}

func (s *spool) ReadAt(dst []byte, offset int64) (int, error) {
	s.Holds(offset + int64(len(dst))) // What is there is read in any case.
	s.lock.Lock()
	defer s.lock.Unlock()
	var held io.ReaderAt = bytes.NewReader(s.memory.Bytes())
	if s.file != nil {
		held = s.file
	}
	n, err := held.ReadAt(dst, offset)
	if err == io.EOF && s.err != nil {
		err = s.err
	}
	return n, err
}

// whole reads the stream to its end.
func (s *spool) whole() (section, error) {
	if err := s.Holds(s.limit); s.err != io.EOF {
		return section{}, err
	}
	return section{io.NewSectionReader(s, 0, s.size)}, nil
}

func (s *spool) Close() error {
	if s.file == nil {
		return nil
	}
	defer os.Remove(s.file.Name())
	return s.file.Close()
}
