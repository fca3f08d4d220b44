package sure

import (
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	tileWidth, tileHeight = 4 * noise.Side, 2 * noise.Side
	tilesAcross           = 4
	// A picture is sampled in so many tiles, and each slice of a volume in fewer.
	flatTiles, volumeTiles = 48, 12
	// margin keeps the false edges between tiles out of the risk.
	margin = 3
	// A deep volume is sampled in runs of slices, whose ends stay out of the risk.
	runs, runLength, runMargin = 2, 14, 2
)

// SampledSlices lists the slices that a [Sample] wants, in order.
func SampledSlices(depth int) (slices []int) {
	for i := range min(depth, runs*runLength) {
		if depth > runs*runLength {
			run := i / runLength
			i += (depth - runs*runLength) * (run + 1) / (runs + 1)
		}
		slices = append(slices, i)
	}
	return slices
}

// Sample is a mosaic of the same tiles from some slices of a plane, in units of its
// noise. A picture is one slice. It keeps its memory for the next.
type Sample struct {
	tiles         []image.Point
	tile          image.Point
	across, inset int
	width, height int
	// isCut says that the runs have false ends.
	isCut    bool
	isChroma bool
	spectrum noise.Spectrum
	// unit and centre are intensities.
	unit, centre float64

	// levels is the noise over the typical one, and weights the strength over λ.
	values, probe, levels, weights []float32
	// counts marks the samples that enter the risk.
	counts      []bool
	wide, spare []float32
	row         []float64
	flags       []planar.Flag
	solver
}

// Begin empties s, given a typical slice of so many, its survey and its noise.
func (s *Sample) Begin(plane *planar.Plane, survey *noise.Survey, spectrum noise.Spectrum, depth int) {
	most := flatTiles
	if depth > 1 {
		most = volumeTiles
	}
	s.tile, s.tiles, s.across, s.inset = image.Pt(plane.Width, plane.Height), append(s.tiles[:0], image.Point{}), 1, 0
	const tallest = 1 << 12 // Vectors would mostly pad a thin picture.
	if plane.Width*plane.Height > most*tileWidth*tileHeight || plane.Height > tallest {
		s.tile = image.Pt(min(plane.Width, tileWidth), min(plane.Height, tileHeight))
		s.chooseTiles(plane, survey, most)
		s.across, s.inset = min(max(len(s.tiles), 1), tilesAcross), min(margin, s.tile.X/4, s.tile.Y/4)
	}
	s.width, s.height = s.across*s.tile.X, len(s.tiles)/s.across*s.tile.Y
	s.isCut, s.isChroma, s.unit, s.centre = depth > runs*runLength, plane.Chroma, spectrum.Amount(), math.NaN()
	s.spectrum = spectrum.Times(1 / s.unit)
	size := s.width * s.height * min(depth, runs*runLength)
	s.values, s.levels = slices.Grow(s.values[:0], size), slices.Grow(s.levels[:0], size)
	s.weights, s.counts = slices.Grow(s.weights[:0], size), slices.Grow(s.counts[:0], size)
}

// read leaves a row of a tile in s.row and s.flags.
func (s *Sample) read(plane *planar.Plane, tile image.Point, y int) {
	s.row, s.flags = slices.Grow(s.row[:0], s.tile.X)[:s.tile.X], slices.Grow(s.flags[:0], s.tile.X)[:s.tile.X]
	plane.Read(s.row, tile.X, tile.Y+y)
	plane.ReadFlags(s.flags, tile.X, tile.Y+y)
}

const ignored = planar.Hidden | planar.Masked

// chooseTiles spreads them evenly over what the survey has seen, as far as it is visible
// and not constant.
func (s *Sample) chooseTiles(plane *planar.Plane, survey *noise.Survey, most int) {
	s.tiles = s.tiles[:0]
	for y := 0; y < survey.Sample.Rows; y += tileHeight / noise.Side {
		for x := 0; x < survey.Sample.Columns; x += tileWidth / noise.Side {
			tile := survey.Corner(x, y)
			tile = image.Pt(min(tile.X, plane.Width-s.tile.X), min(tile.Y, plane.Height-s.tile.Y))
			if s.read(plane, tile, s.tile.Y/2); s.flags[s.tile.X/2]&ignored == 0 && (s.tile.X == 1 || slices.Min(s.row) < slices.Max(s.row)) {
				s.tiles = append(s.tiles, tile)
			}
		}
	}
	// Steps of the golden ratio thin them without lining up in columns.
	kept, share, phase := s.tiles[:0], float64(most)/float64(max(len(s.tiles), 1)), 0.0
	for _, tile := range s.tiles {
		if _, phase = math.Modf(phase + math.Phi); phase < share {
			kept = append(kept, tile)
		}
	}
	s.tiles = kept
}

// Add takes the next sampled slice. level is the noise at a pixel over the typical one.
// If isWeighted, the strength follows it.
func (s *Sample) Add(plane *planar.Plane, level func(x, y int) float64, isWeighted bool) {
	if s.height == 0 {
		return
	}
	z := len(s.values) / (s.width * s.height)
	isInside := !s.isCut || min(z%runLength, runLength-1-z%runLength) >= runMargin
	for y := range s.height {
		row := y % s.tile.Y
		for _, tile := range s.tiles[y/s.tile.Y*s.across:][:s.across] {
			if s.read(plane, tile, row); math.IsNaN(s.centre) {
				s.centre = (s.row[0] + plane.Centre) * plane.Unit
			}
			var local float32
			for x, flag := range s.flags {
				if x%noise.Side == 0 {
					local = float32(level(tile.X+x, tile.Y+row))
				}
				weight := float32(1)
				if flag&planar.Hidden != 0 {
					weight = 0
				} else if isWeighted {
					weight = local
				}
				s.values = append(s.values, float32(((s.row[x]+plane.Centre)*plane.Unit-s.centre)/s.unit))
				s.levels, s.weights = append(s.levels, local), append(s.weights, weight)
				s.counts = append(s.counts, isInside && flag&ignored == 0 && min(x, row, s.tile.X-1-x, s.tile.Y-1-row) >= s.inset)
			}
		}
	}
}
