package denoise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Pages denoises a [Stack] page by page, as the command does.
//
// Channels are never mixed. The frames or volumes of a channel share the recipe of a typical
// one, so that they do not flicker. Blank, filled, masked and repeated ones have no say in it.
// One whose noise is over 1.5 times more or less goes over to a recipe of its own. Along an
// axis T, the differences between time points bound the noise. Pages that the layout does not
// explain are taken as by the zero [Sequence].
type Pages struct {
	denoiser *Denoiser
	stack    Stack
	call     *call
	// axis is that of the slices, or 0 for frames.
	axis byte
	// left has the pages that may still be asked for.
	left   []int
	series map[seriesKey]*pageSeries
	// open has the volumes that are under way, by their first page.
	open map[int]*volumeSolver

	// done sums up so many frames or volumes that are finished.
	done      Result
	doneCount int
	elapsed   time.Duration
	err       error
}

type seriesKey struct {
	channel int
	// isLine marks a single row or column, which has another model.
	isLine bool
}

type pageSeries struct {
	choose.Series
	cohort cohort
}

// Pages returns the means to denoise a stack. opts may be nil. The denoiser must serve nothing
// else while one of its methods runs.
func (d *Denoiser) Pages(stack Stack, opts *Options) (p *Pages, err error) {
	defer finish(&err)
	c, err := newCall(opts)
	if err := cmp.Or(err, stack.check()); err != nil {
		return nil, err
	}
	if stack.Read == nil {
		return nil, errors.New("the stack has no way to read its pages")
	}
	if stack.Peek == nil {
		stack.Peek = stack.Read
	}
	axis := stack.Axis(c.options.Model)
	if axis != 0 {
		if c.options.Model == Steered {
			c = c.withModel(TV)
		}
		if err := cmp.Or(c.options.Validate(), c.options.Model.checkVolume(), checkSpacing(stack.spacing(axis))); err != nil {
			return nil, err
		}
	}
	wanted, err := stack.wanted(axis)
	if err != nil {
		return nil, err
	}
	return &Pages{
		denoiser: d,
		stack:    stack,
		call:     c,
		axis:     axis,
		left:     wanted,
		series:   map[seriesKey]*pageSeries{},
		open:     map[int]*volumeSolver{},
	}, nil
}

// Denoise stores a page in dst, as [Denoiser.Raster] does. It must be one of [Stack.Wanted], and
// beyond the last one that was asked for. After an error there is only that error.
func (p *Pages) Denoise(ctx context.Context, index int, dst *raster.Raster) (err error) {
	if p.err != nil {
		return p.err
	}
	defer func() { p.err = err }()
	defer finish(&err)
	place, isLeft := slices.BinarySearch(p.left, index)
	if !isLeft {
		return fmt.Errorf("page %d was asked for, but it is not among those that are left", index)
	}
	p.left = p.left[place+1:]
	start := time.Now()
	defer func() { p.elapsed += time.Since(start) }()
	if p.axis == 0 {
		return p.denoiseFrame(ctx, index, dst)
	}
	return p.denoiseSlice(ctx, index, dst)
}

// Result describes the pages so far. It has the planes of the first frame or volume, and the
// outcome of all, as by [Outcome.Merge]. Its options repeat all if [Pages.Recipes] is 1.
func (p *Pages) Result() Result {
	sum := p.done
	count := p.doneCount
	for _, first := range slices.Sorted(maps.Keys(p.open)) {
		sum = sum.plus(p.open[first].result(), count)
		count++
	}
	return sum
}

// Recipes returns how many have been used so far.
func (p *Pages) Recipes() (count int) {
	for _, series := range p.series {
		count += series.Recipes()
	}
	return count
}

// Elapsed returns the time that choosing and solving have taken, without reading the pages and
// without Stack.ReportsNoise.
func (p *Pages) Elapsed() time.Duration { return p.elapsed }

// plus adds another frame or volume to the sum of so many.
func (r Result) plus(other Result, count int) Result {
	if count == 0 {
		return other
	}
	r.Outcome = r.Merge(other.Outcome)
	r.Impulses += other.Impulses
	r.LonePixels += other.LonePixels
	if !r.hasNoise() && other.hasNoise() { // A blank first page says nothing of the rest.
		r.Noise = other.Noise
		r.Unsure = other.Unsure
	}
	return r
}

func (p *Pages) finishOne(res Result) {
	p.done = p.done.plus(res, p.doneCount)
	p.doneCount++
}

// untimed leaves some work out of the elapsed time.
func (p *Pages) untimed(work func()) {
	elapsed := p.elapsed
	start := time.Now()
	work()
	p.elapsed = elapsed - time.Since(start)
}

// fetcher gives the pages that lie a step apart from a first one.
func (p *Pages) fetcher(read func(int) (Page, error), first, step int) fetcher {
	return func(i int) (*raster.Raster, *call, error) {
		var page Page
		var err error
		p.untimed(func() { page, err = read(first + i*step) })
		if err != nil {
			return nil, nil, err
		}
		if err := page.Raster.Validate(); err != nil {
			return nil, nil, fmt.Errorf("page %d: %w", first+i*step+1, err)
		}
		return page.Raster, p.call.forPage(page), nil
	}
}

