package source

import "slices"

// Extent is the slices of a volume, or the members of a series, from the first that is not
// blank to the last. Some between them may be blank.
type Extent struct {
	First, Last int
	// Middle is not blank, unless all are.
	Middle int
}

// FindExtent asks about few of the indices below count, unless few are filled. If none
// is, it returns them all.
func FindExtent(count int, isFilled func(i int) (bool, error)) (Extent, error) {
	all := Extent{First: 0, Last: count - 1, Middle: count / 2}
	found, err := firstFilled(coarseToFine(count), isFilled)
	if err != nil || found < 0 {
		return all, err
	}
	first, err := farthestFilled(found, all.First, isFilled)
	if err != nil {
		return all, err
	}
	last, err := farthestFilled(found, all.Last, isFilled)
	if err != nil {
		return all, err
	}
	e := Extent{First: first, Last: last, Middle: found}
	centre := (first + last + 1) / 2
	if centre == found {
		return e, nil
	}
	e.Middle, err = firstFilled([]int{centre, found}, isFilled)
	return e, err
}

// coarseToFine lists the indices below count: the middle, the middles of the halves, and so on.
func coarseToFine(count int) (order []int) {
	type gap struct{ first, end int }
	for gaps := []gap{{0, count}}; len(gaps) > 0; gaps = gaps[1:] {
		g := gaps[0]
		if g.first < g.end {
			middle := (g.first + g.end) / 2
			order = append(order, middle)
			gaps = append(gaps, gap{g.first, middle}, gap{middle + 1, g.end})
		}
	}
	return order
}

// firstFilled returns −1 if none of the candidates is filled.
func firstFilled(candidates []int, isFilled func(i int) (bool, error)) (int, error) {
	for _, i := range candidates {
		ok, err := isFilled(i)
		if ok || err != nil {
			return i, err
		}
	}
	return -1, nil
}

// farthestFilled goes from an index that is filled towards an end, by bisection.
func farthestFilled(filled, end int, isFilled func(i int) (bool, error)) (int, error) {
	if filled == end {
		return end, nil
	}
	ok, err := isFilled(end)
	if ok || err != nil {
		return end, err
	}
	for blank := end; max(blank-filled, filled-blank) > 1; {
		between := (blank + filled) / 2
		ok, err := isFilled(between)
		if err != nil {
			return filled, err
		}
		if ok {
			filled = between
		} else {
			blank = between
		}
	}
	return filled, nil
}

// Count is the number of indices in it.
func (e Extent) Count() int { return e.Last - e.First + 1 }

// Knots lists up to so many indices, evenly from end to end.
func (e Extent) Knots(count int) []int {
	knots := make([]int, count)
	for i := range knots {
		knots[i] = e.First + i*(e.Last-e.First)/(count-1)
	}
	return slices.Compact(knots)
}

// Quartiles lists up to three indices that keep clear of the ends.
func (e Extent) Quartiles() []int {
	quartiles := []int{e.First + e.Count()/4, e.Middle, e.First + 3*e.Count()/4}
	slices.Sort(quartiles)
	return slices.Compact(quartiles)
}

// Beyond lists up to so many indices after i, or before it if there is more room that way.
func (e Extent) Beyond(i, most int) (indices []int) {
	step, room := 1, e.Last-i
	if i-e.First >= room {
		step, room = -1, i-e.First
	}
	for distance := 1; distance <= min(room, most); distance++ {
		indices = append(indices, i+step*distance)
	}
	return indices
}
