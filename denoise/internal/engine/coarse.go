package engine

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
)

// Chroma is smoothed far, and sweeps move its wide features slowly. At half the size they move twice
// as far at a quarter of the cost, and the result there is a start that needs only a few more.

// coarseSolver is the memory for that.
type coarseSolver struct {
	sweeper fast.Solver
	u       fast.Grid
	field   metric.Field
}

// startsCoarsely reports whether some layers that the sweeper holds are to be started so.
func (p *Picture) startsCoarsely(l layers) bool {
	isSolving := p.Tolerance == nil || *p.Tolerance > 0
	hasSweeps := p.Schedule.Coarse != nil && p.MaxSweeps >= len(p.Schedule.AfterCoarse)
	isLarge := min(p.Part.Dx(), p.Part.Dy()) >= fast.LeastToHalve
	return l.isChroma && l.posed.Halve != nil && isSolving && hasSweeps && isLarge
}

// start gives the fine solver's u a better value than its data.
func (c *coarseSolver) start(ctx context.Context, fine *fast.Solver, l layers, paces []fast.Pace) error {
	halved, err := l.posed.Halve(ctx, &c.field)
	if err != nil {
		return err
	}
	if err := c.sweeper.LoadHalved(ctx, &c.u, fine); err != nil {
		return err
	}
	c.sweeper.Pose(halved, 0, 0)
	for block := range slices.Chunk(paces, fast.MaxBlock) {
		if err := c.sweeper.Advance(ctx, block, false); err != nil {
			return err
		}
	}
	return fine.StartFrom(ctx, &c.u, halved.Edge, l.eachLoose)
}
