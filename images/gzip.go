package images

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/gzip"
)

// inflater reads the members of a gzip stream, and passes over zeros after each, with which
// tapes and some programs fill up a block.
type inflater struct {
	in     *bufio.Reader
	member *gzip.Reader
}

func newInflater(r io.Reader) (*inflater, error) {
	z := &inflater{in: bufio.NewReader(r), member: new(gzip.Reader)}
	return z, z.nextMember()
}

// nextMember returns io.EOF if there is none.
func (z *inflater) nextMember() error {
	for {
		next, err := z.in.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		z.in.Discard(1) // It has just been seen.
	}
	err := z.member.Reset(z.in)
	z.member.Multistream(false)
	return err
}

func (z *inflater) Read(p []byte) (int, error) {
	n, err := z.member.Read(p)
	if err == io.EOF {
		err = z.nextMember()
	}
	return n, err
}
