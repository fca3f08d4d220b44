package denoise

import (
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/blur"
	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// A large picture is solved from top to bottom in bands, as a volume is in slabs: see
// [Stream]. Where they lie depends on its size alone.

// bandPixels is about the size of a band. Tests lower it.
var bandPixels = 4 << 20

const (
	// bandOverlap is solved below a band, and then again with the next.
	bandOverlap = 24
	// A band has at least so many times the rows around it, which are work done twice.
	leastBandShare = 8
	// seamRows are what the gradient in the last row of a band depends on, with that row.
	seamRows = 2
	// mapReach is how far the level of a pixel depends on the picture around it.
	mapReach = 40
	// roomForSeams is the share of the tolerance that a band itself must meet.
	roomForSeams = 0.95
)

// band is the rows of a window that are its own.
type band struct {
	index, count int
	first, end   int
	seams        []seam
}

// seam is what one plane's bands hand down.
type seam struct {
	rows [][]float64
	// These sum over the rows so far, but the last.
	energy, residual float64
	rowCount         int
	last             Outcome
}

// wantsBands is true of a large picture, unless the options or the data are such that
// a cut would be felt far away, or float64 be needed.
func wantsBands(p *planar.Picture, r recipe.Recipe, o *Options) bool {
	width, height := p.Clean.Width, p.Clean.Height
	if bandCount(width, height, marginFor(r)) < 2 || !fast.Fits(o.tierFor(width), width, height) {
		return false
	}
	if o.Model == L1 || o.Solver != ItohAbe || o.Kernel == Float64 || o.Epsilon != nil || o.Tolerance != nil || o.Tau != nil {
		return false
	}
	// At the default ε, float32 certifies well below this share of the magnitude.
	const resolution = 2e-5
	size := p.Basis.FamilySize()
	for k, lambda := range r.Lambda {
		plane := &p.Family(k / size * size)[k%size]
		if tolerance := newJob(plane, lambda, o).tolerance; lambda > 0 && (tolerance < resolution*plane.Magnitude || tolerance > 1e6) {
			return false
		}
	}
	return true
}

// marginFor returns the rows around a band that make its metric that of the whole picture.
func marginFor(r recipe.Recipe) (margin int) {
	for _, s := range r.Steering {
		reach := 0
		for _, g := range s.Guides {
			reach = max(reach, blur.Radius(g.Blur)+blur.Radius(s.Window))
		}
		if !s.Map.IsEven() {
			reach += mapReach
		}
		margin = max(margin, reach)
	}
	return margin + 2*seamRows
}

func bandCount(width, height, margin int) int {
	rows := max(bandPixels/width, leastBandShare*(margin+max(margin, bandOverlap)))
	if height < 2*rows {
		return 1
	}
	return (height + rows - 1) / rows
}

func (d *Denoiser) solveInBands(ctx context.Context, dst *raster.Raster, p *planar.Picture, r recipe.Recipe, o *Options, results []PlaneResult) error {
	width, height, margin := p.Clean.Width, p.Clean.Height, marginFor(r)
	b := &band{count: bandCount(width, height, margin), seams: make([]seam, len(results))}
	edge := func(index int) int { return index * height / b.count }
	// dst may be the source, whose rows the next band still reads, so results wait one turn.
	flush := func(index int) {
		for y := edge(index); y < edge(index+1); y++ {
			copy(dst.Row(y), d.pending[index%2].Row(y-edge(index)))
		}
	}
	for ; b.index < b.count; b.index++ {
		first, end := edge(b.index), edge(b.index+1)
		top, bottom := max(first-margin, 0), min(end+max(margin, bandOverlap), height)
		b.first, b.end = first-top, end-top

		out, stride := &d.pending[b.index%2], width*dst.PixelSize()
		pix := slices.Grow(out.Pix[:0], stride*(end-first+1))[:stride*(end-first)]
		*out = raster.Raster{Pix: pix, Stride: stride, Width: width, Height: end - first, Format: dst.Format, LittleEndian: dst.LittleEndian}
		if err := d.solveAll(ctx, out, p.Window(image.Rect(0, top, width, bottom)), b, r, o, results); err != nil {
			return err
		}
		if b.index > 0 {
			flush(b.index - 1)
		}
	}
	flush(b.count - 1)
	return nil
}

// enter makes j the job of the band in plane k.
func (b *band) enter(j *job, k int) {
	j.band, j.seam, j.tolerance = b, &b.seams[k], roomForSeams*j.tolerance
	j.progress.Band, j.progress.Bands = b.index, b.count
}

// leave hands down the last rows, and makes j's outcome that of all the bands so far.
func (b *band) leave(j *job, s *fast.Solver) {
	// The last row's terms depend on the next band, which measures them.
	seam, first, end := j.seam, max(b.first-1, 0), b.end-1
	traits := j.model.Traits()
	if b.index == b.count-1 {
		end++
	}
	energy, residual := s.MeasuredIn(first, end)
	if m, ok := j.model.(model.Plain); ok {
		energy += m.ConstantIn(first, end)
	}
	seam.energy, seam.residual, seam.rowCount = seam.energy+energy, seam.residual+residual*float64(end-first), seam.rowCount+end-first

	out := &j.outcome
	out.Energy, out.ErrorBound = seam.energy, traits.Bound(seam.residual/float64(seam.rowCount))+j.plane.LoadError
	switch out.Sweeps = max(out.Sweeps, seam.last.Sweeps); {
	case seam.last.Status == dg.IterationLimit:
		out.Status = dg.IterationLimit
	case out.Status == dg.IterationLimit:
	case out.ErrorBound > j.tolerance/roomForSeams:
		out.Status = dg.Stalled
	default:
		out.Status = dg.GradientConverged
	}
	seam.last, seam.rows = *out, nil
	for y := b.end - seamRows; y < b.end; y++ {
		row := make([]float64, j.plane.Width)
		j.solution(row, y)
		seam.rows = append(seam.rows, row)
	}
}
