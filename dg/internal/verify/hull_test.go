package verify

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestHullFindsTheShortestVector(t *testing.T) {
	var h hull
	for _, c := range [][2][]float64{{{3, 4}, {3, 4}}, {{3, -1}, {3, 0}}, {{1, 0}, {1, 0}}, {{-1, 2}, {0.5, 0.5}}, {{-1, -2}, {0, 0}}} {
		if got := h.add(c[0]); !floats.EqualApprox(got, c[1], 1e-12) {
			t.Errorf("with %v it is %v, want %v", c[0], got, c[1])
		}
	}
}

func TestBoundsHoldBackWhatPressesOnThem(t *testing.T) {
	h := hull{pressed: 2}
	for _, c := range [][2][]float64{{{1, -3}, {0, -3}}, {{-3, 1}, {-1, -1}}, {{4, -1}, {0, 0}}, {{-1, 2}, {0, 0}}} {
		if got := h.add(c[0]); !floats.EqualApprox(got, c[1], 1e-12) {
			t.Errorf("with %v it is %v, want %v", c[0], got, c[1])
		}
	}
}
