package restore

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Step is that of a caller's own data term, for a channel of a size. It replaces v by the x that minimises
// the term plus weight·‖x − v‖²/2. Both v and the input f are in intensities.
type Step func(channel int, size image.Point, v, f []float64, weight float64) error

// Channels says which of a picture a family of planes has.
type Channels struct {
	First int
	Basis planar.Basis
}

// UndoOwn takes the whole picture at once.
func UndoOwn(ctx context.Context, u Undoing, step Step, channels Channels) (Undone, error) {
	whole := u.Planes[0].Bounds()
	var l loop
	l.begin(u.Task, whole)
	l.afterRound = u.progress(0, 1)
	l.read()
	data := &ownTerm{Channels: channels, call: step, planes: u.Planes}
	for range u.Planes {
		data.given = append(data.given, make([]float64, whole.Dx()*whole.Dy()))
		data.near = append(data.near, make([]float64, whole.Dx()*whole.Dy()))
	}
	data.toChannels(data.given, l.u)
	result := newUndone(u.Planes)
	return result, u.undo(ctx, &result, &l, data, whole)
}

type ownTerm struct {
	Channels
	call   Step
	planes []planar.Plane
	// given and near have each channel of f and of v.
	given, near [][]float64
}

func (t *ownTerm) toChannels(dst [][]float64, grids []planar.Grid) {
	for c, channel := range dst {
		clear(channel)
		for k, plane := range t.planes {
			share := t.Basis.Share(k, c) * plane.Unit
			for i, v := range grids[k].Values() {
				channel[i] += share * (float64(v) + plane.Centre)
			}
		}
	}
}

func (t *ownTerm) step(ctx context.Context, v []planar.Grid, weight float64) error {
	t.toChannels(t.near, v)
	for c := range t.near {
		if err := t.call(t.First+c, image.Pt(v[0].Width, v[0].Height), t.near[c], t.given[c], weight); err != nil {
			return fmt.Errorf("the data term: %w", err)
		}
	}
	for k, plane := range t.planes {
		values := v[k].Values()
		for i := range values {
			var intensity float64
			for c, channel := range t.near {
				intensity += t.Basis.Share(k, c) * channel[i]
			}
			working := intensity/plane.Unit - plane.Centre
			if !(math.Abs(working) <= mostWorking) {
				return fmt.Errorf("the data term gives %g, which is far beyond the range of the data", intensity)
			}
			values[i] = float32(working)
		}
	}
	return ctx.Err()
}

// mostWorking is the largest working value whose square a solve can take.
const mostWorking = 1e15
