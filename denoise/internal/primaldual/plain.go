package primaldual

import "math"

// plainSolver is for plain TV. It is several times quicker than a [termSolver].
type plainSolver struct {
	state
	lambda     float64
	px, py, pz []float64
}

func newPlainSolver(shared state, lambda float64) *plainSolver {
	n := len(shared.f)
	return &plainSolver{state: shared, lambda: lambda, px: make([]float64, n), py: make([]float64, n), pz: make([]float64, n)}
}

// row repeats the last one, so that differences across it are 0.
func (s *plainSolver) row(v []float64, y int) []float64 {
	return v[min(y, s.height-1)*s.width:][:s.width]
}

// divergence relies on px and py staying zero in the last column and row.
func (s *plainSolver) divergence(x, y int) float64 {
	i := y*s.width + x
	d := s.px[i] + s.py[i]
	if x > 0 {
		d -= s.px[i-1]
	}
	if y > 0 {
		d -= s.py[i-s.width]
	}
	return d
}

func (s *plainSolver) Iterate() error {
	if err := s.eachRow(s.ascend); err != nil {
		return err
	}
	err := s.eachRow(s.descend)
	s.rescale(s.theta())
	return err
}

func (s *plainSolver) ascend(y int) {
	sigma, lambda := s.sigma, s.lambda
	lift := s.sigma * s.rootEpsilon
	here := s.row(s.extrapolated, y)
	below := s.row(s.extrapolated, y+1)
	px, py, pz := s.row(s.px, y), s.row(s.py, y), s.row(s.pz, y)
	for x, v := range here {
		a := px[x] + sigma*(here[min(x+1, len(here)-1)]-v)
		b := py[x] + sigma*(below[x]-v)
		c := pz[x] + lift
		squared := a*a + b*b + c*c
		shrink := 1.0
		if squared > lambda*lambda {
			shrink = lambda / math.Sqrt(squared)
		}
		px[x] = a * shrink
		py[x] = b * shrink
		pz[x] = c * shrink
	}
}

func (s *plainSolver) descend(y int) {
	theta := s.theta()
	rate := s.tau / (1 + s.tau)
	u := s.row(s.u, y)
	extrapolated := s.row(s.extrapolated, y)
	f := s.row(s.f, y)
	for x, old := range u {
		change := rate * (f[x] + s.divergence(x, y) - old)
		u[x] = old + change
		extrapolated[x] = old + (1+theta)*change
	}
}

func (s *plainSolver) bounds() (lower, upper float64, err error) {
	return s.sumRows(func(y int) (dual, primal float64) {
		here, below := s.row(s.u, y), s.row(s.u, y+1)
		for x, v := range here {
			i := y*s.width + x
			dx := here[min(x+1, s.width-1)] - v
			dy := below[x] - v
			primal += (v-s.f[i])*(v-s.f[i])/2 + s.lambda*math.Sqrt(dx*dx+dy*dy+s.rootEpsilon*s.rootEpsilon)
			// The best third component is the longest that the other two allow.
			third := math.Sqrt(max(0, s.lambda*s.lambda-s.px[i]*s.px[i]-s.py[i]*s.py[i]))
			d := s.divergence(x, y)
			dual += s.rootEpsilon*third - d*(s.f[i]+d/2)
		}
		return dual, primal
	})
}
