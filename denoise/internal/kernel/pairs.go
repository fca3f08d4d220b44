package kernel

import "math"

// These are a network's layer in whole numbers of 16 bits, two in each element of a row. x86 multiplies
// twice as many of those at a time as it does floats.

// PrefersPairs reports whether [DensePairs] is quicker than [Dense]. If not, the tier may lack it and [Pair].
func (t *Tier) PrefersPairs() bool { return t != Portable && t.rows[DensePairs] != nil }

// WholePair rounds two numbers to whole ones within ±[MostPaired], and returns their bits.
func WholePair(first, second float32) float32 {
	bits := func(v float32) uint32 {
		return uint32(uint16(int16(math.RoundToEven(float64(clamp32(v, -MostPaired, MostPaired))))))
	}
	return math.Float32frombits(bits(first) | bits(second)<<16)
}

func unpair(word float32) (first, second int32) {
	bits := math.Float32bits(word)
	return int32(int16(bits)), int32(int16(bits >> 16))
}

func pair(r *Rows) {
	for i := range r.Length {
		r.Out[0][i] = WholePair(r.Numbers[0]*r.In[0][i], r.Numbers[0]*r.In[1][i])
	}
}

func densePairs(r *Rows) {
	for output, dst := range r.Out {
		place := output % DenseUnit
		numbers := r.Numbers[1+(output-place)*(2+len(r.In))+place:]
		factor := numbers[DenseUnit*len(r.In)]
		bias := numbers[DenseUnit*(len(r.In)+1)]
		for i := range r.Length {
			var sum int32
			for k, row := range r.In {
				a, b := unpair(row[i])
				u, v := unpair(numbers[DenseUnit*k])
				sum += a*u + b*v
			}
			dst[i] = atLeast32(float32(sum)*factor+bias, r.Numbers[0])
		}
	}
}
