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
	f, err := p.frameAt(p.stack.Peek, first)
	if err != nil {
		return nil, err
	}
	sample, err := prepare(ctx, f.samples, f.call, true)
	if err != nil {
		return nil, fmt.Errorf("page %d: %w", first+1, err)
	}
	return choose.PictureOf(sample), nil
}

func (p *Pages) frameAt(read func(int) (Page, error), index int) (frame, error) {
	src, c, err := p.fetcher(read, index, 1)(0)
	if err != nil {
		return frame{}, err
	}
	if p.stack.Count > 1 && !p.stack.Lasting {
		src = src.Clone() // Other pages may be read into its memory.
	}
	return newFrame(src, c, p.stack.IsMosaic)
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

// planFrame reads a frame, and makes its choices.
func (p *Pages) planFrame(ctx context.Context, index int) (frame, plan, error) {
	f, err := p.frameAt(p.stack.Read, index)
	if err != nil {
		return frame{}, plan{}, err
	}
	series, place := p.seriesOf(ctx, index, min(f.samples.Width, f.samples.Height) == 1)
	planned, err := p.denoiser.planIn(ctx, series, place, f.samples, f.call)
	if err != nil {
		return frame{}, plan{}, err
	}
	err = p.reportNoise(ctx, &p.denoiser.chooser, choose.PictureOf(planned.sample), &planned.choice)
	return f, planned, err
}

func (p *Pages) denoiseFrame(ctx context.Context, index int, dst *raster.Raster) error {
	f, plan, err := p.planFrame(ctx, index)
	if err != nil {
		return err
	}
	if err := checkPair(dst, f.page()); err != nil {
		return err
	}
	res, err := p.denoiser.solveFrame(ctx, dst, f, plan)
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

// sliceOf returns which slice a page is, and the first page of its volume.
func (p *Pages) sliceOf(index int) (z, first int) {
	step, depth := p.stack.Layout.Step(p.axis)
	z = index / step % depth
	return z, index - z*step
}

func (p *Pages) denoiseSlice(ctx context.Context, index int, dst *raster.Raster) error {
	step, depth := p.stack.Layout.Step(p.axis)
	z, first := p.sliceOf(index)
	part := volumePart{first: p.stack.First, end: cmp.Or(p.stack.End, depth), maxMemory: p.stack.MaxMemory, sharers: step}
	volume := p.open[first]
	if volume == nil {
		chosen, err := p.chooseVolume(ctx, first)
		if err != nil {
			return err
		}
		volume = &volumeSolver{call: p.call, choice: chosen.choice}
		if err := volume.start(ctx, chosen.chooser, chosen.source, chosen.subject, part); err != nil {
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

// chosenVolume is one that is ready to be solved. It is not kept, as the slices need its memory.
type chosenVolume struct {
	source  *sliceSource
	subject *choose.Subject
	chooser *choose.Chooser
	choice  choose.Choice
}

func (p *Pages) chooseVolume(ctx context.Context, first int) (chosenVolume, error) {
	source := p.slicesFrom(first)
	subject, err := source.subject(ctx, p.call)
	if err != nil {
		return chosenVolume{}, err
	}
	series, place := p.seriesOf(ctx, first, false)
	chooser := new(choose.Chooser)
	choice, err := chooser.ChooseIn(ctx, series, subject, place, &p.call.choosing)
	if err != nil {
		return chosenVolume{}, err
	}
	err = p.reportNoise(ctx, chooser, subject, &choice)
	return chosenVolume{source: source, subject: subject, chooser: chooser, choice: choice}, err
}
