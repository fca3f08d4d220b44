package sure

import (
	"cmp"
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// A deep volume is sampled in runs of slices, whose ends stay out of the risk.
	runs, runLength, runMargin = 2, 14, 2
	volumeTiles                = 12
)

// SampledSlices lists the slices that a [Block] wants, in order.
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

// Block is a mosaic of the same tiles from some slices of a volume, in units of σ.
// The noise is taken to be independent from slice to slice.
type Block struct {
	tiles         []image.Point
	tile          image.Point
	across, inset int
	width, height int
	// cut says that the runs have false ends.
	cut           bool
	sigma, centre float64

	values, probe, levels, pushes []float32
	counts                        []bool
}

// NewBlock returns an empty block for a volume of some depth, given a typical slice
// and its noise.
func NewBlock(plane *planar.Plane, spectrum noise.Spectrum, depth int) *Block {
	b := &Block{tile: image.Pt(plane.Width, plane.Height), tiles: []image.Point{{}}, across: 1, cut: depth > runs*runLength}
	b.sigma, b.centre = spectrum.Sigma()*plane.Unit, plane.Centre*plane.Unit
	if b.tile.X*b.tile.Y > volumeTiles*tileWidth*tileHeight {
		b.tile, b.tiles = image.Pt(min(b.tile.X, tileWidth), min(b.tile.Y, tileHeight)), nil
		var s sample
		s.chooseTiles(plane, b.tile)
		count := min(len(s.tiles), volumeTiles)
		for i := range count {
			b.tiles = append(b.tiles, s.tiles[(2*i+1)*len(s.tiles)/(2*count)])
		}
		b.across, b.inset = min(max(count, 1), tilesAcross), min(margin, b.tile.X/4, b.tile.Y/4)
	}
	b.width, b.height = b.across*b.tile.X, len(b.tiles)/b.across*b.tile.Y
	b.probe = make([]float32, b.width*b.height*len(SampledSlices(depth)))
	if len(b.probe) > 0 {
		spectrum.Synthesize(b.probe, b.width)
	}
	for i := range b.probe {
		b.probe[i] /= float32(spectrum.Sigma())
	}
	return b
}

// Add takes the next sampled slice. levels may be nil, and gain multiplies them.
func (b *Block) Add(plane *planar.Plane, levels *noisemap.Levels, gain float64) {
	values, flags := make([]float64, b.tile.X), make([]planar.Flag, b.tile.X)
	inRun := len(b.values) / max(b.width*b.height, 1) % runLength
	inside := !b.cut || min(inRun, runLength-1-inRun) >= runMargin
	for y := range b.height {
		row := y % b.tile.Y
		for _, tile := range b.tiles[y/b.tile.Y*b.across:][:b.across] {
			plane.Read(values, tile.X, tile.Y+row)
			plane.ReadFlags(flags, tile.X, tile.Y+row)
			for x, flag := range flags {
				level, clipping := gain, plane.Clippings[flag]
				if levels != nil {
					level *= levels.Row(tile.Y + row)[tile.X+x].Level()
				}
				answer := level * math.Sqrt(max(0, 1-clipping.Share))
				if flag&planar.Hidden != 0 || isFlat(values, x) {
					answer = 0
				}
				b.probe[len(b.values)] *= float32(answer)
				b.values = append(b.values, float32(((values[x]+plane.Centre)*plane.Unit-b.centre)/b.sigma))
				b.levels, b.pushes = append(b.levels, float32(level)), append(b.pushes, float32(level*meanOvershoot*clipping.Push))
				b.counts = append(b.counts, inside && flag&planar.Hidden == 0 && min(x, row, b.tile.X-1-x, b.tile.Y-1-row) >= b.inset)
			}
		}
	}
}

// Choose returns the λ of least estimated risk, in intensities.
func (b *Block) Choose(ctx context.Context, tier *kernel.Tier, loop *parallel.Rows, spacing [3]float64) (float64, error) {
	const start = 0.5 // The best λ is near this many σ on most volumes.
	if len(b.values) < minPixels {
		return start * b.sigma, nil
	}
	depth := len(b.values) / (b.width * b.height)
	var slabs [2]*fast.Slab
	for i := range slabs {
		slabs[i] = fast.NewSlab(tier, loop.Threads, b.width, b.height, 0, depth)
		for z := range depth {
			err := slabs[i].Push(ctx, loop, func(dst []float64, y int) {
				for x := range dst {
					at := (z*b.height+y)*b.width + x
					dst[x] = float64(b.values[at] + float32(i)*probeSize*b.probe[at])
				}
			}, func(dst []float64, y int) {
				for x := range dst {
					dst[x] = float64(b.levels[(z*b.height+y)*b.width+x])
				}
			})
			if err != nil {
				return 0, err
			}
		}
	}
	var err error
	position := descend(func(k int) float64 {
		lambda := start * math.Pow(ratio, float64(k))
		for _, slab := range slabs {
			slab.Pose(model.NewVolume(spacing, lambda, model.DefaultEpsilon(lambda), true), 0)
			for range blocks * fast.MaxBlock {
				err = cmp.Or(err, slab.Sweep(ctx, 0, false))
			}
		}
		return b.risk(slabs)
	})
	return start * math.Pow(ratio, position) * b.sigma, err
}

func (b *Block) risk(slabs [2]*fast.Slab) (risk float64) {
	plain, probed := make([]float64, b.width), make([]float64, b.width)
	for row := range len(b.values) / b.width {
		slabs[0].Solution(row/b.height).Row(plain, row%b.height)
		slabs[1].Solution(row/b.height).Row(probed, row%b.height)
		for x, u := range plain {
			if i := row*b.width + x; b.counts[i] {
				change := u - float64(b.values[i])
				risk += change*(change+2*float64(b.pushes[i])) + 2/probeSize*float64(b.probe[i])*(probed[x]-u)
			}
		}
	}
	return risk
}
