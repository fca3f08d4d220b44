package restore

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

func TestEachMarkIsInOneGroupOfBoundedSize(t *testing.T) {
	const width, height, gap = 2*mostSide + 77, 90, 24
	rng := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 12, 3000} {
		marks := make([]bool, width*height)
		for range count {
			marks[rng.IntN(len(marks))] = true
		}
		covered := make([]int, len(marks))
		area := 0
		for _, group := range groupsOf(markedCells(marks, width), gap) {
			if group.Dx() > mostSide {
				t.Errorf("%d marks: the group %v is too wide", count, group)
			}
			for i := range group.Dx() * group.Dy() {
				at := group.Min.Add(image.Pt(i%group.Dx(), i/group.Dx()))
				covered[at.Y*width+at.X]++
				area++
			}
		}
		for i, isMarked := range marks {
			if covered[i] > 1 || isMarked && covered[i] == 0 {
				t.Fatalf("%d marks: pixel %d is in %d groups", count, i, covered[i])
			}
		}
		if count < 20 && area > count*gap*gap {
			t.Errorf("%d marks have groups of %d pixels", count, area)
		}
	}
}

func TestThePlateGoesThroughACubic(t *testing.T) {
	const side = 16
	cubic := func(i int) float32 {
		x, y := float32(i%side), float32(i/side)
		return (x*x*x - 2*x*y*y + 7*y*y) / 100
	}
	var l loop
	l.begin(Task{Planes: make([]planar.Plane, 1)}, image.Rect(0, 0, side, side))
	values := l.u[0].Values()
	var unknown []int
	for i := range values {
		values[i] = cubic(i)
		if image.Pt(i%side, i/side).In(image.Rect(4, 5, 10, 9)) {
			unknown = append(unknown, i)
			values[i] = 0
		}
	}
	if err := newPlate(unknown, side, side).relax(t.Context(), &l.u[0]); err != nil {
		t.Fatal(err)
	}
	for _, i := range unknown {
		if math.Abs(float64(values[i]-cubic(i))) > 1e-2 {
			t.Errorf("pixel %d is %g, not %g", i, values[i], cubic(i))
		}
	}
}
