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

// SampledSlices lists the slices that [Tiles] want, in order.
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

// Tiles are the same parts from some slices of a plane, in units of its
// noise. A picture is one slice. It keeps its memory for the next.
type Tiles struct {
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
	counts []bool
	// repeats marks the slices that are the same as the one before.
	repeats     []bool
	wide, spare []float32
	row         []float64
	flags       []planar.Flag
	solver
}

// Begin empties s, given a typical slice of so many, its survey and its noise.
func (s *Tiles) Begin(plane *planar.Plane, survey *noise.Survey, spectrum noise.Spectrum, depth int) {
	s.layOut(plane, survey, depth)
	s.isCut = depth > runs*runLength
	s.isChroma = plane.Chroma
	s.unit = spectrum.Amount()
	s.spectrum = spectrum.Times(1 / s.unit)
	s.centre = math.NaN()
	size := s.width * s.height * min(depth, runs*runLength)
	s.values = slices.Grow(s.values[:0], size)
	s.levels = slices.Grow(s.levels[:0], size)
	s.weights = slices.Grow(s.weights[:0], size)
	s.counts = slices.Grow(s.counts[:0], size)
	s.repeats = s.repeats[:0]
}

// layOut takes a small plane as one tile.
func (s *Tiles) layOut(plane *planar.Plane, survey *noise.Survey, depth int) {
	const tallest = 1 << 12 // Vectors would mostly pad a thin picture.
	most := flatTiles
	if depth > 1 {
		most = volumeTiles
	}
	if plane.Width*plane.Height <= most*tileWidth*tileHeight && plane.Height <= tallest {
		s.tile = image.Pt(plane.Width, plane.Height)
		s.tiles = append(s.tiles[:0], image.Point{})
		s.inset = 0
	} else {
		s.tile = image.Pt(min(plane.Width, tileWidth), min(plane.Height, tileHeight))
		s.chooseTiles(plane, survey, most)
		s.inset = min(margin, s.tile.X/4, s.tile.Y/4)
	}
	s.across = min(max(len(s.tiles), 1), tilesAcross)
	s.width = s.across * s.tile.X
	s.height = len(s.tiles) / s.across * s.tile.Y
}

// read leaves a row of a tile in s.row and s.flags.
func (s *Tiles) read(plane *planar.Plane, tile image.Point, y int) {
	s.row = slices.Grow(s.row[:0], s.tile.X)[:s.tile.X]
	s.flags = slices.Grow(s.flags[:0], s.tile.X)[:s.tile.X]
	plane.Read(s.row, tile.X, tile.Y+y)
	plane.ReadFlags(s.flags, tile.X, tile.Y+y)
}

// chooseTiles spreads them evenly over what the survey has seen, as far as it is visible
// and not constant.
func (s *Tiles) chooseTiles(plane *planar.Plane, survey *noise.Survey, most int) {
	s.tiles = s.tiles[:0]
	for y := 0; y < survey.Sampled.Rows; y += tileHeight / noise.Side {
		for x := 0; x < survey.Sampled.Columns; x += tileWidth / noise.Side {
			tile := survey.Corner(x, y)
			tile = image.Pt(min(tile.X, plane.Width-s.tile.X), min(tile.Y, plane.Height-s.tile.Y))
			s.read(plane, tile, s.tile.Y/2)
			isVisible := s.flags[s.tile.X/2]&planar.Hidden == 0
			if isVisible && (s.tile.X == 1 || slices.Min(s.row) < slices.Max(s.row)) {
				s.tiles = append(s.tiles, tile)
			}
		}
	}
	// Steps of the golden ratio thin them without lining up in columns.
	kept := s.tiles[:0]
	share := float64(most) / float64(max(len(s.tiles), 1))
	phase := 0.0
	for _, tile := range s.tiles {
		_, phase = math.Modf(phase + math.Phi)
		if phase < share {
			kept = append(kept, tile)
		}
	}
	s.tiles = kept
}

// Slice is one for [Tiles].
type Slice struct {
	Plane *planar.Plane
	// Level is the noise at a pixel over the typical one.
	Level func(x, y int) float64
	// IsWeighted says that the strength follows the level.
	IsWeighted bool
	// Repeats says that it is the same as the one before, noise and all.
	Repeats bool
}

// Add takes the next sampled slice.
func (s *Tiles) Add(slice Slice) {
	if s.height == 0 {
		return
	}
	place := len(s.repeats) % runLength
	isInside := !s.isCut || min(place, runLength-1-place) >= runMargin
	s.repeats = append(s.repeats, slice.Repeats)
	for y := range s.height {
		row := y % s.tile.Y
		rowCounts := isInside && min(row, s.tile.Y-1-row) >= s.inset
		for _, tile := range s.tiles[y/s.tile.Y*s.across:][:s.across] {
			s.addRow(slice, tile, row, rowCounts)
		}
	}
}

// addRow appends a row of a tile, which may count towards the risk.
func (s *Tiles) addRow(slice Slice, tile image.Point, row int, counts bool) {
	plane := slice.Plane
	s.read(plane, tile, row)
	if math.IsNaN(s.centre) {
		s.centre = (s.row[0] + plane.Centre) * plane.Unit
	}
	var level float32
	for x, flag := range s.flags {
		if x%noise.Side == 0 {
			level = float32(slice.Level(tile.X+x, tile.Y+row))
		}
		isHidden := flag&planar.Hidden != 0
		weight := float32(1)
		if isHidden {
			weight = 0
		} else if slice.IsWeighted {
			weight = level
		}
		s.values = append(s.values, float32(((s.row[x]+plane.Centre)*plane.Unit-s.centre)/s.unit))
		s.levels = append(s.levels, level)
		s.weights = append(s.weights, weight)
		s.counts = append(s.counts, counts && !isHidden && min(x, s.tile.X-1-x) >= s.inset)
	}
}
