package denoise

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/analyse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// choice is what the analysis settled for a frame or a volume.
type choice struct {
	analyse.Finding
	settings *settings.Settings
	// reported, if not nil, has the noise that was only looked for to be reported.
	reported *analyse.Finding
}

func (c *choice) job() solve.Job { return solve.Job{Recipe: c.Recipe, Settings: c.settings} }

// choose analyses a frame or a volume, given its first page.
func (p *Pages) choose(ctx context.Context, analyser *analyse.Analyser, src *source.Source, first int, s *settings.Settings) (c choice, err error) {
	c.settings = s
	if p.series == nil {
		c.Finding, err = analyser.Analyse(ctx, src, s)
	} else {
		series, place := p.seriesOf(first)
		c.Finding, err = analyser.Member(ctx, series, src, place, s)
	}
	isFirst := p.doneCount+len(p.open) == 0
	if err != nil || !p.stack.ReportsNoise || !isFirst || c.HasLooked() {
		return c, err
	}
	p.untimed(func() {
		var found analyse.Finding
		found, err = analyser.Analyse(ctx, src, s.Estimating())
		c.reported = &found
	})
	return c, err
}

// seriesOf returns that of a frame or a volume, given its first page, and its place in it.
func (p *Pages) seriesOf(first int) (series *analyse.Series, place int) {
	channel := p.stack.channelOf(first)
	series = p.series[channel]
	if series == nil {
		series = p.newSeries(p.stack.membersOf(channel, p.axis))
		p.series[channel] = series
	}
	if series.IsTime {
		place, _ = slices.BinarySearch(p.stack.membersOf(channel, p.axis).firstPages, first)
	}
	return series, place
}

func (p *Pages) newSeries(m members) *analyse.Series {
	if !m.areRelated {
		return new(analyse.Series)
	}
	read := func(ctx context.Context, i int) (*source.Source, error) {
		if p.axis != 0 {
			return p.volumeFrom(ctx, m.firstPages[i])
		}
		f, err := p.frameAt(ctx, new(source.Page), p.stack.Peek, m.firstPages[i])
		return source.Picture(f.page), p.inPage(m.firstPages[i], err)
	}
	return &analyse.Series{Count: len(m.firstPages), Read: read, IsTime: m.areTimes}
}
