package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// frozenSlices are what the gradient at the last final slice depends on, with that slice.
const frozenSlices = 2

// spareSlices are the empty one, the even levels, and scratch space.
const spareSlices = 3

// Stream denoises a volume by 3-D TV, and gives out its slices in order.
//
// It solves a slab, keeps the front of it, and slides on. The last two slices that
// it kept stay in the next slab, fixed, so the gradient is measured across the seam
// too, and the error bound is that of the stitched result.
type Stream struct {
	d       Denoiser
	src     Slices
	options Options
	recipe  recipe.Recipe
	result  Result
	size    image.Point
	format  raster.Format

	planes   []*volumePlane
	pictures map[int]*planar.Picture
	// capacity is the number of slices in a slab, and overlap of those beyond its front.
	capacity, overlap int
	// The slab starts at first. Slices before loaded have been read,
	// those before solved are final, and those
	// before next have been given out. None from limit on is needed.
	first, loaded, solved, next, limit int
	err                                error
}

// NewStream makes the automatic choices, which depend on the whole volume and not on
// the part to be solved. opts may be nil.
func NewStream(ctx context.Context, src Slices, opts *Options) (s *Stream, err error) {
	defer finish(&err)
	s = &Stream{src: src, pictures: map[int]*planar.Picture{}}
	s.options, err = opts.resolve()
	if err := cmp.Or(err, s.src.resolve()); err != nil {
		return nil, err
	}
	if s.options.Model != TV {
		return nil, fmt.Errorf("the %v model has no 3-D form: use tv, or denoise the slices apart", s.options.Model)
	}
	if s.next = src.First; src.Count == 1 {
		return s, nil
	}
	if err := s.choose(ctx); err != nil {
		return nil, err
	}
	return s, s.planSlabs()
}

// read returns a slice as the planes will show it, and the number of impulses replaced.
func (s *Stream) read(ctx context.Context, z int) (*planar.Picture, int, error) {
	src, o, err := s.source(z)
	if err != nil {
		return nil, 0, err
	}
	p, impulses, err := s.d.prepare(ctx, src, &o)
	if err != nil {
		return nil, 0, fmt.Errorf("slice %d: %w", z+1, err)
	}
	// Equal channels in one slice say nothing about the others.
	switch seemsGray := p.Basis == planar.Gray && src.Colors() > 1; {
	case s.recipe.Lambda != nil:
		p.Basis = s.recipe.Basis
	case seemsGray && p.IsColour() && o.Color != Separate:
		p.Basis = planar.LumaChroma
	case seemsGray:
		p.Basis = planar.Separate
	}
	return p, impulses, nil
}

func (s *Stream) source(z int) (src *raster.Raster, o Options, err error) {
	if src, err = s.src.Read(z); err != nil {
		return nil, o, err
	}
	if err := src.Validate(); err != nil {
		return nil, o, fmt.Errorf("slice %d: %w", z+1, err)
	}
	if s.size == (image.Point{}) {
		s.size, s.format = src.Size(), src.Format
	}
	switch {
	case src.Size() != s.size:
		return nil, o, fmt.Errorf("slice %d is %d×%d but another is %d×%d: a volume's slices must have one size", z+1, src.Width, src.Height, s.size.X, s.size.Y)
	case src.Type != s.format.Type || src.Colors() != s.format.Colors():
		return nil, o, fmt.Errorf("slice %d has %d channels of %v but another has %d of %v", z+1, src.Colors(), src.Type, s.format.Colors(), s.format.Type)
	}
	if o = s.options; s.src.Mask != nil {
		o.Mask, err = s.src.Mask(z)
	}
	return src, o, err
}

// planSlabs fits the slabs into the memory.
func (s *Stream) planSlabs() error {
	const (
		defaultMemory = 400e6
		// A cut is felt less than the tolerance after so many reaches.
		reaches, mostOverlap = 4, 128
		leastOverlap         = 4
	)
	var reach float64
	for _, p := range s.planes {
		reach = max(reach, p.model.Reach())
	}
	wanted := int(min(max(math.Ceil(reaches*reach), 1), mostOverlap))
	s.loaded, s.limit = max(s.src.First-wanted, 0), min(s.src.End+wanted, s.src.Count)
	s.first, s.solved = s.loaded, s.loaded

	perSlice := s.sliceBytes()
	capacity := cmp.Or(s.src.MaxMemory, defaultMemory)/perSlice - spareSlices
	if s.src.MaxMemory == 0 {
		capacity = max(capacity, int64(frozenSlices+wanted))
	}
	count := s.limit - s.loaded
	if s.needsFloat64() && s.src.MaxMemory == 0 {
		capacity = int64(count)
	}
	least := min(frozenSlices+2*min(wanted, leastOverlap), count)
	if s.needsFloat64() {
		least = count // The general path has no slabs.
	}
	if s.src.MaxMemory != 0 && capacity < int64(least) {
		return s.needs(least)
	}
	s.capacity = int(min(max(capacity, int64(least)), int64(count)))
	s.overlap = min(wanted, (s.capacity-frozenSlices)*2/3)
	for _, p := range s.planes {
		if p.lambda > 0 {
			p.slab = fast.NewSlab(s.options.Kernel.float32Kernel().tier(), s.options.Threads, s.size.X, s.size.Y, s.loaded, s.capacity)
		}
	}
	return nil
}

