package noise

import "slices"

// ranking finds percentiles, and keeps its memory.
type ranking []float64

// of ranks the values of the indices below n that have one. The result is valid until the
// next call.
func (r *ranking) of(n int, value func(i int) (float64, bool)) ranking {
	*r = (*r)[:0]
	for i := range n {
		v, ok := value(i)
		if ok {
			*r = append(*r, v)
		}
	}
	slices.Sort(*r)
	return *r
}

// at is 0 if there are no values.
func (r ranking) at(share float64) float64 {
	if len(r) == 0 {
		return 0
	}
	return r[int(share*float64(len(r)-1))]
}
