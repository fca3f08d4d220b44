package model

import "math"

// A stiff ε need not be swept. At any u, the field p = ∇u/sqrt(|∇u|² + ε′) of a milder ε′ is a dual
// point for ε too. Its duality gap is half the squared gradient at ε′, plus for each root
//
//	λ·(sqrt(|∇u|² + ε) − p·∇u − sqrt(ε·(1 − |p|²))),
//
// which is at most mostGap·λ·(√ε′ − √ε)²/√ε′, whatever ∇u is.
const mostGap = 0.3003

// Softener changes the ε of a model whose roots all share one.
type Softener struct {
	model   Model
	epsilon *float64
	// asked is the √ε of the problem.
	asked float64
	// roots is how many a pixel owns.
	roots float64
}

// newSoftener takes the place of the model's ε, which is still the one asked for.
func newSoftener(m Model, epsilon *float64, roots float64) *Softener {
	return &Softener{model: m, epsilon: epsilon, asked: math.Sqrt(*epsilon), roots: roots}
}

// Asked returns the √ε of the problem.
func (s *Softener) Asked() float64 { return s.asked }

// Root returns the √ε that the model has now.
func (s *Softener) Root() float64 { return math.Sqrt(*s.epsilon) }

// Set gives the model a √ε, or the one asked for if that is milder.
func (s *Softener) Set(root float64) {
	root = max(root, s.asked)
	*s.epsilon = root * root
}

func (s *Softener) gapPerRoot() float64 { return mostGap * s.roots * s.model.Traits().Lambda }

// Gap bounds what the model's present ε adds to the duality gap, for each pixel.
func (s *Softener) Gap() float64 {
	root := s.Root()
	excess := root - s.asked
	return s.gapPerRoot() * excess * (excess / root)
}

// RootFor returns the √ε at which Gap is so much.
func (s *Softener) RootFor(gap float64) float64 {
	half := gap / s.gapPerRoot() / 2
	return s.asked + half + math.Sqrt(half)*math.Sqrt(half+2*s.asked)
}

// Bound returns that on the RMS distance to the minimiser of the problem that was asked for, given
// the RMS gradient of the present one. As the roots' slopes are monotone, the distance e has
// e² ≤ gradient·e + Gap. That is tighter than e² ≤ twice the duality gap.
func (s *Softener) Bound(gradient float64) float64 {
	return gradient/2 + math.Hypot(gradient/2, math.Sqrt(s.Gap()))
}

// GradientFor is the inverse of Bound. It is negative for a bound that no gradient proves.
func (s *Softener) GradientFor(bound float64) float64 { return bound - s.Gap()/bound }
