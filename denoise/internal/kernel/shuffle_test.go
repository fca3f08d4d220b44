package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

var oddLengths = []int{1, 2, RowUnit - 1, RowUnit, 2*RowUnit + 7}

// guarded returns a row between two guards, and a check that they are still there.
func guarded(t *testing.T, length int) (row []float32, check func()) {
	store := slices.Repeat([]float32{guard}, length+2)
	return store[1:][:length:length], func() {
		if store[0] != guard || store[length+1] != guard {
			t.Errorf("a row of %d was overrun", length)
		}
	}
}

func TestZipUndoesUnzip(t *testing.T) {
	for name, tier := range Tiers() {
		for _, length := range oddLengths {
			src := randomRows(2)[1][:length]
			even, checkEven := guarded(t, (length+1)/2)
			odd, checkOdd := guarded(t, length/2)
			back, checkBack := guarded(t, length)
			o := Operator{Tier: tier}
			o.Unzip(even, odd, src)
			o.Zip(back, even, odd)
			for i, v := range src {
				if [2][]float32{even, odd}[i%2][i/2] != v || back[i] != v {
					t.Fatalf("%s: element %d of %d is lost", name, i, length)
				}
			}
			checkEven()
			checkOdd()
			checkBack()
		}
	}
}

func TestProjectIsExact(t *testing.T) {
	for name, tier := range Tiers() {
		for _, length := range oddLengths {
			pixels := make([]byte, 1+PixelBytes*length)[1:]
			rand.NewChaCha8([32]byte{}).Read(pixels)
			got, check := guarded(t, length)
			o := Operator{Tier: tier}
			o.Project(got, pixels, [4]float32{1, -2, 3, -100})
			for i, v := range got {
				p := pixels[PixelBytes*i:]
				if v != float32(int(p[0])-2*int(p[1])+3*int(p[2])-100) {
					t.Fatalf("%s: the pixel %v gives %v", name, p[:PixelBytes], v)
				}
			}
			check()
		}
	}
}
