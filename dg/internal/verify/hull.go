package verify

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// hull keeps the shortest vector in the convex hull of some points, by Wolfe's method.
type hull struct {
	// pressed is the number of the last coordinates from which any amount may be taken, as a bound
	// holds back a slope.
	pressed int
	// That vector is the sum of these with their weights, which are positive. Those of the points add
	// up to 1, and the first is a point.
	members []member
	longest float64
}

type member struct {
	vector []float64
	weight float64
	isRay  bool
}

// add takes in a point, and returns the shortest vector.
func (h *hull) add(point []float64) []float64 {
	const negligible = 1e-9
	h.longest = max(h.longest, floats.Norm(point, 2))
	first := len(point) - h.pressed
	if len(h.members) == 0 { // One point needs no solve.
		return h.start(point, first)
	}
	shortest := h.take(member{vector: point})
	for range 3 * h.pressed { // A ray that has left may have to come back.
		steepest := first + floats.MaxIdx(shortest[first:])
		if shortest[steepest] <= negligible*h.longest {
			break
		}
		shortest = h.take(h.ray(steepest, 0))
	}
	return shortest
}

func (h *hull) start(point []float64, firstPressed int) []float64 {
	h.members = []member{{vector: point, weight: 1}}
	shortest := slices.Clone(point)
	for i := firstPressed; i < len(point); i++ {
		if point[i] > 0 {
			h.members = append(h.members, h.ray(i, point[i]/h.longest))
			shortest[i] = 0
		}
	}
	return shortest
}

func (h *hull) ray(coordinate int, weight float64) member {
	vector := make([]float64, len(h.members[0].vector))
	vector[coordinate] = -h.longest
	return member{vector: vector, weight: weight, isRay: true}
}

func (h *hull) take(m member) []float64 {
	h.members = append(h.members, m)
	for {
		target := h.affineWeights()
		// Move towards the target, as far as the weights stay positive.
		share, leaving := 1.0, -1
		for i, m := range h.members {
			if target[i] < 0 && m.weight/(m.weight-target[i]) < share {
				share, leaving = m.weight/(m.weight-target[i]), i
			}
		}
		for i := range h.members {
			h.members[i].weight += share * (target[i] - h.members[i].weight)
		}
		if leaving < 0 {
			break
		}
		h.members = slices.Delete(h.members, leaving, leaving+1)
		point := slices.IndexFunc(h.members, func(m member) bool { return !m.isRay })
		h.members[0], h.members[point] = h.members[point], h.members[0]
	}
	shortest := make([]float64, len(m.vector))
	for _, m := range h.members {
		floats.AddScaled(shortest, m.weight, m.vector)
	}
	return shortest
}

// affineWeights give the shortest vector, but may be negative.
func (h *hull) affineWeights() []float64 {
	first, others := h.members[0].vector, h.members[1:]
	weights := make([]float64, len(h.members))
	weights[0] = 1
	if len(others) == 0 {
		return weights
	}
	edges := mat.NewDense(len(first), len(others), nil)
	edges.Apply(func(i, j int, _ float64) float64 {
		if others[j].isRay {
			return -others[j].vector[i]
		}
		return first[i] - others[j].vector[i]
	}, edges)
	const dependent = 1e-13
	var svd mat.SVD
	if svd.Factorize(edges, mat.SVDThin) && svd.Rank(dependent) > 0 {
		svd.SolveVecTo(mat.NewVecDense(len(others), weights[1:]), mat.NewVecDense(len(first), first), svd.Rank(dependent))
	}
	for j, other := range others {
		if !other.isRay {
			weights[0] -= weights[1+j]
		}
	}
	return weights
}
