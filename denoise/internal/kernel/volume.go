package kernel

// In a volume the run's Field is the noise level, and 0 where there is no data. A
// voxel of level w has the root
//
//	λ·w·sqrt(Σ q·d² + Epsilon + EpsilonPerWeight·w²)
//
// over its forward differences d to the voxels that have data, with q by axis.

// Axis holds the weight q of a squared difference, in the forms that are needed.
type Axis struct{ Square, Root, Inverse float32 }

// voxel is an offset in x, y and z.
type voxel [3]int

// voxel returns a neighbour's value and level, and 1 if it has data.
func (l linked) voxel(v voxel) (value, level, present float32) {
	slice, field := [3]int{l.r.Front, 0, l.r.Back}[v[2]+1], [3]int{l.r.FieldFront, 0, l.r.FieldBack}[v[2]+1]
	value, level = linked{l.r, l.at + slice, l.side + slice, l.own + field, l.ownSide + field}.neighbour(v[0], v[1])
	return value, level, clamp32(level*presenceGain, 0, 1)
}

// loadVolume loads a voxel's own root, and those of the three before it.
func loadVolume(r *Run, group int) {
	axes := [3]Axis{r.X, r.Y, r.Z}
	for lane := range r.pixels {
		p, l := &r.pixels[lane], r.linked(group*portableGroup+lane)
		u, level, present := l.voxel(voxel{})
		p.start(u-r.F[l.at], 4)

		// Σ q·(d + δ)² = total·(mean + δ)² + Σ q·(d − mean)².
		var weights, steps [3]float32
		var total, mean float32 = leastCurvature, 0
		for i, axis := range axes {
			var ahead voxel
			ahead[i] = 1
			value, _, has := l.voxel(ahead)
			weights[i], steps[i] = axis.Square*has, u-value
			total, mean = total+weights[i], mean+weights[i]*steps[i]
		}
		mean /= total
		rest := r.Epsilon + r.EpsilonPerWeight*level*level
		for i, step := range steps {
			rest += weights[i] * (step - mean) * (step - mean)
		}
		p.add(0, mean, rest/total, r.Lambda*level*sqrt32(total))

		for i, axis := range axes {
			var behind voxel
			behind[i] = -1
			owner, level, _ := l.voxel(behind)
			rest := r.Epsilon + r.EpsilonPerWeight*level*level
			for _, j := range [2]int{(i + 1) % 3, (i + 2) % 3} {
				beside := behind
				beside[j] = 1
				value, _, has := l.voxel(beside)
				rest += axes[j].Square * has * (owner - value) * (owner - value)
			}
			p.add(1+i, u-owner, rest*axis.Inverse, r.Lambda*level*present*axis.Root)
		}
	}
}
