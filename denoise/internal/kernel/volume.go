package kernel

// In a volume the run's Field is the noise level, and 0 where there is no data. A
// voxel of level w has the root
//
//	λ·w·sqrt(Σ q·d² + Epsilon + EpsilonPerWeight·w²)
//
// over its forward differences d to the voxels that have data, with q by axis.

// Axis holds the weight q of a squared difference, in the forms that are needed.
type Axis struct{ Square, Root, Inverse float32 }

// voxels are those at one offset from the voxels of a group.
type voxels struct{ values, levels *[portableGroup]float32 }

// voxels takes an offset in x, y and z.
func (r *Run) voxels(group int, offset [3]int) voxels {
	at, own := r.Start, r.FieldStart
	dx := offset[0]
	if dx != 0 {
		at = r.Left + max(dx, 0)
		own = r.FieldLeft + max(dx, 0)
	}
	inSlice := group*portableGroup + offset[1]*r.Stride
	slice := offset[2] + 1
	at += inSlice + [3]int{r.Front, 0, r.Back}[slice]
	own += inSlice + [3]int{r.FieldFront, 0, r.FieldBack}[slice]
	return voxels{(*[portableGroup]float32)(r.U[at:]), (*[portableGroup]float32)(r.Field[own:])}
}

// has is 1 for a voxel with data, and otherwise 0.
func (v voxels) has(lane int) float32 { return clamp32(v.levels[lane]*presenceGain, 0, 1) }

// otherAxes are the two that go with each.
var otherAxes = [3][2]int{{1, 2}, {2, 0}, {0, 1}}

// loadVolume loads a voxel's own root, and those of the three before it.
func loadVolume(r *Run, group int) {
	axes, own := [3]Axis{r.X, r.Y, r.Z}, r.voxels(group, [3]int{})
	var ahead, behind [3]voxels
	var beside [3][2]voxels // The other voxels in the roots of those behind.
	for i := range axes {
		var forward, back [3]int
		forward[i], back[i] = 1, -1
		ahead[i] = r.voxels(group, forward)
		behind[i] = r.voxels(group, back)
		for k, j := range otherAxes[i] {
			offset := back
			offset[j] = 1
			beside[i][k] = r.voxels(group, offset)
		}
	}
	for lane := range r.pixels {
		p := &r.pixels[lane]
		u := own.values[lane]
		level := own.levels[lane]
		present := own.has(lane)
		p.start(u-r.F[r.Start+group*portableGroup+lane], 4)

		// Σ q·(d + δ)² = total·(mean + δ)² + Σ q·(d − mean)².
		var weights, steps [3]float32
		var total, mean float32 = leastCurvature, 0
		for i := range axes {
			weights[i] = axes[i].Square * ahead[i].has(lane)
			steps[i] = u - ahead[i].values[lane]
			total = total + weights[i]
			mean = mean + weights[i]*steps[i]
		}
		mean /= total
		rest := r.Epsilon + r.EpsilonPerWeight*level*level
		for i := range steps {
			rest += weights[i] * (steps[i] - mean) * (steps[i] - mean)
		}
		p.add(0, mean, rest/total, r.Lambda*level*sqrt32(total))

		for i := range axes {
			owner, level := behind[i].values[lane], behind[i].levels[lane]
			rest := r.Epsilon + r.EpsilonPerWeight*level*level
			for k, j := range &otherAxes[i] {
				step := owner - beside[i][k].values[lane]
				rest += axes[j].Square * beside[i][k].has(lane) * step * step
			}
			p.add(1+i, u-owner, rest*axes[i].Inverse, r.Lambda*level*present*axes[i].Root)
		}
	}
}
