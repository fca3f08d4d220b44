package tiff

import (
	"bytes"
	"io"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

// isFollowed reports whether another file with a picture like the first starts soon after the last page.
func isFollowed(r *ifd.Reader, last int64, first *layout) bool {
	// A directory's own values may lie between them.
	const signatureSize, farthest = 4, 1 << 16
	structure := func(tag ifd.Tag, size int64) bool { return isStructural(tag) && size <= meta.Limit }
	dir, err := r.Read(last, structure)
	if err != nil {
		return false
	}
	end := max(last, endOfBlocks(dir.Numbers(ifd.StripOffsets), dir.Numbers(ifd.StripByteCounts)),
		endOfBlocks(dir.Numbers(ifd.TileOffsets), dir.Numbers(ifd.TileByteCounts)))
	signature, _ := r.Bytes(0, signatureSize)
	after, _ := r.Bytes(end, min(farthest, r.Size()-end)) // It is nil beyond the end.
	gap := bytes.Index(after, signature)
	if gap < 0 {
		return false
	}
	start := end + int64(gap)
	next, err := ifd.NewReader(io.NewSectionReader(r, start, r.Size()-start))
	if err == nil {
		dir, err = next.Read(next.First, structure)
	}
	hasPixels := dir.Has(ifd.StripOffsets) || dir.Has(ifd.TileOffsets)
	return err == nil && hasPixels && dir.Number(ifd.Width, 0) == int64(first.width)
}

func endOfBlocks(offsets, sizes []int64) (end int64) {
	for i := range min(len(offsets), len(sizes)) {
		end = max(end, offsets[i]+sizes[i])
	}
	return end
}
