package array

import "math"

// statistics are of the finite samples, by Welford's method.
type statistics struct {
	count, lo, hi, mean, squares float64
	// sum is that of the stored bytes, as big-endian words.
	sum uint64
}

func newStatistics() *statistics { return &statistics{lo: math.Inf(1), hi: math.Inf(-1)} }

func (s *statistics) add(v float64) {
	if !(math.Abs(v) <= math.MaxFloat64) {
		return
	}
	step := v - s.mean
	s.count++
	s.mean += step / s.count
	s.squares += step * (v - s.mean)
	s.lo, s.hi = min(s.lo, v), max(s.hi, v)
}

func (s *statistics) addBytes(data []byte, offset int64) {
	for i, b := range data {
		s.sum += uint64(b) << (24 - 8*((offset+int64(i))%4))
	}
	for s.sum>>32 != 0 { // In ones' complement the carry comes round.
		s.sum = s.sum&math.MaxUint32 + s.sum>>32
	}
}
