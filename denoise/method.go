package denoise

import (
	"cmp"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

// Method returns the method of package dg, cd or linesearch with which s
// minimises v in float64. tau = 0 stands for the default step. The result is
// nil, which lets dg choose, if s is not a known solver.
func (s Solver) Method(v *Objective, tau float64) dg.Method {
	switch s {
	case DefaultSolver, ItohAbe:
		convexity := 1.0
		if v != nil {
			convexity = v.v.Model.Convexity()
		}
		return model.ItohAbe(convexity, tau)
	case CoordinateDescent:
		return cd.Cyclic{Step: dg.Constant(cmp.Or(tau, 1/(v.Stiffness()/2+1)))}
	case Armijo:
		return linesearch.Coordinate{Search: linesearch.Armijo{Initial: tau}}
	case Regions:
		return v.v.RegionsMethod(tau, 0)
	}
	return nil
}
