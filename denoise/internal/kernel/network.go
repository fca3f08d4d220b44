package kernel

import "math"

// These are the row operations of the two networks.

func dense(r *Rows) {
	least, size := r.Numbers[0], DenseUnit*(1+len(r.In))
	for first := 0; first < len(r.Out); first += DenseUnit {
		numbers := r.Numbers[1+first/DenseUnit*size:][:size]
		for i := 0; i < r.Length; i += 2 {
			// Two columns of four sums stay in registers.
			a0, b0, c0, d0 := numbers[0], numbers[1], numbers[2], numbers[3]
			a1, b1, c1, d1 := a0, b0, c0, d0
			for k, row := range r.In {
				w := (*[DenseUnit]float32)(numbers[DenseUnit*(k+1):])
				in := (*[2]float32)(row[i:])
				a0 = a0 + w[0]*in[0]
				b0 = b0 + w[1]*in[0]
				c0 = c0 + w[2]*in[0]
				d0 = d0 + w[3]*in[0]
				a1 = a1 + w[0]*in[1]
				b1 = b1 + w[1]*in[1]
				c1 = c1 + w[2]*in[1]
				d1 = d1 + w[3]*in[1]
			}
			for k, sums := range [DenseUnit][2]float32{{a0, a1}, {b0, b1}, {c0, c1}, {d0, d1}} {
				r.Out[first+k][i] = atLeast32(sums[0], least)
				r.Out[first+k][i+1] = atLeast32(sums[1], least)
			}
		}
	}
}

func multiply(r *Rows) {
	for i := range r.Length {
		r.Out[0][i] = r.In[0][i] * r.In[1][i]
	}
}

func abs32(v float32) float32 { return float32(math.Abs(float64(v))) }

func compress(r *Rows) {
	for i := range r.Length {
		t := clamp32(r.In[0][i]/r.In[1][i], -r.Numbers[0], r.Numbers[0])
		r.Out[0][i] = t / sqrt32(1+abs32(t)/2)
	}
}

func direct(r *Rows) {
	for i := range r.Length {
		scale := 1 / (r.In[3][i] * r.In[3][i])
		falling := r.In[0][i] * scale
		rising := r.In[1][i] * scale
		product := r.In[2][i] * scale
		trace := falling + rising
		r.Out[0][i] = (falling - rising) / (trace + 1)
		r.Out[1][i] = 2 * product / (trace + 1)
		r.Out[2][i] = 2 - 2/sqrt32(sqrt32(trace+0.25))
	}
}

// rise goes from 0 to 2.
func rise(v float32) float32 { return 1 + v/sqrt32(1+v*v) }

func shape(r *Rows) {
	for i := range r.Length {
		a, b := r.In[1][i], r.In[2][i]
		for k := 5; k < len(r.In); k += 3 {
			a = a + r.In[k][i]*r.In[k+1][i]
			b = b + r.In[k][i]*r.In[k+2][i]
		}
		mean := MostMean / 2 * rise(r.In[3][i])
		skew := mostSkew * mean / sqrt32(1+a*a+b*b)
		root := rise(r.In[0][i] / 4)
		weight := r.In[4][i] * (root * root) * (root * root)
		r.Out[0][i], r.Out[1][i] = Cell{mean + skew*a, mean - skew*a, skew * b, weight}.Pack()
	}
}
