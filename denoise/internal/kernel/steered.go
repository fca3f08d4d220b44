package kernel

import "math"

// Cell holds the metric and the weight of four pixels p, r (right), d (below)
// and e (diagonal). Its root is
//
//	λ·Weight·sqrt(|M·(e − p, d − r)|² + twist·(p + e − r − d)² + ε)
//
// for the symmetric matrix M = (Falling, Cross; Cross, Rising).
type Cell struct{ Falling, Rising, Cross, Weight float32 }

// Twist says how a cell's twist follows from its M, which saves storing it.
type Twist struct{ Base, PerSquaredTrace float32 }

// Exact returns the twist of a cell, without float32's rounding.
func (t Twist) Exact(c Cell) float64 {
	trace := float64(c.Falling) + float64(c.Rising)
	return min(max(float64(t.Base)+float64(t.PerSquaredTrace)*trace*trace, MinTwist), MaxTwist)
}

func (t Twist) of(c Cell) float32 {
	trace := c.Falling + c.Rising
	return clamp32(t.Base+t.PerSquaredTrace*trace*trace, MinTwist, MaxTwist)
}

// A cell is stored as two words, in adjacent rows of a field. Each word holds
// the upper 16 bits of two of the numbers.
const upperHalf = 0xffff0000

// Unpack returns the cell that two words stand for.
func Unpack(first, second float32) Cell {
	a, b := math.Float32bits(first), math.Float32bits(second)
	return Cell{
		Falling: math.Float32frombits(a & upperHalf), Cross: math.Float32frombits(a << 16),
		Rising: math.Float32frombits(b & upperHalf), Weight: math.Float32frombits(b << 16),
	}
}

// Pack rounds c to two words.
func (c Cell) Pack() (first, second float32) {
	return packHalves(c.Falling, c.Cross), packHalves(c.Rising, c.Weight)
}

func packHalves(upper, lower float32) float32 {
	const halfStep = 0x8000
	return math.Float32frombits((math.Float32bits(upper)+halfStep)&upperHalf | (math.Float32bits(lower)+halfStep)>>16)
}

// loadSteered loads the roots of the four cells around a pixel. It reads the
// run's Field, in which a cell has the place of its upper left pixel, Twist
// and Lambda. A cell's ε is Epsilon + EpsilonPerWeight·Weight².
func loadSteered(r *Run, group int) {
	for lane := range r.pixels {
		p, k := &r.pixels[lane], group*portableGroup+lane
		at, side := r.Start+k, r.Left+k
		u := r.U[at]
		p.start(u-r.F[at], 4)
		for corner := range 4 {
			toLeft, above := corner&1 != 0, corner&2 != 0
			beside, row, word := side+1, r.Stride, r.FieldStart+k
			if toLeft {
				beside, word = side, r.FieldLeft+k
			}
			if above {
				row, word = -r.Stride, word-2*r.Stride
			}
			cell := Unpack(r.Field[word], r.Field[word+r.Stride])
			own, other := cell.Falling, cell.Rising
			if toLeft != above {
				own, other = other, own
			}
			level := r.U[beside]
			upright := r.U[at+row]
			opposite := r.U[beside+row]
			ownStep := u - opposite
			otherStep := level - upright
			twisted := (u - level) + (opposite - upright)

			twist := r.Twist.of(cell)
			v1 := own*ownStep + cell.Cross*otherStep
			v2 := cell.Cross*ownStep + other*otherStep
			epsilon := r.Epsilon + r.EpsilonPerWeight*cell.Weight*cell.Weight
			// Under the root is square + 2·slope·δ + curvature·δ².
			square := epsilon + v1*v1 + v2*v2 + twist*twisted*twisted
			slope := own*v1 + cell.Cross*v2 + twist*twisted
			curvature := own*own + cell.Cross*cell.Cross + twist
			inverse := 1 / curvature
			a := slope * inverse
			p.add(corner, a, atLeast32(square*inverse-a*a, tiny), r.Lambda*cell.Weight*sqrt32(curvature))
		}
	}
}

// These are much quicker than min and max, which look out for NaN and −0.

func atLeast32(v, lo float32) float32 {
	if v < lo {
		return lo
	}
	return v
}

func clamp32(v, lo, hi float32) float32 {
	if v > hi {
		return hi
	}
	return atLeast32(v, lo)
}
