package denoise

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/analyse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// channel is what the frames or volumes of one share.
type channel struct {
	series analyse.Series
	// firstPages has that of each, if they are known to belong together.
	firstPages []int
	// fixed is nil if they share no stripes, or if those have not been sought.
	fixed         *source.FixedPattern
	isFixedSought bool
	// marked is nil unless the noise has been measured on one page for all.
	marked *settings.Marked
	// earlier has the last frames of a sequence, if they lend.
	earlier solve.Ring
}

func recipesIn(channels map[int]*channel) (count int) {
	for _, c := range channels {
		count += c.series.Recipes()
	}
	return count
}

// channelOf returns that of a page of a stack that has channels.
func (p *Pages) channelOf(index int) *channel {
	number := p.stack.channelOf(index)
	if p.channels[number] == nil {
		p.channels[number] = p.newChannel(p.stack.membersOf(number, p.axis))
	}
	return p.channels[number]
}

func (p *Pages) newChannel(m members) *channel {
	if !m.areRelated || p.stack.Sequence != nil {
		return new(channel)
	}
	read := func(ctx context.Context, i int) (*source.Source, error) {
		if p.axis != 0 {
			return p.volumeFrom(ctx, m.firstPages[i])
		}
		f, err := p.frameAt(ctx, new(source.Page), p.stack.Peek, m.firstPages[i])
		return source.Picture(f.page), p.inPage(m.firstPages[i], err)
	}
	return &channel{series: analyse.Series{Count: len(m.firstPages), Read: read, IsTime: m.areTimes}, firstPages: m.firstPages}
}

// openerFor returns that of a page, which knows the stripes that it shares with others.
func (p *Pages) openerFor(ctx context.Context, index int, s *settings.Settings) (o source.Opener, err error) {
	o = source.Opener{Settings: s, Surveyor: &p.denoiser.surveyor, Solver: &p.denoiser.solver.Engine}
	if p.channels == nil || p.stack.Sequence != nil || p.stack.IsMosaic {
		return o, nil
	}
	c := p.channelOf(index)
	if !c.isFixedSought && (c.firstPages != nil || p.axis != 0) {
		peek := func(index int) (source.Input, error) { return p.fetch(p.stack.Peek, index) }
		c.fixed, err = o.FindFixed(ctx, p.stack.spreadIn(p.stack.channelOf(index), pagesForStripes), peek, p.inSlice)
		c.isFixedSought = err == nil
	}
	o.Fixed = c.fixed
	return o, err
}

// pagesForStripes show a sensor's well enough.
const pagesForStripes = 7

// withMark adds to a page's settings the noise on the marked page of its channel, if there is one.
func (p *Pages) withMark(ctx context.Context, index int, s *settings.Settings) (*settings.Settings, error) {
	if p.options.NoiseFromPage == 0 || p.channels == nil {
		return s, nil
	}
	c := p.channelOf(index)
	if c.marked == nil {
		step, _ := p.stack.Layout.Step('C')
		page := p.options.NoiseFromPage - 1
		page += step * (p.stack.channelOf(index) - p.stack.channelOf(page))
		f, err := p.frameAt(ctx, new(source.Page), p.stack.Peek, page)
		if err == nil {
			c.marked, err = analyse.Mark(ctx, f.page, f.settings.NoiseFrom)
		}
		if err != nil {
			return nil, p.inPage(page, err)
		}
	}
	marked := *s
	marked.Marked = c.marked
	return &marked, nil
}
