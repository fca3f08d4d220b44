// Package pyramid solves the steered model at a quarter and at half of a picture's size. One solve
// reaches only a few pixels, and blotches are wider.
//
// The smallest size is solved first. What that solve removed is enlarged, and taken from the next
// size's data. So each size is one convex problem, and the total of the data is kept. It follows
// scripts/train/pyramid.py.
package pyramid

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// Margin is how many pixels around a part have a say in it that could be seen.
	Margin = 96
	// A size with a shorter side is left out.
	leastSide = 4
	// The last solve cannot mend a wide error, so the smaller sizes get only this share of its tolerance.
	toleranceShare = 0.6
)

// Pyramid holds a family of planes at the smaller sizes, and keeps its memory for the next.
type Pyramid struct {
	// levels has those that are in use, from half the size on.
	levels []level
	store  [noise.Sizes - 1]level
	memory workers
	survey noise.Survey
}

// halve fills the levels. The planes are stored less their centres, so that a lamp costs the rest no
// digits.
func (p *Pyramid) halve(ctx context.Context, planes []planar.Plane, centres [noise.MaxPlanes]float64, s *engine.Settings) error {
	p.levels = p.store[:0]
	for len(p.levels) < len(p.store) && min(planes[0].Width, planes[0].Height) >= 2*leastSide {
		p.levels = p.store[:len(p.levels)+1]
		next := &p.levels[len(p.levels)-1]
		if err := next.halve(ctx, &p.memory, planes, centres, s); err != nil {
			return err
		}
		planes = next.planes
		centres = [noise.MaxPlanes]float64{}
	}
	return nil
}

// Gains surveys each smaller size of some planes, given the survey of the full one.
func (p *Pyramid) Gains(ctx context.Context, by *noise.Surveyor, full *noise.Survey, planes []planar.Plane, s *engine.Settings) (gains noise.Gains, err error) {
	if err := p.halve(ctx, planes, full.Sampled.Centres, s); err != nil {
		return gains, err
	}
	for i := range p.levels {
		smaller := p.levels[i].planes
		if min(smaller[0].Width, smaller[0].Height) < noise.Side {
			break
		}
		if err := by.TakeHalved(ctx, &p.survey, smaller, i+1); err != nil {
			return gains, err
		}
		gains[i] = full.GainTo(&p.survey)
	}
	return gains, nil
}

// Task is a family of planes at the full size.
type Task struct {
	// Guide is that of the full size, and has the planes.
	Guide  metric.Learned
	Lambda []float64
	// Of the settings only the threads and the kernel apply, so that the last solve has the same data
	// whatever solver it is given to.
	Settings *engine.Settings
}

// Solve returns the planes less what the smaller sizes remove. They are valid until the next call.
func (p *Pyramid) Solve(ctx context.Context, solver *engine.Solver, t Task) ([]planar.Plane, error) {
	full := t.Guide.Planes
	if err := p.halve(ctx, full, t.Guide.Map.Centres, t.Settings); err != nil || len(p.levels) == 0 {
		return full, err
	}
	data := p.levels[len(p.levels)-1].planes
	for i := len(p.levels) - 1; i >= 0; i-- {
		l := &p.levels[i]
		if _, err := solver.Solve(ctx, l.sink(&p.memory, data, t.Settings.Threads), t.problemAt(i+1, data)); err != nil {
			return nil, err
		}
		larger := full
		if i > 0 {
			larger = p.levels[i-1].planes
		}
		data = make([]planar.Plane, len(larger))
		for k := range data {
			data[k] = larger[k]
			if t.Lambda[k] == 0 {
				continue
			}
			if i == 0 && !larger[k].Chroma {
				balance(&l.grids[k], &larger[k])
			}
			data[k] = larger[k].Corrected(enlarged{grid: &l.grids[k], tier: t.Settings.Tier()})
		}
	}
	return data, nil
}

// problemAt returns the solve of a smaller size.
func (t *Task) problemAt(size int, data []planar.Plane) *engine.Picture {
	// White noise falls by half with each halving. The weights do not depend on this, but the tolerance does.
	shrink := toleranceShare / float64(int(1)<<size)
	centred := *t.Guide.Map
	centred.Centres = [noise.MaxPlanes]float64{}
	guide := t.Guide
	guide.Planes = data
	guide.Map = &centred
	guide.Typical = guide.Typical.Times(shrink)
	guide.Level = nil
	guide.Size = size
	lambda := make([]float64, len(t.Lambda))
	for k := range lambda {
		lambda[k] = shrink * t.Lambda[k]
	}
	return &engine.Picture{
		Problem: engine.Problem{
			Kind:       model.SteeredTV,
			Lambda:     lambda,
			Schedule:   model.SmallerSchedule,
			KeepsTotal: true,
			Settings:   t.Settings.Plain(),
		},
		Planes: data,
		Part:   data[0].Bounds(),
		Guides: []metric.Guide{&guide},
	}
}
