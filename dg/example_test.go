package dg_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tvdenoise/tvdenoise/dg"
)

func Example() {
	f := dg.Func(func(x []float64) float64 {
		return math.Pow(x[0]-1, 2) + 10*math.Pow(x[1]-x[0]*x[0], 2)
	})
	res, err := dg.Minimize(context.Background(), f, []float64{-1, 1}, nil, nil)
	if err != nil || !res.Status.Converged() {
		log.Fatal(res.Status, err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [1.0000 1.0000]
}

func ExampleImplicit() {
	method := dg.Implicit{Gradient: dg.Gonzalez}
	res, err := dg.Minimize(context.Background(), functions.Beale{}, []float64{1, 1}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.4f\n", res.Status, res.X)
	// Output: gradient converged at [3.0000 0.5000]
}

func ExampleToGonum() {
	problem := optimize.Problem{Func: functions.Beale{}.Func}
	res, err := optimize.Minimize(problem, []float64{1, 1}, nil, dg.ToGonum(dg.ItohAbe{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [3.000 0.500]
}
