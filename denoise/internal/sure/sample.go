package sure

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	tileWidth, tileHeight = 64, 32
	tilesAcross           = 4
	maxTiles              = 48
	// margin keeps the false edges between tiles out of the risk.
	margin = 3
	// minPixels is the fewest pixels on which the risk says more than a rule of thumb.
	minPixels = 256
)

// sample is a small plane as a whole, or a mosaic of tiles from a large one.
type sample struct {
	width, height int
	values, probe []float32
	flags         []planar.Flag
	// counts marks the pixels that enter the risk.
	counts []bool
	tiles  []image.Point
}

// take leaves the width 0 if there is too little to go by.
func (s *sample) take(ctx context.Context, loop *parallel.Rows, plane *planar.Plane, spectrum noise.Spectrum) error {
	size, across, skip := image.Pt(plane.Width, plane.Height), 1, 0
	s.tiles = append(s.tiles[:0], image.Point{})
	if size.X*size.Y > maxTiles*tileWidth*tileHeight || size.Y > 1<<12 {
		size, across = image.Pt(min(size.X, tileWidth), min(size.Y, tileHeight)), tilesAcross
		skip = min(margin, size.X/4, size.Y/4)
		s.chooseTiles(plane, size)
		across = min(across, len(s.tiles))
	}
	if s.width = across * size.X; s.width == 0 {
		return nil
	}
	s.height = len(s.tiles) / across * size.Y
	n := s.width * s.height
	s.values, s.probe, s.flags, s.counts = resize(s.values, n), resize(s.probe, n), resize(s.flags, n), resize(s.counts, n)
	spectrum.Synthesize(s.probe, s.width)

	err := loop.Each(ctx, s.height, s.width, func(y int, scratch []float64) {
		row := y % size.Y
		for k, tile := range s.tiles[y/size.Y*across:][:across] {
			at := y*s.width + k*size.X
			values, flags := scratch[:size.X], s.flags[at:][:size.X]
			plane.Read(values, tile.X, tile.Y+row)
			plane.ReadFlags(flags, tile.X, tile.Y+row)
			for x, flag := range flags {
				s.values[at+x] = float32(values[x])
				// Clipped channels and constant regions do not answer to the noise.
				if flag != 0 {
					s.probe[at+x] *= float32(math.Sqrt(max(0, 1-plane.Clippings[flag].Share)))
				}
				if flag&planar.Hidden != 0 || isFlat(values, x) {
					s.probe[at+x] = 0
				}
				s.counts[at+x] = flag&planar.Hidden == 0 && min(x, row, size.X-1-x, size.Y-1-row) >= skip
			}
		}
	})
	probed := 0
	for i, counts := range s.counts {
		if counts && s.probe[i] != 0 {
			probed++
		}
	}
	if probed < minPixels {
		s.width = 0
	}
	return err
}

// isFlat reports whether x is in a run of equal values too long for chance.
func isFlat(values []float64, x int) bool {
	const run = 16
	piece := values[x/run*run : min(x/run*run+run, len(values))]
	return len(piece) == run && !slices.ContainsFunc(piece, func(v float64) bool { return v != piece[0] })
}

// chooseTiles spreads tiles evenly over the part of the plane that is visible
// and not constant.
func (s *sample) chooseTiles(plane *planar.Plane, size image.Point) {
	values, flags := make([]float64, size.X), make([]planar.Flag, size.X)
	lattice := planar.NewLattice(plane.Width-size.X, plane.Height-size.Y, tileHeight, 4*maxTiles)
	s.tiles = s.tiles[:0]
	for i := range lattice.Len() {
		tile := lattice.At(i)
		plane.Read(values, tile.X, tile.Y+size.Y/2)
		plane.ReadFlags(flags, tile.X, tile.Y+size.Y/2)
		if flags[size.X/2]&planar.Hidden == 0 && (size.X == 1 || slices.Min(values) < slices.Max(values)) {
			s.tiles = append(s.tiles, tile)
		}
	}
	// Steps of the golden ratio thin the lattice without lining up in columns.
	kept, share, phase := s.tiles[:0], float64(maxTiles)/float64(max(len(s.tiles), 1)), 0.0
	for _, tile := range s.tiles {
		if phase += 0.6180339887498949; phase >= 1 {
			phase--
		}
		if phase < share {
			kept = append(kept, tile)
		}
	}
	s.tiles = kept
}

func resize[T float32 | float64 | bool | planar.Flag](s []T, n int) []T {
	return slices.Grow(s[:0], n)[:n]
}
