package kernel

import "math"

// maxRoots is the most roots that any stencil loads for a pixel.
const maxRoots = 4

// root is one term weight·sqrt((a+δ)² + c), whose value at δ = 0 is weight·s
// and whose slope there is weight·n.
type root struct{ a, c, weight, s, n float32 }

// pixel is the objective as a function of one pixel.
type pixel struct {
	roots [maxRoots]root
	count int
	// The quadratic is share·(misfit + δ)².
	share, misfit float32
	gradient      float32
	// bound is the curvature h of a quadratic that lies above the objective.
	// slack is how far the true curvature is below it.
	bound, slack float32

	// The state of the solve.
	inverseTau, x, lo float32
}

func sqrt32(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// start begins with the quadratic. The stencil then adds count roots.
func (p *pixel) start(misfit float32, count int) {
	p.share = 0.5
	p.misfit = misfit
	p.count = count
	p.gradient, p.bound, p.slack = misfit, 1, 0
}

func (p *pixel) startWithoutQuadratic(count int) {
	p.share, p.misfit, p.count = 0, 0, count
	p.gradient = 0
	p.bound = leastCurvature
	p.slack = 0
}

func (p *pixel) add(k int, a, c, weight float32) {
	s := sqrt32(a*a + c)
	inverse := 1 / s
	n := a * inverse
	t := &p.roots[k]
	t.a = a
	t.c = c
	t.weight = weight
	t.s = s
	t.n = n
	p.gradient += weight * n
	p.bound += weight * inverse
	p.slack += weight * inverse * n * n
}

// evaluate writes the Itoh–Abe equation F(δ) = 0 as g + δ·S(δ) = 0, which does
// not cancel as δ → 0, and puts δ = −g·x, so that x > 0 whatever the sign of g.
// It returns 1 − x·S and F′. base is 1/τ plus the quadratic's share.
func (p *pixel) evaluate(x, base float32) (residual, tangent float32) {
	delta, secant, tangent := -p.gradient*x, base, base
	roots := p.roots[:p.count]
	for k := range roots {
		t := &roots[k]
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
	residual, tangent := p.evaluate(p.x, p.inverseTau+p.share)
	p.x = max(p.x+residual/tangent, p.lo)
}

// finish goes on by safeguarded Newton, and returns δ.
func (p *pixel) finish(r *Run) float32 {
	inverseTau, base := p.inverseTau, p.inverseTau+p.share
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
		x = max(x+residual/tangent, lo)
		if x >= hi {
			x = (lo + hi) / 2
		}
	}
	return -p.gradient * keep
}

const portableGroup = 8

// sweepPortable takes each stage over several pixels, so that the CPU can
// overlap their divisions and square roots.
func sweepPortable(r *Run) {
	pixels, load := &r.pixels, loaders[r.Stencil].load
	for group := range r.Groups {
		load(r, group)
		for lane := range pixels {
			pixels[lane].prepare(r)
		}
		for lane := range pixels {
			pixels[lane].firstNewton(r)
		}
		for lane := range pixels {
			r.U[r.Start+group*portableGroup+lane] += pixels[lane].finish(r)
		}
	}
}

func descendPortable(r *Run) {
	for group := range r.Groups {
		loaders[r.Stencil].load(r, group)
		for lane := range r.pixels {
			p := &r.pixels[lane]
			p.prepare(r)
			r.U[r.Start+group*portableGroup+lane] -= p.gradient * p.lo
		}
	}
}

func measurePortable(r *Run) {
	for group := range r.Groups {
		loaders[r.Stencil].load(r, group)
		for lane := range r.pixels {
			p := &r.pixels[lane]
			energy := p.misfit * p.misfit / 2
			for _, t := range p.roots[:loaders[r.Stencil].owned] {
				energy += t.weight * t.s
			}
			r.energy[0] += float64(energy)
			if r.Stencil == L1 {
				r.residual[0] += float64(p.gap(r, r.F[r.Start+group*portableGroup+lane]))
				continue
			}
			r.residual[0] += float64(p.gradient * p.gradient)
			r.slope[0] += float64(p.gradient)
			r.misfit[0] += float64(p.misfit)
		}
	}
}
