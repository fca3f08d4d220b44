package dg

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// Grouped is an objective that knows which coordinates hold each other still, as the pixels of
// a flat region do under a stiff total variation. Such coordinates can only move together.
type Grouped interface {
	Objective
	// Groups proposes some, at the point x after so many iterations. It may keep x until
	// they have all been stepped.
	Groups(x []float64, iteration int) Groups
}

// Groups are sets of coordinates.
type Groups struct {
	// Members lists the coordinates of each, none of them twice. Different groups may overlap.
	Members [][]int
	// Cursor, if not nil, follows V as all the members of a group move by the same δ. Its
	// Select takes the number of a group. Without it V is evaluated in full.
	Cursor Cursor
	// Evaluations, if not nil, returns what finding the groups and using the cursor have cost so
	// far, in evaluations at one coordinate.
	Evaluations func() int
}

// GroupedItohAbe follows each sweep of [ItohAbe] by an Itoh–Abe step along each group that a
// [Grouped] objective proposes, one after the other. For n members that move by δ, it solves
//
//	n·δ/τ + (V(x + δ·1) − V(x))/δ = 0,
//
// which lowers V by n·δ²/τ. It is our addition to the paper's methods. Its result does not depend
// on the number of threads.
type GroupedItohAbe struct {
	// Step and Tolerance are as in [ItohAbe].
	Step      Step
	Tolerance float64
	// GroupStep is like Step for the groups. Its curvature is that along a group, over n.
	GroupStep Step
}

// Start implements [Method].
func (m GroupedItohAbe) Start(r *Run) (func() error, error) {
	f, ok := r.eval.f.(Grouped)
	if !ok {
		return nil, errors.New("dg: the method needs groups, but the objective has no Groups method")
	}
	single, err := itohAbeUpdate(r, m.Step, m.Tolerance)
	if err != nil {
		return nil, err
	}
	together, err := itohAbeUpdate(r, m.GroupStep, m.Tolerance)
	return func() error {
		if err := r.Sweep(single); err != nil {
			return err
		}
		if err := r.interrupted(true); err != nil {
			return err
		}
		return r.stepGroups(f.Groups(r.x, r.stats.Iterations), together)
	}, err
}

func (r *Run) stepGroups(groups Groups, update Update) error {
	if groups.Evaluations != nil {
		defer func() { r.stats.CoordinateEvaluations += groups.Evaluations() }()
	}
	var full *fullCursor
	if groups.Cursor == nil {
		full = newFullCursor(r.eval, r.x)
	}
	own := &groupCursor{Cursor: groups.Cursor}
	line := new(Line)
	for g, members := range groups.Members {
		if err := r.checkGroup(g, members); err != nil {
			return err
		}
		var err error
		if full != nil {
			err = r.stepGroupInFull(full, members, update)
		} else {
			own.aim(line, r, g, members)
			err = cmp.Or(line.apply(update), r.ctx.Err())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Run) checkGroup(g int, members []int) error {
	if len(members) == 0 {
		return fmt.Errorf("dg: group %d is empty", g)
	}
	for _, i := range members {
		if i < 0 || i >= len(r.x) {
			return fmt.Errorf("dg: coordinate %d of group %d is out of range", i, g)
		}
	}
	return nil
}

func (r *Run) stepGroupInFull(c *fullCursor, members []int, update Update) error {
	clear(c.d)
	for _, i := range members {
		c.d[i] = 1 / math.Sqrt(float64(len(members)))
	}
	return r.along(c, c.slope(), update)
}

// groupCursor makes a group's direction one of unit length, along which the usual equation holds.
type groupCursor struct {
	Cursor
	// share is how far each member moves, for a step of 1, and allowed how far it may.
	share   float64
	allowed room
}

// aim makes l the line of group g.
func (c *groupCursor) aim(l *Line, r *Run, g int, members []int) {
	c.share = 1 / math.Sqrt(float64(len(members)))
	c.allowed = unlimited
	for i := 0; i < len(members) && r.eval.box.exists(); i++ {
		c.allowed = c.allowed.within(r.eval.box.roomOf(r.x, members[i]))
	}
	slope, curvature := c.Select(g)
	*l = Line{
		Index:     -1,
		Slope:     slope * c.share,
		Curvature: curvature * c.share * c.share,
		cursor:    c,
		size:      math.Abs(r.x[members[0]]) / c.share,
		room:      room{least: c.allowed.least / c.share, most: c.allowed.most / c.share},
	}
}

func (c *groupCursor) each(step float64) float64 {
	return min(max(step*c.share, c.allowed.least), c.allowed.most)
}

func (c *groupCursor) Quotient(step float64) float64 {
	return c.share * c.Cursor.Quotient(c.each(step))
}

func (c *groupCursor) Move(step float64) { c.Cursor.Move(c.each(step)) }
