// Package tiff reads and writes TIFF and BigTIFF files, a page at a time.
package tiff

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// File is an open file. Its pages may be read concurrently.
type File struct {
	reader *ifd.Reader
	// pages holds the offsets of the directories. There may be fewer than Len, if
	// the further pages simply follow the first one's pixels.
	pages []int64
	// Len is the number of pages, and Samples that of all their samples.
	Len     int
	Samples int64
	// First is the format of the first page.
	First raster.Format
	Stack raster.Stack

	// description is the first page's, and lost names the images that are not pages.
	description description
	lost        []string
	// pageOf has the page of each directory, or the next one. shortfall warns of missing pages.
	pageOf    []int
	shortfall string
	// keepsValues says that odd depths are not to be stretched to the range of their type.
	keepsValues bool
	// isOfArrays says that it is from a program whose users see the stored values, even if 0 is white.
	isOfArrays bool
	// uniform says that all pages have one size and format.
	uniform bool
	// part lists the stored pages that count, if not all do, and partText describes them.
	part     []int
	partText string
}

// The bits of ifd.SubfileType.
const reducedBit, maskBit = 1, 4

// Open reads the directories, and checks each page's size and kind.
func Open(file *io.SectionReader, maxPixels int64, keepsValues bool) (*File, error) {
	reader, err := ifd.NewReader(file)
	if err != nil {
		return nil, err
	}
	f := &File{reader: reader, uniform: true, keepsValues: keepsValues}
	limits := codec.Decoder{MaxPixels: maxPixels}
	var first *layout
	seen, hidesPages := map[int64]bool{}, false
	for offset := reader.First; offset != 0 && !seen[offset]; {
		seen[offset] = true
		dir, err := reader.Read(offset, func(tag ifd.Tag, size int64) bool {
			const shortText = 1 << 12
			return size <= meta.Limit && isStructural(tag) && !isBlockList(tag) || tag == ifd.Description && size <= shortText
		})
		if err != nil {
			return nil, err
		}
		kind := dir.Number(ifd.SubfileType, 0)
		f.pageOf = append(f.pageOf, len(f.pages))
		hasOnlyPreview := kind&reducedBit != 0 && (dir.Next == 0 || slices.Contains(dir.Skipped, ifd.SubIFDs))
		switch {
		case len(f.pages) == 0 && (isRaw(reader, dir) || hasOnlyPreview):
			return nil, codec.Unsupported("camera raw (or a TIFF that starts with a preview)", "export the full picture as PNG or TIFF first")
		case len(f.pages) > 0 && kind&maskBit != 0:
			f.lost = append(f.lost[:0], "the transparency mask")
		case kind&reducedBit != 0, len(f.pages) > 0 && dir.Number(ifd.OldSubfileType, 1) == 2:
			// Thumbnails and the levels of a pyramid are not further pages.
		default:
			l, err := newLayout(dir, &limits)
			if err != nil {
				return nil, f.atPage(len(f.pages), err)
			}
			f.pages = append(f.pages, offset)
			f.Samples = f.Samples + l.samples()
			if first == nil {
				first = l
			}
			hidesPages = hidesPages || isOneDirectory(parseDescription(dir.Fields, l))
			f.uniform = f.uniform && l.width == first.width && l.height == first.height && l.format == first.format
		}
		offset = dir.Next
	}
	if first == nil {
		return nil, errors.New("it has no image")
	}
	if isFollowed(reader, f.pages[len(f.pages)-1], first) {
		return nil, codec.NoStream("TIFF")
	}
	f.Len = len(f.pages)
	if hidesPages && (f.Len > 1 || first.compression != compressionNone) {
		return nil, codec.Unsupported("a TIFF with a stack in one directory that is compressed or has other pages beside it", "save it again with a directory for each page")
	}
	return f, f.describe(first)
}

func (f *File) atPage(index int, err error) error {
	if err == nil || index == 0 {
		return err
	}
	return fmt.Errorf("page %d: %w", index+1, err)
}

func isRaw(r *ifd.Reader, dir ifd.Directory) bool {
	// Canon's mark stands between the header and the first directory.
	const canonDirectory, firstRawPhotometric = 16, 32000
	head, _ := r.Bytes(0, canonDirectory)
	isCanon := r.First == canonDirectory && codec.Matches(head, "II*\x00????CR\x02")
	return isCanon || dir.Has(ifd.DNGVersion) || dir.Number(ifd.Photometric, 0) > firstRawPhotometric && dir.Number(ifd.Compression, 1) < firstRawPhotometric
}

