package restore

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// conjugateGradients takes so many steps towards the solution of A·x = b from x = 0, or fewer if the
// residual has all but gone. For each it calls times for A·direction, and then move with the length of
// the step along that direction. It uses up b.
func conjugateGradients(ctx context.Context, b []float64, steps int, times func(dst, direction []float64) error, move func(length float64, direction []float64)) error {
	const negligible = 1e-8
	residual := b
	direction := slices.Clone(residual)
	product := make([]float64, len(b))
	squares := floats.Dot(residual, residual)
	for first := squares; steps > 0 && squares > negligible*first && ctx.Err() == nil; steps-- {
		if err := times(product, direction); err != nil {
			return err
		}
		curvature := floats.Dot(direction, product)
		if !(curvature > 0) {
			break
		}
		move(squares/curvature, direction)
		floats.AddScaled(residual, -squares/curvature, product)
		before := squares
		squares = floats.Dot(residual, residual)
		floats.AddScaledTo(direction, residual, squares/before, direction)
	}
	return ctx.Err()
}

// plate is a thin one through the known pixels of a grid. Its energy is the sum of the squared Laplacians.
type plate struct {
	// unknown lists the pixels that are free, and bent those whose Laplacian depends on one of them.
	unknown, bent []star
	// These are 0 but where a method has set them.
	heights, laplacians []float64
}

// star is a pixel and its four neighbours. At a border it stands in for those that it lacks.
type star [5]int32

func (s *star) laplacian(values []float64) float64 {
	return values[s[1]] + values[s[2]] + values[s[3]] + values[s[4]] - 4*values[s[0]]
}

func newPlate(unknown []int, width, height int) *plate {
	p := &plate{heights: make([]float64, width*height), laplacians: make([]float64, width*height)}
	starAt := func(i int) star {
		x, y := i%width, i/width
		at := func(x, y int) int32 { return int32(min(max(y, 0), height-1)*width + min(max(x, 0), width-1)) }
		return star{at(x, y), at(x-1, y), at(x+1, y), at(x, y-1), at(x, y+1)}
	}
	isBent := make([]bool, width*height)
	for _, i := range unknown {
		p.unknown = append(p.unknown, starAt(i))
		for _, near := range starAt(i) {
			if !isBent[near] {
				isBent[near] = true
				p.bent = append(p.bent, starAt(int(near)))
			}
		}
	}
	return p
}

// force stores half the slope of the energy at each unknown pixel.
func (p *plate) force(dst []float64) {
	for i := range p.bent {
		p.laplacians[p.bent[i][0]] = p.bent[i].laplacian(p.heights)
	}
	for i := range p.unknown {
		dst[i] = p.unknown[i].laplacian(p.laplacians)
	}
}

// relax lowers the energy of a grid. That fills narrow holes biharmonically, and smooths the guess in wide ones.
func (p *plate) relax(ctx context.Context, grid *planar.Grid) error {
	const mostSteps = 80
	values := grid.Values()
	for i, v := range values {
		p.heights[i] = -float64(v)
	}
	downhill := make([]float64, len(p.unknown))
	p.force(downhill)
	clear(p.heights)
	times := func(dst, direction []float64) error {
		for i, v := range direction {
			p.heights[p.unknown[i][0]] = v
		}
		p.force(dst)
		return nil
	}
	return conjugateGradients(ctx, downhill, mostSteps, times, func(length float64, direction []float64) {
		for i, v := range direction {
			values[p.unknown[i][0]] += float32(length * v)
		}
	})
}
