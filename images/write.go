package images

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

// Compression is the effort spent on PNG and TIFF, which are lossless at all levels.
type Compression int

// The levels of compression.
const (
	DefaultCompression Compression = iota
	NoCompression
	FastCompression
	BestCompression
)

// WriteOptions control writing. The zero value works.
type WriteOptions struct {
	Compression Compression
	// Quality is for JPEG, from 1 to 100. The default is 95.
	Quality int
	// Strip drops what describes people, places and instruments, and turns a photograph upright. It
	// keeps all data, and what says what the samples mean and how they lie.
	Strip bool
	// Gzip compresses a file of an array format, as for a name that ends in .gz.
	Gzip bool
	// Threads defaults to GOMAXPROCS. It does not change the bytes written.
	Threads int
}

// Write encodes p. The warnings name what the format could not hold. opts may be nil.
func Write(ctx context.Context, w io.Writer, p *Picture, format Format, opts *WriteOptions) (warnings []string, err error) {
	defer codec.RecoverInto(&err)
	writer, err := NewWriter(w, nil, format, opts)
	if err != nil {
		return nil, err
	}
	page, err := p.page()
	if err != nil {
		return nil, err
	}
	if err := writer.Write(ctx, page); err != nil {
		return nil, err
	}
	return writer.Finish()
}

// Save writes p to path with an [Output], in the format of its extension.
func Save(ctx context.Context, path string, p *Picture, opts *WriteOptions) (warnings []string, err error) {
	format, ok := FormatOf(path)
	if !ok {
		return nil, named(path, errors.New("the name must end in .png, .tif, .jpg or .bmp, or for an array in .npy, .nii, .fits, .mrc, .pgm, .ppm or .pfm"))
	}
	o := *cmp.Or(opts, new(WriteOptions))
	o.Gzip = strings.EqualFold(filepath.Ext(path), gzipExtension)
	out, err := CreateWithholding(path, cmp.Or(p, new(Picture)).Withheld)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	warnings, err = Write(ctx, out, p, format, &o)
	if err != nil {
		return nil, named(path, err)
	}
	return warnings, out.Commit()
}
