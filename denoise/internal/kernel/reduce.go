package kernel

// These row operations make one row of many.

func sumProducts(r *Rows) {
	sums := r.Out[0][:r.Length]
	clear(sums)
	for k := 0; k < len(r.In); k += 2 {
		first := r.In[k][:len(sums)]
		second := r.In[k+1][:len(sums)]
		for i := range sums {
			sums[i] += first[i] * second[i]
		}
	}
}

func sumSizes(r *Rows) {
	sums := r.Out[0][:r.Length]
	most := r.In[0][:len(sums)]
	clear(sums)
	for _, row := range r.In[1:] {
		for i, v := range row[:len(sums)] {
			sums[i] += min(abs32(v), most[i])
		}
	}
}

func largest(r *Rows) {
	most := r.Out[0][:r.Length]
	clear(most)
	for _, row := range r.In {
		for i, v := range row[:len(most)] {
			most[i] = max(most[i], abs32(v))
		}
	}
}

func product(r *Rows) {
	products := r.Out[0][:r.Length]
	scales := r.In[0][:len(products)]
	for i := range products {
		products[i] = 1
	}
	for _, row := range r.In[1:] {
		for i, v := range row[:len(products)] {
			products[i] *= v*scales[i] + r.Numbers[0]
		}
	}
}
