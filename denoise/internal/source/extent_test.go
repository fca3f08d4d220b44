package source

import (
	"slices"
	"testing"
)

func TestTheExtentOfEveryRunIsFoundWithFewQuestions(t *testing.T) {
	const count = 40
	for first := range count {
		for last := first; last < count; last++ {
			asked := 0
			e, err := FindExtent(count, func(i int) (bool, error) {
				asked++
				return i >= first && i <= last, nil
			})
			if err != nil || e.First != first || e.Last != last || e.Middle != (first+last+1)/2 {
				t.Fatalf("from %d to %d: found %+v (%v)", first, last, e, err)
			}
			if last-first >= count/4 && asked > 20 {
				t.Errorf("from %d to %d: %d questions", first, last, asked)
			}
		}
	}
}

func TestTheExtentOfNothingIsAll(t *testing.T) {
	e, err := FindExtent(9, func(int) (bool, error) { return false, nil })
	if err != nil || e != (Extent{First: 0, Last: 8, Middle: 4}) {
		t.Errorf("found %+v (%v)", e, err)
	}
}

// Stored recipes of volumes rely on them.
func TestTheKnotsOfAWholeVolumeStay(t *testing.T) {
	if got := (Extent{Last: 7, Middle: 4}).Knots(7); !slices.Equal(got, []int{0, 1, 2, 3, 4, 5, 7}) {
		t.Errorf("they are %v", got)
	}
}
