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
//     that needs hundreds of sweeps, try [InertialItohAbe].
//   - For the rates that the paper proves: [ItohAbe], [RandomItohAbe] and [Implicit].
//
// A nil method makes this choice from the interfaces that the objective has.
// The zero value of every method works and chooses its own time steps.
// Packages cd and linesearch add explicit methods. [FromGonum] and [ToGonum]
// connect to gonum's optimize package.
//
// # Convergence
//
// A small gradient or a small step means nothing in unknown units. So by default a
// run converges only if a search around the point, at distances taken from each
// variable itself, also finds nothing lower. Otherwise it goes on, or ends as
// [Stalled], as it may do at a minimum where many kinks meet. The search is evidence
// and not proof, and the minimum is a local one. With a gradient it takes a number of
// calls that does not grow with the number of variables.
//
// The methods and their analysis are from M. J. Ehrhardt, E. S. Riis,
// T. Ringholm and C.-B. Schönlieb, "A geometric integration approach to smooth
// optimisation: Foundations of the discrete gradient method", called "the
// paper" below.
package dg
