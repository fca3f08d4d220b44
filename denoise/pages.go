package denoise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Pages denoises a [Stack] page by page. The command and every other call of this package go
// through it.
//
// Channels are never mixed. The frames or volumes of a channel share the recipe of a typical
// one, so that they do not flicker. Blank, filled, masked and repeated ones have no say in it.
// One whose noise is over 1.5 times more or less goes over to a recipe of its own. Along an
// axis T, the differences between time points bound the noise. Pages that the layout does not
// explain are taken as by a [Sequence].
type Pages struct {
	denoiser *Denoiser
	stack    Stack
	// options are as they were given, and settings have their defaults filled in.
	options  Options
	settings *settings.Settings
	// axis is that of the slices, or 0 for frames.
	axis byte
	// left has the pages that may still be asked for.
	left []int
	// channels has what the pages of each share. It is nil for a picture that stands by itself.
	channels map[int]*channel
	// open has the volumes that are under way, by their first page.
	open map[int]*openVolume

	// done sums up so many frames or volumes that are finished.
	done      Result
	doneCount int
	losses    lossTally
	elapsed   time.Duration
	err       error
}

// Pages returns the means to denoise a stack. opts may be nil. The denoiser must serve nothing
// else while one of its methods runs.
func (d *Denoiser) Pages(stack Stack, opts *Options) (p *Pages, err error) {
	defer finish(&err)
	return d.pages(stack, opts)
}

var preloading sync.Once

// preload reads the networks beside the first stages, which saves a small picture a tenth of its time.
func preload() {
	go func() {
		noise.Preload()
		metric.Preload()
	}()
}

func (d *Denoiser) pages(stack Stack, opts *Options) (*Pages, error) {
	if err := cmp.Or(opts.Validate(), stack.check()); err != nil {
		return nil, err
	}
	if stack.Read == nil {
		return nil, errors.New("the stack has no way to read its pages")
	}
	if stack.Peek == nil {
		stack.Peek = stack.Read
	}
	opts = cmp.Or(opts, new(Options))
	if opts.NoiseFromPage > stack.Count {
		return nil, fmt.Errorf("the noise is to be measured on page %d, but there are %d", opts.NoiseFromPage, stack.Count)
	}
	m, err := stack.modelFor(opts)
	if err != nil {
		return nil, err
	}
	axis := stack.Axis(m)
	wanted, err := stack.wanted(axis)
	if err != nil {
		return nil, err
	}
	p := &Pages{
		denoiser: d,
		stack:    stack,
		options:  *opts,
		settings: opts.settings(m),
		axis:     axis,
		left:     wanted,
		open:     map[int]*openVolume{},
	}
	if m == Steered && p.settings.Threads > 1 {
		preloading.Do(preload)
	}
	// A stored recipe says whether it was made for pages that lend, unless they are asked to.
	isAsked := stack.Stacking == StackVolume && stack.Sequence != nil
	p.settings.Lends = m == Steered && !opts.undoes() && (axis != 0 || isAsked) && (p.settings.Lends || opts.Recipe == nil || stack.Stacking == StackVolume)
	if stack.Sequence != nil {
		p.channels = stack.Sequence.open()
	} else if stack.Count > 1 {
		p.channels = map[int]*channel{}
	}
	return p, nil
}

// onePage returns the means to denoise a picture. It stands by itself if the sequence is nil.
func (d *Denoiser) onePage(src *raster.Raster, s *Sequence, opts *Options) (*Pages, error) {
	read := func(int) (Page, error) { return Page{Raster: src}, nil }
	return d.pages(Stack{Count: 1, Read: read, Immutable: true, Sequence: s}, opts)
}

// Denoise stores a page in dst, as [Denoiser.Raster] does. It must be one of [Stack.Wanted], and
// beyond the last one that was asked for. After an error there is only that error.
func (p *Pages) Denoise(ctx context.Context, index int, dst *raster.Raster) (err error) {
	if p.err != nil {
		return p.err
	}
	defer func() { p.err = err }()
	defer finish(&err)
	return p.denoise(ctx, index, dst)
}

