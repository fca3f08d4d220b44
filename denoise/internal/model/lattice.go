package model

// lattice is what plain TV, anisotropic TV and volumes have in common. Each pixel may be linked
// to its next neighbour along each axis, and the links of one pixel share a root or have one each.
type lattice struct {
	size, strides [3]int
	// squares weigh the squared differences along each axis.
	squares [3]float64
	// parts has, for each root of a pixel, the axes whose links it may hold.
	parts []axisSet
	Weighted
	// level is the weight of a pixel's roots, and 0 for one that has no links.
	level func(i int) float64
}

// axisSet has a bit for each axis.
type axisSet uint8

const (
	alongX axisSet = 1 << iota
	alongY
	alongZ
)

func (s axisSet) has(axis int) bool { return s>>axis&1 != 0 }

// latticeOf returns nil for the other models.
func latticeOf(m Model) *lattice {
	switch m := m.(type) {
	case *TV:
		return m.lattice(alongX | alongY)
	case *Anisotropic:
		return m.lattice(alongX, alongY)
	case *Volume:
		return &lattice{
			size:     [3]int{m.Width, m.Height, m.Depth},
			strides:  m.strides(),
			squares:  m.Squares,
			parts:    []axisSet{alongX | alongY | alongZ},
			Weighted: m.Weighted,
			level:    func(i int) float64 { return float64(m.Levels[i]) },
		}
	}
	return nil
}

func (f *Flat) lattice(parts ...axisSet) *lattice {
	level := func(i int) float64 {
		if f.has(i) {
			return 1
		}
		return 0
	}
	return &lattice{
		size:     [3]int{f.Width, f.Height, 1},
		strides:  [3]int{1, f.Width, f.Width * f.Height},
		squares:  [3]float64{1, 1, 1},
		parts:    parts,
		Weighted: Weighted{Lambda: f.Lambda, Epsilon: f.Epsilon},
		level:    level,
	}
}

// joint is a root that holds at least one link.
type joint struct {
	pixel int32
	axes  axisSet
}

// joints lists them all, pixel by pixel.
func (l *lattice) joints() []joint {
	count := l.size[0] * l.size[1] * l.size[2]
	joints := make([]joint, 0, count*len(l.parts))
	var place [3]int
	for i := range count {
		linked := l.linksOf(i, place)
		for _, part := range l.parts {
			if linked&part != 0 {
				joints = append(joints, joint{pixel: int32(i), axes: linked & part})
			}
		}
		for axis := range place {
			place[axis]++
			if place[axis] < l.size[axis] {
				break
			}
			place[axis] = 0
		}
	}
	return joints
}

func (l *lattice) linksOf(i int, place [3]int) (linked axisSet) {
	if l.level(i) == 0 {
		return 0
	}
	for axis, stride := range l.strides {
		if place[axis] < l.size[axis]-1 && l.level(i+stride) > 0 {
			linked |= 1 << axis
		}
	}
	return linked
}

// square returns the squared size of a joint's differences.
func (l *lattice) square(j joint, u []float64) (sum float64) {
	i := int(j.pixel)
	for axis, stride := range l.strides {
		if j.axes.has(axis) {
			step := u[i+stride] - u[i]
			sum += l.squares[axis] * step * step
		}
	}
	return sum
}

// pixelsOf stores those of a joint, its own first, and returns them.
func (l *lattice) pixelsOf(j joint, dst *[4]int32) []int32 {
	pixels := append(dst[:0], j.pixel)
	for axis, stride := range l.strides {
		if j.axes.has(axis) {
			pixels = append(pixels, j.pixel+int32(stride))
		}
	}
	return pixels
}
