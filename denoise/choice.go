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
	s, err = p.withMark(ctx, first, s)
	if err != nil {
		return c, err
	}
	c.settings = s
	if p.channels == nil {
		c.Finding, err = analyser.Analyse(ctx, src, s)
	} else {
		shared := p.channelOf(first)
		place, _ := slices.BinarySearch(shared.firstPages, first)
		c.Finding, err = analyser.Member(ctx, &shared.series, src, place, s)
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
