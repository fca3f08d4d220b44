package kernel

import "math"

// Weights describe the three roots of each pixel in a group, for plain TV.
// Borders and padding differ from the interior only in these numbers, so the
// kernels need no special cases.
type Weights struct {
	// The pixel's own root has a = right·(u−R) + down·(u−D) and
	// c = (cross·(R−D))² + ownEpsilon.
	right, down, cross, ownEpsilon [MaxGroup]float32
	// own, left and up are the weights of the three roots.
	own, left, up [MaxGroup]float32
	// hasDown and hasRight switch the neighbours' other differences on.
	hasDown, hasRight [MaxGroup]float32
}

// Neighbours says on which sides a pixel has one. Padding has none.
type Neighbours struct{ Left, Right, Up, Down bool }

// Set describes the pixel in one lane.
func (w *Weights) Set(lane int, n Neighbours, lambda, epsilon float64) {
	right, down := indicator(n.Right), indicator(n.Down)
	// (u−R)² + (u−D)² = 2·((u − (R+D)/2)² + ((R−D)/2)²).
	count := max(right+down, 1)
	w.right[lane] = float32(right / count)
	w.down[lane] = float32(down / count)
	w.cross[lane] = float32(right * down / 2)
	w.ownEpsilon[lane] = float32(epsilon / count)
	w.own[lane] = float32(lambda * math.Sqrt(right+down))
	w.left[lane] = float32(lambda * indicator(n.Left))
	w.up[lane] = float32(lambda * indicator(n.Up))
	w.hasDown[lane] = float32(down)
	w.hasRight[lane] = float32(right)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// loadTV loads a pixel's own root and those of its left and upper neighbours.
// It reads the run's Weights and Epsilon.
func loadTV(r *Run, group int) {
	w := r.Middle
	switch group {
	case r.Groups - 1:
		w = r.Last
	case 0:
		w = r.First
	}
	for lane := range r.pixels {
		p, k := &r.pixels[lane], group*portableGroup+lane
		at, side := r.Start+k, r.Left+k
		u := r.U[at]
		left := r.U[side]
		right := r.U[side+1]
		up := r.U[at-r.Stride]
		down := r.U[at+r.Stride]
		cross := w.cross[lane] * (right - down)
		leftDown := w.hasDown[lane] * (r.U[side+r.Stride] - left)
		upRight := w.hasRight[lane] * (r.U[side+1-r.Stride] - up)
		p.start(u-r.F[at], 3)
		p.add(0, w.right[lane]*(u-right)+w.down[lane]*(u-down), cross*cross+w.ownEpsilon[lane], w.own[lane])
		p.add(1, u-left, leftDown*leftDown+r.Epsilon, w.left[lane])
		p.add(2, u-up, upRight*upRight+r.Epsilon, w.up[lane])
	}
}