func (p *Pages) denoise(ctx context.Context, index int, dst *raster.Raster) error {
	place, isLeft := slices.BinarySearch(p.left, index)
	if !isLeft {
		return fmt.Errorf("page %d was asked for, but it is not among those that are left", index)
	}
	p.left = p.left[place+1:]
	countLosses, err := p.watchLosses(index, dst)
	if err != nil {
		return err
	}
	solve := p.denoiseFrame
	if p.axis != 0 {
		solve = p.denoiseSlice
	}
	start := time.Now()
	err = solve(ctx, index, dst)
	p.elapsed += time.Since(start)
	if err == nil {
		countLosses()
	}
	return err
}

// Result describes the pages so far. It has the planes of the first frame or volume, and the
// outcome of all, as by [Outcome.Merge]. Its options repeat all if [Pages.Recipes] is 1.
func (p *Pages) Result() Result {
	sum := p.done
	count := p.doneCount
	for _, first := range slices.Sorted(maps.Keys(p.open)) {
		sum = sum.plus(p.resultOf(p.open[first]), count)
		count++
	}
	return sum
}

// Recipes returns how many have been used so far.
func (p *Pages) Recipes() int {
	if p.channels == nil {
		return p.doneCount
	}
	return recipesIn(p.channels)
}

// Elapsed returns the time that choosing and solving have taken, without reading the pages and
// without the stack's reports.
func (p *Pages) Elapsed() time.Duration { return p.elapsed }

func (p *Pages) finishOne(res Result) {
	p.done = p.done.plus(res, p.doneCount)
	p.doneCount++
	if s := p.stack.Sequence; s != nil {
		s.done = s.done.plus(res, s.doneCount)
		s.doneCount++
	}
}

// untimed leaves some work out of the elapsed time.
func (p *Pages) untimed(work func()) {
	elapsed := p.elapsed
	start := time.Now()
	work()
	p.elapsed = elapsed - time.Since(start)
}

// fetch returns a page with the options that stand in for what it does not say, or overrule it.
func (p *Pages) fetch(read func(int) (Page, error), index int) (source.Input, error) {
	var page Page
	var err error
	p.untimed(func() { page, err = read(index) })
	if err != nil {
		return source.Input{}, err
	}
	if err := page.Raster.Validate(); err != nil {
		return source.Input{}, p.inPage(index, err)
	}
	in := source.Input{
		Raster:       page.Raster,
		NoData:       page.NoData,
		Zero:         page.Zero,
		Mask:         page.Mask,
		Coefficients: cmp.Or(page.Coefficients, p.options.Coefficients),
		IsBorrowed:   p.stack.Count > 1 && !p.stack.Immutable || p.lendsFromEarlier(),
	}
	if p.options.NoData != nil {
		in.NoData = p.options.NoData
	}
	if in.Mask == nil {
		in.Mask = p.options.Mask
	}
	in.Filling, err = p.fillingOf(page)
	return in, p.inPage(index, err)
}

func (p *Pages) fillingOf(page Page) (planar.Filling, error) {
	filling := planar.Filling{TakesHoles: p.options.FillsNoData}
	mask := page.Fill
	if mask == nil {
		mask = p.options.Fill
	}
	switch {
	case mask == nil && !filling.TakesHoles:
		return filling, nil
	case p.settings.Kind == model.AbsoluteTV:
		return filling, errRestoringL1
	case p.axis != 0 && !p.settings.Kind.IsSteered:
		return filling, errRestoringVolume
	case mask == nil:
		return filling, nil
	}
	samples, _, err := raster.FromImage(mask)
	if err != nil {
		return filling, fmt.Errorf("the mask to fill: %w", err)
	}
	filling.Mask = samples
	return filling, nil
}

// lendsFromEarlier reports whether the pages are frames that are kept, for those that follow.
func (p *Pages) lendsFromEarlier() bool { return p.settings.Lends && p.axis == 0 }

// inPage names the page of an error, if there are several.
func (p *Pages) inPage(index int, err error) error {
	if err == nil || p.stack.Count == 1 {
		return err
	}
	return fmt.Errorf("page %d: %w", index+1, err)
}
