package choose

import (
	"slices"
	"testing"
)

func TestTheExtentOfEveryRunIsFoundWithFewQuestions(t *testing.T) {
	const count = 40
	for first := range count {
		for last := first; last < count; last++ {
			asked := 0
			e, err := findExtent(count, func(i int) (bool, error) {
				asked++
				return i >= first && i <= last, nil
			})
			if err != nil || e.first != first || e.last != last || e.middle != (first+last+1)/2 {
				t.Fatalf("from %d to %d: found %+v (%v)", first, last, e, err)
			}
			if last-first >= count/4 && asked > 20 {
				t.Errorf("from %d to %d: %d questions", first, last, asked)
			}
		}
	}
}

func TestTheExtentOfNothingIsAll(t *testing.T) {
	e, err := findExtent(9, func(int) (bool, error) { return false, nil })
	if err != nil || e != (extent{first: 0, last: 8, middle: 4}) {
		t.Errorf("found %+v (%v)", e, err)
	}
}

// Stored recipes of volumes rely on them.
func TestTheKnotsOfAWholeVolumeStay(t *testing.T) {
	if got := (extent{last: 7, middle: 4}).knots(volumeKnots); !slices.Equal(got, []int{0, 1, 2, 3, 4, 5, 7}) {
		t.Errorf("they are %v", got)
	}
}