// seriesOf returns that of a frame or a volume, given its first page, and its place in it.
func (p *Pages) seriesOf(ctx context.Context, first int, isLine bool) (series *choose.Series, place int) {
	key := seriesKey{channel: p.stack.channelOf(first), isLine: isLine}
	s := p.series[key]
	if s == nil {
		s = &pageSeries{cohort: p.stack.cohortOf(first, p.axis)}
		p.series[key] = s
	}
	if !s.cohort.isRelated {
		return &s.Series, -1
	}
	s.Count = len(s.cohort.firstPages)
	s.IsTime = s.cohort.isTime
	s.Read = func(i int) (*choose.Subject, error) { return p.member(ctx, s.cohort.firstPages[i]) }
	place, _ = slices.BinarySearch(s.cohort.firstPages, first)
	return &s.Series, place
}

// member looks at a frame or a volume, given its first page.
func (p *Pages) member(ctx context.Context, first int) (*choose.Subject, error) {
	if p.axis != 0 {
		return p.slicesFrom(first).subject(ctx, p.call)
	}
	src, c, err := p.fetcher(p.stack.Peek, first, 1)(0)
	if err != nil {
		return nil, err
	}
	sample, err := prepare(ctx, src, c, p.stack.Lasting)
	if err != nil {
		return nil, fmt.Errorf("page %d: %w", first+1, err)
	}
	return choose.PictureOf(sample), nil
}

// reportNoise adds it to the first choice, if that is asked for and it has none.
func (p *Pages) reportNoise(ctx context.Context, chooser *choose.Chooser, subject *choose.Subject, choice *choose.Choice) (err error) {
	isFirst := p.doneCount+len(p.open) == 0
	if !p.stack.ReportsNoise || !isFirst || choice.Noise != nil {
		return nil
	}
	p.untimed(func() {
		var found choose.Choice
		found, err = chooser.Choose(ctx, subject, p.call.analysing())
		choice.Noise = found.Noise
	})
	return err
}

func (p *Pages) denoiseFrame(ctx context.Context, index int, dst *raster.Raster) error {
	src, c, err := p.fetcher(p.stack.Read, index, 1)(0)
	if err != nil {
		return err
	}
	if err := checkPair(dst, src); err != nil {
		return err
	}
	series, place := p.seriesOf(ctx, index, min(src.Width, src.Height) == 1)
	if series.Read != nil && !p.stack.Lasting {
		src = src.Clone() // Other pages may be read into its memory.
	}
	d := p.denoiser
	plan, err := d.planIn(ctx, series, place, src, c)
	if err != nil {
		return err
	}
	if err := p.reportNoise(ctx, &d.chooser, choose.PictureOf(plan.sample), &plan.choice); err != nil {
		return err
	}
	res, err := d.solve(ctx, dst, plan)
	if err != nil {
		return err
	}
	p.finishOne(res)
	return nil
}

// slicesFrom returns those of the volume that starts at a page.
func (p *Pages) slicesFrom(first int) *sliceSource {
	step, depth := p.stack.Layout.Step(p.axis)
	return &sliceSource{
		count:     depth,
		spacing:   p.stack.spacing(p.axis),
		take:      p.fetcher(p.stack.Read, first, step),
		peek:      p.fetcher(p.stack.Peek, first, step),
		isLasting: p.stack.Lasting,
	}
}

func (p *Pages) denoiseSlice(ctx context.Context, index int, dst *raster.Raster) error {
	step, depth := p.stack.Layout.Step(p.axis)
	z := index / step % depth
	first := index - z*step
	part := volumePart{first: p.stack.First, end: cmp.Or(p.stack.End, depth), maxMemory: p.stack.MaxMemory, sharers: step}
	volume := p.open[first]
	if volume == nil {
		var err error
		if volume, err = p.startVolume(ctx, first, part); err != nil {
			return err
		}
		p.open[first] = volume
	}
	if err := volume.slice(ctx, z, dst); err != nil {
		return err
	}
	if z == part.end-1 {
		delete(p.open, first)
		p.finishOne(volume.result())
	}
	return nil
}

func (p *Pages) startVolume(ctx context.Context, first int, part volumePart) (*volumeSolver, error) {
	source := p.slicesFrom(first)
	subject, err := source.subject(ctx, p.call)
	if err != nil {
		return nil, err
	}
	series, place := p.seriesOf(ctx, first, false)
	chooser := new(choose.Chooser) // It is not kept, as the slices need its memory.
	choice, err := chooser.ChooseIn(ctx, series, subject, place, &p.call.choosing)
	if err != nil {
		return nil, err
	}
	if err := p.reportNoise(ctx, chooser, subject, &choice); err != nil {
		return nil, err
	}
	volume := &volumeSolver{call: p.call, choice: choice}
	return volume, volume.start(ctx, chooser, source, subject, part)
}
