package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// In many variables the model is known by conjugate gradients. They are first run on a random
// vector, which has some of every principal direction. Its residual can only vanish if no
// curvature is negative or lost, and its solution bounds the inverse of the lowest.

const (
	// A product is a difference of gradients over this share of the variables' scale.
	productStep = 1e-7
	// Such differences do not resolve a curvature below this share of the highest.
	leastCurvatureShare = 1e-9
	// A random vector is unlikely to have less than this of its usual share of any direction.
	leastComponent = 1e-2
	// The test may take so many products, and so many more for each variable, up to a limit.
	leastProducts, productsEach, mostProducts = 200, 10, 20000
)

// operator is the Hessian in the free variables, each in a unit of its own.
type operator struct {
	*tester
	// units is 0 for a variable that is held.
	units []float64
	// reach is the length of the step over which a product is taken.
	reach float64
	left  int
}

func (t *tester) newOperator(unit func(i int) float64) *operator {
	o := &operator{tester: t, units: make([]float64, len(t.X)), left: min(leastProducts+productsEach*len(t.X), mostProducts)}
	for i := range o.units {
		if !t.isHeld(i, t.Gradient[i]) {
			o.units[i] = unit(i)
			o.reach = math.Hypot(o.reach, productStep*t.scale[i]/o.units[i])
		}
	}
	if o.reach == 0 {
		o.reach = productStep
	}
	return o
}

// inVariables returns a multiple of a vector as a step.
func (o *operator) inVariables(factor float64, v []float64) []float64 {
	step := floats.MulTo(make([]float64, len(v)), v, o.units)
	floats.Scale(factor, step)
	return step
}

// inUnits turns a gradient into the operator's terms, in place.
func (o *operator) inUnits(grad []float64) []float64 {
	for i, unit := range o.units {
		if unit == 0 {
			grad[i] = 0 // It may be infinite.
		}
		grad[i] *= unit
	}
	return grad
}

func (o *operator) times(v []float64) []float64 {
	o.left--
	length := o.reach / floats.Norm(v, 2)
	change := o.gradient(o.at(1, o.inVariables(length, v)))
	floats.Sub(change, o.Gradient)
	floats.Scale(1/length, change)
	return o.inUnits(change)
}

// solution is where conjugate gradients ended.
type solution struct {
	x, residual []float64
	// highest is the highest curvature that they met.
	highest float64
	// flat is a direction without positive curvature, if they met one.
	flat   []float64
	isDone bool
}

// solve runs conjugate gradients on Hx = b until a test is met.
func (o *operator) solve(b []float64, isDone func(s *solution) bool) (*solution, error) {
	s := &solution{x: make([]float64, len(b)), residual: slices.Clone(b)}
	p := slices.Clone(b)
	square := floats.Dot(b, b)
	for ; !isDone(s); o.left = max(o.left, 0) {
		if err := o.Interrupted(); err != nil || o.left == 0 {
			return s, err
		}
		product := o.times(p)
		curvature := floats.Dot(p, product)
		rayleigh := curvature / floats.Dot(p, p)
		s.highest = max(s.highest, rayleigh)
		if !(rayleigh > leastCurvatureShare*s.highest) {
			s.flat = p
			return s, nil
		}
		floats.AddScaled(s.x, square/curvature, p)
		floats.AddScaled(s.residual, -square/curvature, product)
		next := floats.Dot(s.residual, s.residual)
		floats.AddScaledTo(p, s.residual, next/square, p)
		square = next
	}
	s.isDone = true
	return s, nil
}

// testByProducts is the test in many variables. It takes them as they are, and if that is too
// badly conditioned to tell, each on its own scale.
func (t *tester) testByProducts() (isMinimum bool, err error) {
	largest := floats.Max(t.scale)
	asTheyAre := func(int) float64 { return 1 }
	byScale := func(i int) float64 {
		if t.scale[i] == 0 {
			return largest
		}
		return t.scale[i]
	}
	isMinimum, err = t.newOperator(asTheyAre).test()
	if isMinimum || err != nil || largest == 0 {
		return isMinimum, err
	}
	return t.newOperator(byScale).test()
}

func (o *operator) test() (isMinimum bool, err error) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := make([]float64, len(o.units))
	for i, unit := range o.units {
		if unit > 0 {
			random[i] = rng.NormFloat64()
		}
	}
	explored, err := o.solve(random, func(s *solution) bool { return floats.Norm(s.residual, 2) <= leastComponent })
	if err != nil {
		return false, err
	}
	size := o.reach / productStep
	if floats.Max(o.scale) > 0 {
		o.height = explored.highest * size * size / 2
	}
	ulps := variableUlps * machineEps / productStep * o.reach
	o.rounding = max(o.rounding, explored.highest*ulps*ulps/2, math.SmallestNonzeroFloat64)
	if explored.flat != nil {
		if err := o.follow(explored.flat); err != nil {
			return false, err
		}
	}
	inverse := math.Inf(1)
	if explored.isDone {
		inverse = floats.Norm(explored.x, 2) / leastComponent
	}
	isMinimum, err = o.judge(inverse)
	if err != nil || !isMinimum && !o.hasVanished() {
		return false, err
	}
	return o.lowest >= o.Value-o.rounding || isMinimum, nil
}

// follow looks for a way down along a direction that does not curve up.
func (o *operator) follow(flat []float64) error {
	const growth, mostSteps = 10, 16
	step := o.inVariables(o.reach/floats.Norm(flat, 2), flat)
	for _, sign := range []float64{1, -1} {
		for k := range mostSteps {
			length := sign * math.Pow(growth, float64(k))
			change := o.visit(o.inside(o.at(length, step))) - o.Value
			if change < -o.rounding {
				return o.descend(floats.ScaleTo(step, length, step), 0)
			}
			if !(change <= o.rounding) {
				break
			}
		}
	}
	return o.Interrupted()
}

// judge solves for Newton's step, given a bound on the inverse of the Hessian, which may be infinite.
func (o *operator) judge(inverse float64) (isMinimum bool, err error) {
	// If the step is not small, it is solved for to this share of the gradient.
	const enough = 1e-8
	downhill := o.inUnits(floats.ScaleTo(make([]float64, len(o.units)), -1, o.Gradient))
	var uncertainty float64
	isSmall := func(s *solution) bool {
		missing := floats.Norm(s.residual, 2)
		uncertainty = floats.Dot(downhill, s.x)/2 + inverse*missing*missing/2
		farthest := make([]float64, len(s.x))
		for i, v := range s.x {
			farthest[i] = math.Abs(v) + inverse*missing
		}
		return uncertainty <= o.rounding || o.isPrecise(o.inVariables(1, farthest))
	}
	steepness := floats.Norm(downhill, 2)
	s, err := o.solve(downhill, func(s *solution) bool { return isSmall(s) || floats.Norm(s.residual, 2) <= enough*steepness })
	if err != nil {
		return false, err
	}
	if s.flat != nil {
		if err := o.follow(s.flat); err != nil {
			return false, err
		}
	}
	if !isSmall(s) {
		if err := o.descend(o.inVariables(1, s.x), floats.Dot(downhill, s.x)/2); err != nil {
			return false, err
		}
		o.measureNoise()
	}
	if !isSmall(s) {
		return false, nil
	}
	uncertainty = max(uncertainty, o.rounding)
	play := slices.Repeat([]float64{math.Sqrt(2 * uncertainty * inverse)}, len(o.units))
	return o.isResolved(uncertainty, o.inVariables(1, play)), nil
}
