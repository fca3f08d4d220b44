package fast

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// Fits reports whether padding costs little, in proportion or in bytes. It
// fails for images a few pixels wide and very tall.
func Fits(tier *kernel.Tier, width, height int) bool {
	return newLayout(width, height, tier.Group).size() <= max(16*width*height, 1<<22)
}

// Solver holds the data of one problem, and keeps its memory for the next.
type Solver struct {
	layers
	data    Grid
	u       *Grid
	loaders []loader
	graphs  []network.Graph
}

// Pose sets the model and the time step, which is 0 for the default. The layers before free
// are fixed. It follows Load, and leaves u as it is.
func (s *Solver) Pose(m Model, tau float64, free int) {
	s.pose(s.u.values, s.data.values, m, tau, free)
}

// Held returns the grid in which a row of u lies, and which of its rows it is.
func (s *Solver) Held(row int) (u Grid, y int) { return *s.u, row }

// Solution returns the rows of u, even after another has been loaded.
func (s *Solver) Solution() func(dst []float64, row int) { return s.u.Row }

// aim points run at one column parity of row y.
func (s *Solver) aim(run *kernel.Run, y, parity int) *kernel.Run {
	run.Start, run.Left = s.Place(y, parity)
	s.model.Aim(&run.Terms, y, parity)
	return run
}
