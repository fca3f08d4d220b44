package engine

import (
	"context"
	"errors"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// job is the minimisation of one plane within a window, in its working units.
type job struct {
	problem *Problem
	window  *window
	loop    *parallel.Rows
	layers
	// tau is 0 for the default step.
	tau float64
	// asked is the tolerance for the problem, and tolerance what this window must meet at the ε
	// that is posed.
	asked, tolerance float64
	// softener is nil if that is the problem's own.
	softener *model.Softener
	ledger   *ledger

	// solution has the rows of the best point so far.
	solution planar.RowReader
	outcome  Outcome
	progress Progress
	// finalSums, unless it is nil, has each layer's in place of the sweeper's.
	finalSums []fast.Sums
}

func newJob(r *run, l layers, ledger *ledger, progress Progress) *job {
	tolerance := r.problem.defaultTolerance(l)
	if r.problem.Tolerance != nil {
		tolerance = *r.problem.Tolerance / l.unit
	}
	progress.Tolerance = tolerance * l.unit
	return &job{
		problem:   r.problem,
		window:    &r.window,
		loop:      r.loop,
		layers:    l,
		tau:       r.problem.workingTau(l),
		asked:     tolerance,
		tolerance: tolerance * r.window.room(),
		softener:  r.problem.softenerOf(l),
		ledger:    ledger,
		solution:  l.data,
		progress:  progress,
	}
}

// defaultTolerance goes with λ only as far as the range of the data. Beyond that the data itself
// would be within it, and a huge strength would change nothing.
func (p *Problem) defaultTolerance(l layers) float64 {
	if p.Kind.Tolerance == 0 || l.magnitude == 0 {
		return l.posed.Tolerance
	}
	return min(l.posed.Tolerance, p.Kind.Tolerance*l.magnitude)
}

// workingTau is 0 for the default. It has a unit only if the data term is absolute.
func (p *Problem) workingTau(l layers) float64 {
	switch {
	case p.Tau == nil:
		return 0
	case l.posed.Traits().HasAbsoluteMisfit():
		return *p.Tau / l.unit
	}
	return *p.Tau
}

// allowsFloat32 reports whether the kernels may take the layers, and their numbers fit.
func (p *Problem) allowsFloat32(l layers) bool {
	traits := l.posed.Traits()
	if p.softenerOf(l) != nil {
		traits.Epsilon = model.DefaultEpsilon(traits.Lambda) // Each stage is checked again.
	}
	return p.Kernel != Float64 && traits.InRange(p.workingTau(l))
}

var errNeedsFloat64 = errors.New("these settings need float64, which has no slabs")

func (j *job) solve(ctx context.Context) error {
	solve := j.solvePosed
	if j.softener != nil {
		solve = j.solveSoftly
	}
	if err := solve(ctx); err != nil {
		return err
	}
	if j.window.isWhole() && j.keepsTotal() && j.outcome.Status.Converged() {
		return j.restoreWholeTotal(ctx)
	}
	return nil
}

// solvePosed minimises the model at the ε that it has now. For a whole plane, it sweeps in float32
// for as long as that helps, and then in float64.
func (j *job) solvePosed(ctx context.Context) error {
	if !j.window.isWhole() {
		return j.solvePart(ctx)
	}
	if j.inFloat32 {
		if err := j.solveInFloat32(ctx); err != nil {
			return err
		}
	}
	if j.outcome.Status != dg.NotTerminated {
		return nil
	}
	return j.solveInFloat64(ctx)
}

// solveInFloat32 leaves the status NotTerminated if float32 cannot meet the tolerance.
func (j *job) solveInFloat32(ctx context.Context) error {
	if err := j.warmUp(ctx, j.window.first); err != nil {
		return err
	}
	j.pose(j.window.first)
	if err := j.advance(ctx, j.paces(fast.MaxBlock)); err != nil {
		return err
	}
	return j.sweepOn(ctx)
}

// pose hands the model to the sweeper. The layers before free are fixed.
func (j *job) pose(free int) {
	j.outcome.Kernel = j.problem.Kernel.inFloat32()
	j.solution = j.sweeper.Solution()
	j.sweeper.Pose(j.posed.Model, j.tau, free)
}

// solvePart is for a band or a slab, which only float32 can take.
func (j *job) solvePart(ctx context.Context) error {
	if !j.inFloat32 {
		return errNeedsFloat64
	}
	if err := j.openPart(ctx); err != nil {
		return err
	}
	opening := j.outcome.Sweeps
	if err := j.sweepOn(ctx); err != nil {
		return err
	}
	if j.keepsTotal() {
		if err := j.settleTotal(ctx, opening); err != nil {
			return err
		}
	}
	if j.outcome.Status == dg.NotTerminated {
		j.outcome.Status = dg.Stalled
	}
	return nil
}

// openPart makes the first sweeps, joins the result to the last window's, and measures.
//
// Those sweeps are far from the minimiser, and beside a seam that is already near it they would
// leave a ridge. So where the window has a lead, they take that along, as a whole solve would.
func (j *job) openPart(ctx context.Context) error {
	w := j.window
	first := w.own.first
	if w.lead > 0 {
		first = w.first
	}
	if err := j.warmUp(ctx, first); err != nil {
		return err
	}
	j.pose(first)
	if err := j.sweepAt(ctx, j.paces(fast.MaxBlock), j.keepsTotal()); err != nil {
		return err
	}
	if j.keepsTotal() {
		if err := j.shiftPart(ctx, first); err != nil {
			return err
		}
	}
	j.pinSeam()
	j.pose(w.own.first)
	return j.measure(ctx)
}

// measured returns the sums over some layers, as they were last measured.
func (j *job) measured(s span) (sums fast.Sums) {
	if j.finalSums != nil {
		for _, layer := range j.finalSums[s.first-j.window.first : s.end-j.window.first] {
			sums = sums.Plus(layer)
		}
		return sums
	}
	sums = j.sweeper.Measured(s.first, s.end)
	sums.Energy += j.posed.ConstantIn(s.first-j.window.first, s.end-j.window.first)
	return sums
}

// bound is on the error in so many layers. It adds the rounding of the data, as the minimiser
// moves no farther than they do.
func (j *job) bound(sums fast.Sums, layers int) float64 {
	samples := float64(max(layers, 1) * j.rows * j.width)
	return j.posed.Traits().Bound(sums.Residual/samples) + j.loadError
}

// record takes the bound of all that is free, unless that of the layers to be kept is higher.
func (j *job) record() {
	free := j.window.free()
	sums := j.measured(free)
	j.outcome.Energy = sums.Energy
	j.outcome.ErrorBound = j.bound(sums, free.count())
	kept := j.window.own.within(j.window.wanted)
	if kept.count() > 0 && kept != free {
		keptBound := j.bound(j.sweeper.Measured(kept.first, kept.end), kept.count())
		j.outcome.ErrorBound = max(j.outcome.ErrorBound, keptBound)
	}
	j.progress.Evaluations = j.sweeper.Evaluations()
}

// inIntensities converts an outcome from working units, and its bound to the ε that was asked for.
func (j *job) inIntensities(out Outcome) Outcome {
	out.ErrorBound = j.provenBound(out.ErrorBound) * j.unit
	out.Energy *= j.unit
	if !j.posed.Traits().HasAbsoluteMisfit() {
		out.Energy *= j.unit
	}
	return out
}

func (j *job) report() {
	if j.problem.Progress == nil {
		return
	}
	out := j.inIntensities(j.outcome)
	p := j.progress
	p.Sweeps = out.Sweeps
	p.Energy = out.Energy
	p.ErrorBound = out.ErrorBound
	j.problem.Progress(p)
}
