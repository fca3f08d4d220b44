package primaldual

import (
	"math"
	"slices"
)

// Term is Weight·sqrt(|Rows·(p, r, d, e)|² + ε) for a pixel p, the one to its right, the one
// below and the diagonal one. The last row and column are repeated beyond the picture.
type Term struct {
	Weight float64
	Rows   *[3][4]float64
}

// termSolver is for any model that is a sum of terms. With an absolute data term, which is not
// strongly convex, it is not accelerated.
type termSolver struct {
	state
	terms []Term
	// duals has a component for each row of each term, and one for √ε.
	duals [][4]float64
	// pull is the adjoint of the terms applied to their duals.
	pull []float64

	isAbsolute bool
	// misfitDuals and the range of f serve the absolute data term.
	misfitDuals     [][2]float64
	lowest, highest float64
}

func newTermSolver(shared state, terms []Term, isAbsolute bool) *termSolver {
	return &termSolver{
		state:       shared,
		terms:       terms,
		duals:       make([][4]float64, len(terms)),
		pull:        make([]float64, len(shared.f)),
		isAbsolute:  isAbsolute,
		misfitDuals: make([][2]float64, len(shared.f)),
		lowest:      slices.Min(shared.f),
		highest:     slices.Max(shared.f),
	}
}

func (s *termSolver) restart() {
	s.state.restart()
	if s.isAbsolute {
		// The duals move by about 1, and u by about this share of its range.
		const travel, squaredNorm = 0.01, 9
		s.tau = travel * max(s.highest-s.lowest, s.rootEpsilon)
		s.sigma = 1 / (squaredNorm * s.tau)
	}
}

// eachTerm visits those of a row, by their numbers.
func (s *termSolver) eachTerm(y int, visit func(k int, pixels [4]int)) {
	each := len(s.terms) / len(s.f)
	down := s.width * min(s.height-1-y, 1)
	for x := range s.width {
		i := y*s.width + x
		right := min(s.width-1-x, 1)
		for k := i * each; k < (i+1)*each; k++ {
			visit(k, [4]int{i, i + right, i + down, i + right + down})
		}
	}
}

func (t *Term) apply(u []float64, pixels [4]int) (values [3]float64) {
	for r := range t.Rows {
		row := &t.Rows[r]
		values[r] = row[0]*u[pixels[0]] + row[1]*u[pixels[1]] + row[2]*u[pixels[2]] + row[3]*u[pixels[3]]
	}
	return values
}

func (s *termSolver) Iterate() error {
	clear(s.pull)
	for parity := range 2 { // A term pulls on two rows.
		err := s.eachRow(func(y int) {
			if y%2 == parity {
				s.eachTerm(y, s.ascend)
			}
		})
		if err != nil {
			return err
		}
	}
	theta := s.theta()
	if s.isAbsolute {
		theta = 1
	}
	err := s.eachRow(func(y int) {
		for i := y * s.width; i < (y+1)*s.width; i++ {
			change := s.descent(i)
			s.extrapolated[i] = s.u[i] + (1+theta)*change
			s.u[i] += change
		}
	})
	s.rescale(theta)
	return err
}

func (s *termSolver) ascend(k int, pixels [4]int) {
	t, p := &s.terms[k], &s.duals[k]
	for r, v := range t.apply(s.extrapolated, pixels) {
		p[r] += s.sigma * v
	}
	p[3] += s.sigma * s.rootEpsilon
	shrink := min(t.Weight/math.Sqrt(p[0]*p[0]+p[1]*p[1]+p[2]*p[2]+p[3]*p[3]), 1)
	for r := range p {
		p[r] *= shrink
	}
	for column, i := range pixels {
		s.pull[i] += t.Rows[0][column]*p[0] + t.Rows[1][column]*p[1] + t.Rows[2][column]*p[2]
	}
}

// descent returns the change of a pixel. It also steps the dual of an absolute data term.
func (s *termSolver) descent(i int) float64 {
	if !s.isAbsolute {
		return s.tau / (1 + s.tau) * (s.f[i] - s.pull[i] - s.u[i])
	}
	a := s.misfitDuals[i][0] + s.sigma*(s.extrapolated[i]-s.f[i])
	b := s.misfitDuals[i][1] + s.sigma*s.rootEpsilon
	length := max(math.Sqrt(a*a+b*b), 1)
	s.misfitDuals[i] = [2]float64{a / length, b / length}
	return -s.tau * (s.pull[i] + a/length)
}

func (s *termSolver) bounds() (lower, upper float64, err error) {
	return s.sumRows(func(y int) (dual, primal float64) {
		s.eachTerm(y, func(k int, pixels [4]int) {
			t, p := &s.terms[k], &s.duals[k]
			v := t.apply(s.u, pixels)
			primal += t.Weight * math.Sqrt(v[0]*v[0]+v[1]*v[1]+v[2]*v[2]+s.rootEpsilon*s.rootEpsilon)
			dual += s.rootEpsilon * math.Sqrt(max(0, t.Weight*t.Weight-p[0]*p[0]-p[1]*p[1]-p[2]*p[2]))
		})
		for i := y * s.width; i < (y+1)*s.width; i++ {
			least, now := s.dataTerm(i)
			dual += least
			primal += now
		}
		return dual, primal
	})
}

// dataTerm returns the least that a pixel's term and its pull can add up to, and the term as it is.
func (s *termSolver) dataTerm(i int) (least, now float64) {
	misfit := s.u[i] - s.f[i]
	pull := s.pull[i]
	if !s.isAbsolute {
		return pull * (s.f[i] - pull/2), misfit * misfit / 2
	}
	// The minimiser lies within the range of f.
	best := s.f[i] - pull*s.rootEpsilon/math.Sqrt(max(1-pull*pull, 0))
	best = min(max(best, s.lowest), s.highest)
	return math.Hypot(best-s.f[i], s.rootEpsilon) + pull*best, math.Hypot(misfit, s.rootEpsilon)
}
