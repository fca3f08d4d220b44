// Package dg minimises functions with discrete gradient methods: implicit
// steps of the gradient flow that lower the objective for every time step.
//
// From a function to its minimum:
//
//	f := dg.Func(func(x []float64) float64 {
//		return math.Pow(x[0]-1, 2) + 10*math.Pow(x[1]-x[0]*x[0], 2)
//	})
//	res, err := dg.Minimize(context.Background(), f, []float64{-1, 1}, nil, nil)
//	if err != nil || !res.Status.Converged() {
//		log.Fatal(res.Status, err)
//	}
//	fmt.Printf("%.4f\n", res.X) // [1.0000 1.0000]
//
// # Choosing a method
//
//   - With function values only: [TurningItohAbe], which follows valleys, for up
//     to a few hundred variables. It follows kinks only in a few.
//   - With a gradient: [QuasiNewton].
//   - With many variables that are cheap to change one at a time: implement
//     [CoordinateWise], and [Partitioned] to use every core, then [ItohAbe]. If
//     that needs hundreds of sweeps, try [InertialItohAbe]. If it stalls because variables can only
//     move together, implement [Grouped], and use [GroupedItohAbe].
//   - For the rates that the paper proves: [ItohAbe], [RandomItohAbe] and [Implicit].
//
// A nil method makes this choice from the interfaces that the objective has.
// The zero value of every method works and chooses its own time steps.
// Packages cd and linesearch add explicit methods. [FromGonum] and [ToGonum]
// connect to gonum's optimize package.
//
// # Bounds
//
// [Settings] may give each variable a lower and an upper bound. The objective is never called
// outside them. A method that cannot keep to them returns [ErrNoBounds].
//
// # Convergence
//
// A small gradient or a small step means nothing in unknown units. So by default, when the
// point has stopped moving, the quadratic model of V is measured about it. The run converges
// only if that model has no negative curvature, and the fall that it still promises, gᵀH⁻¹g/2, is
// lost in rounding. No change of variables alters that test. If it shows a way down, the run goes
// on. If it cannot tell, the run ends as [Stalled], or at a limit, even at a true minimum: where
// many kinks meet, where V is level along some direction, or from values alone in over 300
// variables. The minimum is a local one.
//
// A slip in a gradient or a cursor also ends a run as [Stalled]. [Check] finds it.
//
// The methods and their analysis are from M. J. Ehrhardt, E. S. Riis,
// T. Ringholm and C.-B. Schönlieb, "A geometric integration approach to smooth
// optimisation: Foundations of the discrete gradient method", called "the
// paper" below.
package dg
