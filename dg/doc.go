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
//   - With function values only: [ItohAbe]. If the function has kinks that do
//     not follow the axes, [RandomItohAbe].
//   - With a gradient: [Implicit]. Its default, the mean value gradient, has
//     the best proven rate; [Gonzalez] needs fewer gradient evaluations.
//   - With many variables that are cheap to change one at a time: implement
//     [CoordinateWise], and [Partitioned] to use every core, then [ItohAbe].
//
// A nil method makes this choice from the interfaces that the objective has.
// The zero value of every method works and chooses its own time steps.
// Packages cd and linesearch add explicit methods. [FromGonum] and [ToGonum]
// connect to gonum's optimize package.
//
// The methods and their analysis are from M. J. Ehrhardt, E. S. Riis,
// T. Ringholm and C.-B. Schönlieb, "A geometric integration approach to smooth
// optimisation: Foundations of the discrete gradient method", called "the
// paper" below.
package dg
