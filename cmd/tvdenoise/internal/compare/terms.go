package compare

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// term is weight·sqrt(|rows·(p, r, d, e)|² + ε) for a pixel p, the one to its right,
// the one below and the diagonal one.
type term struct {
	weight float64
	rows   *[3][4]float64
	// dual has a component for each row, and one for √ε.
	dual [4]float64
}

// termSolver is [primalDual] for any model that is a sum of terms. With an absolute
// data term, which is not strongly convex, it is not accelerated.
type termSolver struct {
	primalDual
	// terms has so many for each pixel.
	terms    []term
	each     int
	absolute bool
	// pull is the adjoint of the terms applied to their duals.
	pull []float64
	// misfitDuals and the range of f serve the absolute data term.
	misfitDuals     [][2]float64
	lowest, highest float64
}

func newTermSolver(t *trial) *termSolver {
	f, width := t.data.Pix, t.data.Width
	s := &termSolver{
		primalDual: primalDual{
			f: f, width: width, height: t.data.Height, rootEpsilon: math.Sqrt(t.epsilon), threads: t.threads, u: slices.Clone(f), extrapolated: slices.Clone(f),
		},
		each: 1, absolute: t.model == denoise.L1, pull: make([]float64, len(f)), misfitDuals: make([][2]float64, len(f)), lowest: slices.Min(f), highest: slices.Max(f),
	}
	across, down := [4]float64{-1, 1}, [4]float64{-1, 0, 1}
	both, onlyAcross, onlyDown, cells := &[3][4]float64{across, down}, &[3][4]float64{across}, &[3][4]float64{down}, t.objective.Cells()
	for i := range f {
		switch x, y := i%width, i/width; {
		case t.model == denoise.Anisotropic:
			s.terms, s.each = append(s.terms, term{weight: t.lambda, rows: onlyAcross}, term{weight: t.lambda, rows: onlyDown}), 2
		case t.model != denoise.Steered:
			s.terms = append(s.terms, term{weight: t.lambda, rows: both})
		case x < width-1 && y < s.height-1:
			cell := &cells[y*(width-1)+x]
			s.terms = append(s.terms, term{weight: cell.Weight, rows: &cell.Rows})
		default:
			s.terms = append(s.terms, term{rows: both})
		}
	}
	s.restart()
	return s
}

func (s *termSolver) restart() {
	if s.primalDual.restart(); s.absolute {
		// The duals move by about 1, and u by about this share of its range.
		const travel, squaredNorm = 0.01, 9
		s.tau = travel * max(s.highest-s.lowest, s.rootEpsilon)
		s.sigma = 1 / (squaredNorm * s.tau)
	}
}

// eachTerm repeats the last row and column, so that differences across them are 0.
func (s *termSolver) eachTerm(y int, visit func(t *term, pixels [4]int)) {
	for x := range s.width {
		i, right, down := y*s.width+x, min(s.width-1-x, 1), s.width*min(s.height-1-y, 1)
		for k := range s.each {
			visit(&s.terms[i*s.each+k], [4]int{i, i + right, i + down, i + right + down})
		}
	}
}

func (t *term) apply(u []float64, pixels [4]int) (values [3]float64) {
	for r := range t.rows {
		row := &t.rows[r]
		values[r] = row[0]*u[pixels[0]] + row[1]*u[pixels[1]] + row[2]*u[pixels[2]] + row[3]*u[pixels[3]]
	}
	return values
}

func (s *termSolver) iterate() {
	clear(s.pull)
	for parity := range 2 { // A term pulls on two rows.
		s.eachRow(func(y int) {
			if y%2 == parity {
				s.eachTerm(y, s.ascend)
			}
		})
	}
	theta := 1.0
	if !s.absolute {
		theta = 1 / math.Sqrt(1+2*acceleration*s.tau)
	}
	s.eachRow(func(y int) {
		for i := y * s.width; i < (y+1)*s.width; i++ {
			change := s.tau / (1 + s.tau) * (s.f[i] - s.pull[i] - s.u[i])
			if q := &s.misfitDuals[i]; s.absolute {
				a, b := q[0]+s.sigma*(s.extrapolated[i]-s.f[i]), q[1]+s.sigma*s.rootEpsilon
				length := max(math.Sqrt(a*a+b*b), 1)
				q[0], q[1] = a/length, b/length
				change = -s.tau * (s.pull[i] + q[0])
			}
			s.u[i], s.extrapolated[i] = s.u[i]+change, s.u[i]+(1+theta)*change
		}
	})
	s.tau, s.sigma = s.tau*theta, s.sigma/theta
}

func (s *termSolver) ascend(t *term, pixels [4]int) {
	v, p := t.apply(s.extrapolated, pixels), &t.dual
	p[0], p[1], p[2], p[3] = p[0]+s.sigma*v[0], p[1]+s.sigma*v[1], p[2]+s.sigma*v[2], p[3]+s.sigma*s.rootEpsilon
	shrink := min(t.weight/math.Sqrt(p[0]*p[0]+p[1]*p[1]+p[2]*p[2]+p[3]*p[3]), 1)
	p[0], p[1], p[2], p[3] = shrink*p[0], shrink*p[1], shrink*p[2], shrink*p[3]
	for k, i := range pixels {
		s.pull[i] += t.rows[0][k]*p[0] + t.rows[1][k]*p[1] + t.rows[2][k]*p[2]
	}
}

func (s *termSolver) bounds() (lower, upper float64) {
	rows, epsilon := make([][2]float64, s.height), s.rootEpsilon*s.rootEpsilon
	s.eachRow(func(y int) {
		var dual, primal float64
		s.eachTerm(y, func(t *term, pixels [4]int) {
			v, p := t.apply(s.u, pixels), &t.dual
			primal += t.weight * math.Sqrt(v[0]*v[0]+v[1]*v[1]+v[2]*v[2]+epsilon)
			dual += s.rootEpsilon * math.Sqrt(max(0, t.weight*t.weight-p[0]*p[0]-p[1]*p[1]-p[2]*p[2]))
		})
		for i := y * s.width; i < (y+1)*s.width; i++ {
			misfit, pull := s.u[i]-s.f[i], s.pull[i]
			if !s.absolute {
				primal, dual = primal+misfit*misfit/2, dual+pull*(s.f[i]-pull/2)
				continue
			}
			// The minimiser lies within the range of f.
			best := s.f[i] - pull*s.rootEpsilon/math.Sqrt(max(1-pull*pull, 0))
			best = min(max(best, s.lowest), s.highest)
			primal, dual = primal+math.Hypot(misfit, s.rootEpsilon), dual+math.Hypot(best-s.f[i], s.rootEpsilon)+pull*best
		}
		rows[y] = [2]float64{dual, primal}
	})
	for _, r := range rows {
		lower, upper = lower+r[0], upper+r[1]
	}
	return lower, upper
}
