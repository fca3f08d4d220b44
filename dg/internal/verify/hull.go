package verify

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// hull keeps the shortest vector in the convex hull of some points, by Wolfe's method.
type hull struct {
	// That vector is the mean of these points with these weights, which are positive.
	points  [][]float64
	weights []float64
	longest float64
}

// add takes in a point, and returns the shortest vector.
func (h *hull) add(point []float64) []float64 {
	h.points = append(h.points, point)
	h.weights = append(h.weights, 0)
	h.longest = max(h.longest, floats.Norm(point, 2))
	for {
		target := h.affineWeights()
		// Move towards the target, as far as the weights stay positive.
		share, leaving := 1.0, -1
		for i, w := range h.weights {
			if target[i] < 0 && w/(w-target[i]) < share {
				share, leaving = w/(w-target[i]), i
			}
		}
		for i, w := range h.weights {
			h.weights[i] = w + share*(target[i]-w)
		}
		if leaving < 0 {
			break
		}
		h.points = slices.Delete(h.points, leaving, leaving+1)
		h.weights = slices.Delete(h.weights, leaving, leaving+1)
	}
	shortest := make([]float64, len(point))
	for i, p := range h.points {
		floats.AddScaled(shortest, h.weights[i], p)
	}
	return shortest
}

// affineWeights add up to 1 and give the shortest vector, but may be negative.
func (h *hull) affineWeights() []float64 {
	first, others := h.points[0], h.points[1:]
	weights := make([]float64, len(h.points))
	weights[0] = 1
	if len(others) == 0 {
		return weights
	}
	edges := mat.NewDense(len(first), len(others), nil)
	edges.Apply(func(i, j int, _ float64) float64 { return first[i] - others[j][i] }, edges)
	const dependent = 1e-13
	var svd mat.SVD
	if svd.Factorize(edges, mat.SVDThin) && svd.Rank(dependent) > 0 {
		svd.SolveVecTo(mat.NewVecDense(len(others), weights[1:]), mat.NewVecDense(len(first), first), svd.Rank(dependent))
	}
	weights[0] -= floats.Sum(weights[1:])
	return weights
}
