package kernel

// These make the point from which the steered model's sweeps start.

func leeway(r *Rows) {
	for i := range r.Length {
		c := Unpack(r.In[0][i], r.In[1][i])
		mean := (c.Falling + c.Rising) / 2
		skew := c.Falling - mean
		smaller := atLeast32(mean-sqrt32(skew*skew+c.Cross*c.Cross), 0)
		r.Out[0][i] = smaller * r.Numbers[0] * c.Weight
	}
}

func diffuse(r *Rows) {
	for i := range r.Length {
		own := r.In[0][i]
		before := clamp32((r.In[1][i]-own)/4, -r.In[3][i], r.In[3][i])
		after := clamp32((r.In[2][i]-own)/4, -r.In[4][i], r.In[4][i])
		r.Out[0][i] = own + before + after
	}
}