// describe reads what the first page says about all of them.
func (f *File) describe(first *layout) error {
	dir, err := f.reader.Read(f.pages[0], func(tag ifd.Tag, size int64) bool {
		return size <= meta.Limit && (isBlockList(tag) || slices.Contains([]ifd.Tag{ifd.Description, ifd.Software, metaMorphPlanes, ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit}, tag))
	})
	if err != nil {
		return err
	}
	f.description = f.parse(dir.Fields, first)
	f.isOfArrays = f.description != plainText{} || strings.HasPrefix(dir.Text(ifd.Software), "tifffile")
	// A large stack may have one directory, and the count in its description.
	claimed := f.description.pages()
	if f.Len == 1 && claimed > 1 && first.compression == compressionNone {
		held := f.pagesAfter(dir.Fields, first)
		if held >= int64(claimed) {
			f.Len = claimed
			f.Samples = int64(claimed) * first.samples()
		} else if held > 1 {
			return io.ErrUnexpectedEOF
		}
	}
	if claimed > f.Len {
		f.shortfall = fmt.Sprintf("its description announces %d pages, but it holds %d: it is cut short, or a part of a stack", claimed, f.Len)
	}
	f.Stack = stackOf(f.description, f.Len)
	f.adapt(first, dir.Fields)
	f.First = first.format
	return nil
}

// pagesAfter counts the pages that fit between the first one's pixels and the end
// of the file.
func (f *File) pagesAfter(fields ifd.Fields, l *layout) int64 {
	offsets := fields.Numbers(ifd.StripOffsets)
	if len(offsets) == 0 {
		return 0
	}
	return (f.reader.Size() - offsets[0]) / l.storedSize()
}

// parse reads a description as it is stored in the file.
func (f *File) parse(fields ifd.Fields, l *layout) description {
	d := parseDescription(fields, l)
	if o, ok := d.(*ome); ok && f.part == nil && len(f.pageOf) > len(f.pages) {
		o.countPages(f.pageOf)
	}
	return d
}

// adapt keeps the values of a page where they are measurements. A palette is then only a
// table for display, as in ImageJ's files, and GDAL may have a scale for them.
func (f *File) adapt(l *layout, fields ifd.Fields) {
	if l.photometric == photometricPalette && f.description.isScientific() {
		l.useIndices()
	}
	if l.photometric != photometricPalette && !l.inverts() && !l.format.Alpha && (f.keepsValues && l.bits > 8 || fields.Has(ifd.GDALMetadata)) {
		l.isStretched = false
	}
}

// NamesFiles reports whether the description gives the names of files, its own or others'.
func (f *File) NamesFiles() bool {
	described, isOME := f.description.(*ome)
	return isOME && described.uuid != ""
}

// Page reads a page, counted from 0.
func (f *File) Page(d *codec.Decoder, index int) error { return f.atPage(index, f.page(d, index)) }

func (f *File) page(d *codec.Decoder, index int) error {
	stored := index
	if f.part != nil {
		stored = f.part[index]
	}
	own := min(stored, len(f.pages)-1)
	carries := own == stored || index == 0
	dir, err := f.reader.Read(f.pages[own], func(tag ifd.Tag, size int64) bool {
		if isStructural(tag) {
			return size <= 16*meta.Limit
		}
		return carries && isCarried(tag) && d.Meta.Admit(nameOf(tag), size)
	})
	if err != nil {
		return err
	}
	l, err := newLayout(dir, d)
	if err != nil {
		return err
	}
	f.adapt(l, dir.Fields)
	d.Raster, err = l.read(f.reader, dir.Fields, int64(stored-own)*l.storedSize())
	if err != nil {
		return err
	}
	d.Alpha = l.format.Alpha
	d.IsInverted = f.isOfArrays && l.inverts()
	if index == 0 && f.shortfall != "" {
		d.Warn(f.shortfall)
	}
	for _, warning := range l.warnings {
		d.Warn(warning)
	}
	if !carries {
		dir.Skipped = nil
	}
	if f.part != nil && index == 0 {
		if err := f.describePart(&dir, &d.Meta); err != nil {
			return err
		}
	}
	f.keepMetadata(d, dir, l, index)
	return nil
}
