package solve

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/restore"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// restoring returns the task of package restore for a family of planes.
func (j Job) restoring(planes []planar.Plane, family int) restore.Task {
	t := restore.Task{Planes: planes, Problem: j.problem(j.Recipe.Model.Schedule)}
	t.Problem.Lambda = j.Recipe.LambdasOf(family)
	if j.Recipe.Families != nil {
		t.Typical = j.Recipe.Families[family].Typical
	}
	return t
}

// fill gives values to the unknown pixels of a page, unless it has them. From then on they are data.
func (j Job) fill(ctx context.Context, page *source.Page) error {
	isSteered := j.Recipe.Model.IsSteered
	isDone := page.FilledAt != nil && (isSteered || slices.Equal(page.FilledAt, j.Recipe.Lambda))
	if isDone || !page.HasUnknown() {
		return nil
	}
	// Whoever answers for the last solve has no say in these.
	plain := *j.Settings
	plain.Settings = j.Settings.Plain()
	if !isSteered {
		plain.Epsilon = j.Settings.Epsilon
		plain.Tolerance = j.Settings.Tolerance
	}
	j.Settings = &plain
	known := page.Known()
	page.Mended.Filled = 0
	for family := range known.Families() {
		if isSteered { // The survey comes first, so that it is the same whether or not it chose the recipe.
			if _, err := page.Survey(ctx, family); err != nil {
				return err
			}
		}
		changes, outcome, err := restore.Fill(ctx, j.restoring(known.Family(family), family), known.UnknownOf(family))
		if err != nil {
			return err
		}
		add := known.Adder(family)
		for _, change := range changes {
			add(change.At, change.Added)
		}
		page.Mended.Filled += len(changes)
		page.Mended.IsUnsettled = page.Mended.IsUnsettled || len(changes) > 0 && !outcome.Status.Converged()
	}
	page.Picture = known
	page.FilledAt = slices.Clone(j.Recipe.Lambda)
	return nil
}

// undoing is the stage for a blur, or for a caller's own data term. It makes all the solves itself.
type undoing struct {
	Job
	// contrasts has that of each family, in the whole picture.
	contrasts [][2]float64
}

func newUndoing(w *work) undoing {
	u := undoing{Job: w.Job}
	for family := range w.families {
		u.contrasts = append(u.contrasts, restore.ContrastOf(w.dataOf(family)))
	}
	return u
}

func (u undoing) margin() int {
	if u.Settings.Blur == nil {
		return math.MaxInt32 / 2
	}
	return u.Settings.Blur.Margin()
}

func (u undoing) apply(ctx context.Context, w *work) error {
	var corrections []planar.Correction
	for i, f := range w.families {
		task := restore.Undoing{
			Task:     u.restoring(w.dataOf(i), i),
			Filled:   w.picture.UnknownOf(i),
			Contrast: u.contrasts[i],
			Grain:    u.Recipe.Grain,
		}
		task.Map = f.noise
		result, err := u.undo(ctx, task, restore.Channels{First: i, Basis: w.picture.Basis})
		if err != nil {
			return err
		}
		for k := range result.Added {
			corrections = append(corrections, &result.Added[k])
		}
		w.outcomes = append(w.outcomes, result.Outcomes...)
		w.families[i].noise = nil
	}
	w.picture = w.picture.Correct(corrections)
	w.data = w.picture.Planes()
	w.Recipe = w.Recipe.Scaled(0, 0)
	return nil
}

func (u undoing) undo(ctx context.Context, task restore.Undoing, channels restore.Channels) (restore.Undone, error) {
	if u.Settings.Blur != nil {
		return restore.Deblur(ctx, task, u.Settings.Blur)
	}
	return restore.UndoOwn(ctx, task, u.Settings.Step, channels)
}
