package solve

import (
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/neighbours"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Ring holds the last few pages of a stack, which lend to each other. Their samples must not change.
type Ring struct{ pages []*heldPage }

type heldPage struct {
	*source.Page
	picture *planar.Picture
	outline *neighbours.Outline
	// shift leads from the page before to this one, and repeats says that they have the same samples.
	shift   image.Point
	repeats bool
}

// push adds the next page, and lets go of those that no longer lend. One that is unlike the last starts anew.
func (r *Ring) push(ctx context.Context, page *source.Page, job Job) error {
	if err := job.fill(ctx, page); err != nil {
		return err
	}
	held := &heldPage{Page: page, picture: page.ToSolve(), outline: neighbours.NewOutline(page.Plane(0))}
	if len(r.pages) > 0 && !r.pages[len(r.pages)-1].IsLike(page) {
		r.pages = nil
	}
	if len(r.pages) > 0 {
		last := r.pages[len(r.pages)-1]
		held.repeats = page.Repeats(last.Picture)
		held.shift = last.outline.ShiftTo(held.outline)
	}
	r.pages = append(slices.Delete(r.pages, 0, max(len(r.pages)-neighbours.Most, 0)), held)
	return nil
}

// lender is a page, with the shift and the step that lead to it.
type lender struct {
	picture *planar.Picture
	shift   image.Point
	step    int
}

// lendersTo returns those within some distance of a page. A repeat has nothing new to lend.
func (r *Ring) lendersTo(place, reach int) (all []lender) {
	own := r.pages[place]
	for _, step := range [...]int{-1, 1} {
		var shift image.Point
		for i := place + step; i >= 0 && i < len(r.pages) && step*(i-place) <= reach; i += step {
			later := r.pages[max(i, i-step)]
			shift = shift.Add(later.shift.Mul(step))
			if i != place+step {
				shift = own.outline.Refine(r.pages[i].outline, shift)
			}
			if !later.repeats && !r.pages[i].IsBlank() {
				all = append(all, lender{picture: r.pages[i].picture, shift: shift, step: i - place})
			}
		}
	}
	return all
}

// Next adds a page to a ring, and stores it in dst with what those before it lend.
func (s *Solver) Next(ctx context.Context, dst *raster.Raster, r *Ring, page *source.Page, job Job) (Report, error) {
	if err := r.push(ctx, page, job); err != nil {
		return Report{}, err
	}
	return s.inRing(ctx, dst, r, len(r.pages)-1, neighbours.Most, job)
}

func (s *Solver) inRing(ctx context.Context, dst *raster.Raster, r *Ring, place, reach int, job Job) (Report, error) {
	page := r.pages[place]
	w, err := newWork(ctx, page.Page, page.picture, job)
	if err != nil {
		return Report{}, err
	}
	stages := s.stagesFor(w)
	if job.Recipe.Lends && !job.Recipe.IsIdle() {
		stages = slices.Insert(stages, 0, stage(lending{Solver: s, lenders: r.lendersTo(place, reach)}))
	}
	outcomes, err := s.solveWindow(ctx, dst, w, page.Bounds(), stages)
	return Report{Mended: page.Mended, Planes: outcomes}, err
}

// lending is the stage in which the neighbouring pages lend what they share. It takes whole pages.
type lending struct {
	*Solver
	lenders []lender
}

func (lending) margin() int { return 0 }

func (l lending) apply(ctx context.Context, w *work) error {
	l.mergers = slices.Grow(l.mergers[:0], len(w.families))[:len(w.families)]
	for i := range w.families {
		f := &w.families[i]
		if f.noise == nil {
			continue
		}
		task := neighbours.Task{Planes: w.dataOf(i), Map: f.noise, Gains: f.Gains, Settings: &w.Settings.Settings}
		for _, other := range l.lenders {
			task.Neighbours = append(task.Neighbours, neighbours.Neighbour{Planes: other.picture.Family(i), Shift: other.shift, Step: other.step})
		}
		for k, lambda := range w.Recipe.LambdasOf(i) {
			task.Shares = append(task.Shares, shareAt(lambda, metric.Lambda(f.Typical, k)))
		}
		planes, left, err := l.mergers[i].Merge(ctx, task)
		if err != nil {
			return err
		}
		copy(w.dataOf(i), planes)
		f.noise = left
	}
	return nil
}

// shareAt returns how much a plane takes at a λ. Below the automatic one it takes less, and at 0 nothing.
func shareAt(lambda, automatic float64) float64 {
	const rounding = 1.01 // That of a recipe's λ.
	if lambda == 0 {
		return 0
	}
	return min(rounding*lambda/automatic, 1)
}