// MemoryError says that Slices.MaxMemory is too small.
type MemoryError struct {
	// Needed is the least that would do, in bytes.
	Needed int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the memory limit is too small: one slab needs %d bytes", e.Needed)
}

func (s *Stream) needs(slices int) error {
	return &MemoryError{int64(slices+spareSlices) * s.sliceBytes()}
}

func (s *Stream) needsFloat64() bool {
	return s.options.Kernel == Float64 || s.options.Solver != ItohAbe
}

// sliceBytes is the most that one slice takes.
func (s *Stream) sliceBytes() int64 {
	pixels, grids := int64(s.size.X)*int64(s.size.Y), int64(2)
	bytes := pixels * int64(s.format.PixelSize())
	if s.options.NoData != nil || s.options.Impulses != ImpulsesOff || s.format.Alpha {
		bytes *= 2 // A mended copy.
	}
	if s.options.NoData != nil || s.format.Type.IsFloat() || s.isUneven() {
		grids, bytes = grids+1, bytes+pixels*int64(s.format.Colors())
	}
	if s.src.Mask != nil {
		bytes += 2 * pixels
	}
	if s.needsFloat64() {
		const vectors = 8
		bytes += vectors * 8 * pixels * int64(len(s.planes))
	}
	return bytes + grids*int64(len(s.planes))*fast.SliceBytes(s.options.Kernel.float32Kernel().tier(), s.size.X, s.size.Y)
}

func (s *Stream) isUneven() (uneven bool) {
	for _, settings := range s.recipe.Steering {
		uneven = uneven || !settings.Map.IsEven() || len(settings.Depth) > 0
	}
	return uneven
}

// levels returns the noise levels in a family of planes of slice z, or nil if they
// are even, and a factor for all of them.
func (s *Stream) levels(ctx context.Context, p *planar.Picture, first, z int) (*noisemap.Levels, float64, error) {
	settings := s.recipe.Family(first)
	levels, err := s.d.models.noiseLevels(ctx, s.options.Kernel.float32Kernel().tier(), &p.Family(first)[0], settings, &s.options)
	return levels, settings.AtDepth(float64(z) / float64(s.src.Count-1)), err
}

// Slice stores slice z in dst, as [Denoiser.Raster] does. z must be beyond the last
// one that was asked for. After an error the stream gives only that error.
func (s *Stream) Slice(ctx context.Context, z int, dst *raster.Raster) (err error) {
	if s.err != nil {
		return s.err
	}
	defer func() { s.err = err }()
	defer finish(&err)
	if z < s.next || z >= s.src.End {
		return fmt.Errorf("slice %d was asked for, but those from %d up to %d are left", z, s.next, s.src.End)
	}
	if s.next = z + 1; s.src.Count == 1 {
		src, o, err := s.source(0)
		if err == nil {
			s.result, err = s.d.denoise(ctx, dst, src, o)
		}
		return err
	}
	for s.solved <= z {
		if err := s.solveSlab(ctx); err != nil {
			return err
		}
	}
	p := s.pictures[z]
	delete(s.pictures, z)
	if err := checkPair(dst, p.Original); err != nil {
		return err
	}
	for first := 0; first < len(s.planes); first += p.Basis.FamilySize() {
		family := p.Family(first)
		solutions := make([]planar.RowReader, len(family))
		for k := range family {
			solutions[k] = s.planes[first+k].solution(z, &family[k], dst.Type)
		}
		if err := p.Merge(ctx, &s.d.loop, dst, 0, first, solutions); err != nil {
			return err
		}
	}
	return nil
}

// solveSlab slides on, and solves.
func (s *Stream) solveSlab(ctx context.Context) error {
	from := s.solved
	s.first = max(s.first, from-frozenSlices)
	for z := range s.pictures {
		if z < from {
			delete(s.pictures, z)
		}
	}
	for _, p := range s.planes {
		if p.slab != nil {
			p.slab.First = s.first
		}
	}
	for ; s.loaded < min(s.first+s.capacity, s.limit); s.loaded++ {
		if err := s.load(ctx, s.loaded); err != nil {
			return err
		}
	}
	if s.solved = s.loaded; s.loaded < s.limit {
		s.solved -= s.overlap
	}
	for k, p := range s.planes {
		if err := s.solvePlane(ctx, k, from); err != nil {
			return err
		}
		p.note(max(from-1, s.src.First), min(s.solved, s.src.End))
	}
	return nil
}

func (s *Stream) load(ctx context.Context, z int) error {
	p, impulses, err := s.read(ctx, z)
	if err != nil {
		return err
	}
	if s.pictures[z] = p; z >= s.src.First && z < s.src.End {
		s.result.Impulses += impulses
	}
	for first := 0; first < len(s.planes); first += p.Basis.FamilySize() {
		levels, gain, err := s.levels(ctx, p, first, z)
		family := p.Family(first)
		for k := 0; k < len(family) && err == nil; k++ {
			err = s.planes[first+k].push(ctx, &s.d.loop, &family[k], levels, gain)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Result describes the slices that have been solved so far. For a part of a volume,
// the minimiser in its error bound is that of the part with its overlap.
func (s *Stream) Result() Result {
	res := s.result
	if s.planes == nil {
		return res
	}
	res.Planes = append([]PlaneResult{}, res.Planes...)
	for k, p := range s.planes {
		res.Planes[k].Outcome = p.outcome()
	}
	res.summarise()
	return res
}
