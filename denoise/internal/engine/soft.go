package engine

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/dg"
)

// A stiff problem is solved at a milder ε, for which [model.Softener] proves the bound.

const (
	// A problem is stiff if √ε is below this share of λ.
	stiffShare = 1.0 / 50
	// The milder ε may take this share of the squared tolerance. The rest is for the gradient.
	gapShare = 0.75
	// Softening by less than this factor saves fewer sweeps than the tighter gradient costs.
	worthSoftening = 2
	// A tolerance below this share of λ is met in stages, each of which halves it.
	firstStage = 1.0 / 40
	// Without a tolerance, √ε ends at λ over this many times the number of sweeps.
	stiffnessPerSweep = 10
	// leastMeasured is an ε that is as good as 0, and whose roots float32 can still invert.
	leastMeasured = 1e-30
)

// softenerOf returns nil unless the layers are to be solved at a milder ε.
func (p *Problem) softenerOf(l layers) *model.Softener {
	s := l.posed.Softener
	if !p.Softens || s == nil || s.Asked() >= stiffShare*l.posed.Traits().Lambda {
		return nil
	}
	return s
}

// solveSoftly goes through the stages. Slabs have only one, as their seams need the same ε
// on both sides.
func (j *job) solveSoftly(ctx context.Context) error {
	stage := j.asked
	if j.asked > 0 && j.window.isWhole() {
		stage = max(j.asked, firstStage*j.posed.Traits().Lambda)
	}
	for {
		j.soften(stage)
		if err := j.solvePosed(ctx); err != nil {
			return err
		}
		if stage == j.asked || !j.outcome.Status.Converged() {
			return j.measureAskedEnergy(ctx)
		}
		if j.outcome.Sweeps >= j.problem.MaxSweeps {
			j.outcome.Status = dg.IterationLimit
			return j.measureAskedEnergy(ctx)
		}
		stage = max(j.asked, stage/2)
		if j.rootFor(stage) == j.softener.Asked() {
			stage = j.asked
		}
	}
}

// soften poses the mildest ε at which a tolerance can be proven, and sets the one for that ε.
func (j *job) soften(tolerance float64) {
	s := j.softener
	lambda := j.posed.Traits().Lambda
	if tolerance == 0 {
		j.poseRoot(lambda / stiffnessPerSweep / float64(j.problem.MaxSweeps))
	} else {
		// Near the rounding of the data, float64 takes over.
		loadError := min(j.loadError, tolerance/2)
		tolerance -= loadError
		j.poseRoot(min(j.rootFor(tolerance), stiffShare*lambda))
		j.tolerance = (s.GradientFor(tolerance) + loadError) * j.window.room()
	}
	j.inFloat32 = j.inFloat32 && j.outcome.Kernel != Float64 && j.posed.Traits().InRange(0)
	j.outcome.Status = dg.NotTerminated
}

// rootFor returns the √ε at which to prove a tolerance.
func (j *job) rootFor(tolerance float64) float64 {
	root := j.softener.RootFor(gapShare * tolerance * tolerance)
	if root < worthSoftening*j.softener.Asked() {
		return j.softener.Asked()
	}
	return root
}

// poseRoot gives the model a √ε, unless it is a slab's that an earlier one has settled.
func (j *job) poseRoot(root float64) {
	if j.ledger.root == 0 || j.window.isWhole() {
		j.ledger.root = root
	}
	j.softener.Set(j.ledger.root)
}

// provenBound turns a bound for the ε that is posed into one for that which was asked for.
func (j *job) provenBound(bound float64) float64 {
	if j.softener == nil {
		return bound
	}
	loadError := j.loadError
	if j.outcome.Kernel == Float64 {
		loadError = 0
	}
	return j.softener.Bound(max(bound-loadError, 0)) + loadError
}

// warmUp makes the first sweeps of a softened problem, which are cheap ones with growing steps. Their
// √ε falls geometrically, to just above the one that is posed. The layers before free are fixed.
func (j *job) warmUp(ctx context.Context, free int) error {
	const (
		// Without a tolerance, it takes all the sweeps but the last.
		usualSweeps = 16
		// Each pass over memory has so many sweeps, at one ε.
		sweepsPerPass = 2
		firstShare    = 0.16
		lastFactor    = 1.7
		// The stiffer the problem grows, the more it gains from long steps.
		firstBrake, lastBrake = 0.8, 0.02
	)
	if j.softener == nil || j.outcome.Sweeps > 0 {
		return nil
	}
	count := j.problem.MaxSweeps - 1
	if j.asked > 0 {
		count = min(count, usualSweeps)
	}
	posed := j.softener.Root()
	defer j.softener.Set(posed)
	first := firstShare * j.posed.Traits().Lambda
	for done := 0; done < count; done += sweepsPerPass {
		sweeps := min(sweepsPerPass, count-done)
		progress := (float64(done) + float64(sweeps+1)/2) / float64(count)
		j.softener.Set(model.Between(first, lastFactor*posed, progress))
		j.pose(free)
		pace := fast.Pace{Brake: float32(model.Between(firstBrake, lastBrake, progress)), Cheap: true}
		if err := j.sweepUnchecked(ctx, slices.Repeat([]fast.Pace{pace}, sweeps)); err != nil {
			return err
		}
	}
	return nil
}

// sweepUnchecked measures only for someone who watches each sweep.
func (j *job) sweepUnchecked(ctx context.Context, paces []fast.Pace) error {
	if !j.isWatched() {
		return j.sweepAt(ctx, paces, false)
	}
	for i := range paces {
		if err := j.advance(ctx, paces[i:i+1]); err != nil {
			return err
		}
		j.record()
		j.report()
	}
	return nil
}

// measureAskedEnergy replaces the energies by those at the ε that was asked for.
func (j *job) measureAskedEnergy(ctx context.Context) error {
	root := j.softener.Root()
	defer j.softener.Set(root)
	if j.outcome.Kernel == Float64 {
		j.softener.Set(0)
		v := model.Objective{Model: j.posed.Model, Data: j.gather(j.data)}
		j.outcome.Energy = v.Func(j.gather(j.solution))
		return nil
	}
	sums := j.eachMeasured()
	j.softener.Set(math.Sqrt(leastMeasured))
	j.pose(j.window.first)
	if err := j.measure(ctx); err != nil {
		return err
	}
	for i, asked := range j.eachMeasured() {
		sums[i].Energy = asked.Energy
	}
	j.finalSums = sums
	j.outcome.Energy = j.measured(j.window.free()).Energy
	return nil
}

// eachMeasured returns the sums of each layer of the window.
func (j *job) eachMeasured() []fast.Sums {
	sums := make([]fast.Sums, j.window.count())
	for i := range sums {
		layer := j.window.first + i
		sums[i] = j.measured(span{first: layer, end: layer + 1})
	}
	return sums
}
