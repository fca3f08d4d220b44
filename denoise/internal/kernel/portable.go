package kernel

import "math"

// The assembly generator has the same constants.
const (
	// stepTolerance is the relative error allowed in the decrease δ²/τ.
	stepTolerance = 1.0 / 8
	// minDamping keeps 1/τ above h/512, so that the decrease outweighs the
	// error of the hardware's reciprocal estimates.
	minDamping = 1.0 / 512
	maxSteps   = 10
)

// root is one term weight·sqrt((a+δ)² + c), whose value at δ = 0 is weight·s
// and whose slope there is weight·n.
type root struct{ a, c, weight, s, n float32 }

// pixel is the objective as a function of one pixel.
type pixel struct {
	roots    [3]root
	misfit   float32 // u − f
	gradient float32
	// bound is the curvature h of a quadratic that lies above the objective.
	// slack is how far the true curvature is below it.
	bound, slack float32

	// The state of the solve.
	inverseTau, x, lo float32
}

func sqrt32(v float32) float32 { return float32(math.Sqrt(float64(v))) }

func (p *pixel) load(r *Run, k int, w *Weights, lane int) {
	at, side := r.Start+k, r.Left+k
	u, left, right, up, down := r.U[at], r.U[side], r.U[side+1], r.U[at-r.Stride], r.U[at+r.Stride]
	cross := w.cross[lane] * (right - down)
	leftDown := w.hasDown[lane] * (r.U[side+r.Stride] - left)
	upRight := w.hasRight[lane] * (r.U[side+1-r.Stride] - up)
	p.misfit = u - r.F[at]
	p.gradient, p.bound, p.slack = p.misfit, 1, 0
	p.add(0, w.right[lane]*(u-right)+w.down[lane]*(u-down), cross*cross+w.ownEpsilon[lane], w.own[lane])
	p.add(1, u-left, leftDown*leftDown+r.Epsilon, w.left[lane])
	p.add(2, u-up, upRight*upRight+r.Epsilon, w.up[lane])
}

func (p *pixel) add(k int, a, c, weight float32) {
	s := sqrt32(a*a + c)
	inverse := 1 / s
	n := a * inverse
	t := &p.roots[k]
	t.a, t.c, t.weight, t.s, t.n = a, c, weight, s, n
	p.gradient += weight * n
	p.bound += weight * inverse
	p.slack += weight * inverse * n * n
}

// evaluate writes the Itoh–Abe equation F(δ) = 0 as g + δ·S(δ) = 0, which does
// not cancel as δ → 0, and puts δ = −g·x, so that x > 0 whatever the sign of g.
// It returns 1 − x·S and F′. base is 1/τ + ½.
func (p *pixel) evaluate(x, base float32) (residual, tangent float32) {
	delta, secant, tangent := -p.gradient*x, base, base
	for k := range p.roots {
		t := &p.roots[k]
		b := t.a + delta
		s := sqrt32(b*b + t.c)
		inverse := 1 / (s + t.s)
		quotient := (t.a + b) * inverse
		secant += t.weight * inverse * (1 - quotient*t.n)
		tangent += t.weight * inverse * (1 - quotient*b/s)
	}
	if tangent < base {
		tangent = base
	}
	return 1 - x*secant, tangent
}

// prepare starts x between the steps for the bounding and the true curvature.
func (p *pixel) prepare(r *Run) {
	p.inverseTau = max(r.InverseTau+r.RootFactor*sqrt32(p.bound), minDamping*p.bound)
	p.lo = 1 / (p.inverseTau + p.bound/2)
	p.x = 1 / (p.inverseTau + p.bound/2 - p.slack/4)
}

func (p *pixel) firstNewton(r *Run) {
	r.quotients++
	residual, tangent := p.evaluate(p.x, p.inverseTau+0.5)
	p.x = max(p.x+residual/tangent, p.lo)
}

// finish goes on by safeguarded Newton, and returns δ.
func (p *pixel) finish(r *Run) float32 {
	inverseTau, base := p.inverseTau, p.inverseTau+0.5
	x, lo, hi := p.x, p.lo, 2/base
	keep := lo // The step for the bounding quadratic always lowers the energy.
	for range maxSteps {
		r.quotients++
		residual, tangent := p.evaluate(x, base)
		// The energy falls by g²·x·(residual + promised).
		promised := x * inverseTau
		if residual+promised/2 >= 0 {
			keep = x
		}
		if residual*residual <= stepTolerance*stepTolerance*promised*promised {
			break
		}
		if residual > 0 {
			lo = x
		} else {
			hi = x
		}
		if x = max(x+residual/tangent, lo); x >= hi {
			x = (lo + hi) / 2
		}
	}
	return -p.gradient * keep
}

func (r *Run) weights(group int) *Weights {
	switch group {
	case r.Groups - 1:
		return r.Last
	case 0:
		return r.First
	}
	return r.Middle
}

const portableGroup = 8

// sweepPortable takes each stage over several pixels, so that the CPU can
// overlap their divisions and square roots.
func sweepPortable(r *Run) {
	var pixels [portableGroup]pixel
	for group := range r.Groups {
		w, k := r.weights(group), group*portableGroup
		for lane := range pixels {
			pixels[lane].load(r, k+lane, w, lane)
		}
		for lane := range pixels {
			pixels[lane].prepare(r)
		}
		for lane := range pixels {
			pixels[lane].firstNewton(r)
		}
		for lane := range pixels {
			r.U[r.Start+k+lane] += pixels[lane].finish(r)
		}
	}
}

func measurePortable(r *Run) {
	var p pixel
	for k := range r.Groups * portableGroup {
		p.load(r, k, r.weights(k/portableGroup), k%portableGroup)
		r.squaredGradient[0] += float64(p.gradient * p.gradient)
		r.energy[0] += float64(p.misfit*p.misfit/2 + p.roots[0].weight*p.roots[0].s)
	}
}
