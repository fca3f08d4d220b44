package choose

import "slices"

// extent is the slices of a volume, or the members of a series, from the first that says
// something to the last. Some between them may say nothing.
type extent struct {
	first, last int
	// middle says something, unless none does.
	middle int
}

// findExtent asks about few of the indices below count, unless few say something. If none
// does, it returns them all.
func findExtent(count int, tells func(i int) (bool, error)) (extent, error) {
	all := extent{first: 0, last: count - 1, middle: count / 2}
	found, err := firstTelling(coarseToFine(count), tells)
	if err != nil || found < 0 {
		return all, err
	}
	first, err := farthestTelling(found, all.first, tells)
	if err != nil {
		return all, err
	}
	last, err := farthestTelling(found, all.last, tells)
	if err != nil {
		return all, err
	}
	e := extent{first: first, last: last, middle: found}
	centre := (first + last + 1) / 2
	if centre == found {
		return e, nil
	}
	e.middle, err = firstTelling([]int{centre, found}, tells)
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

// firstTelling returns −1 if none of the candidates says anything.
func firstTelling(candidates []int, tells func(i int) (bool, error)) (int, error) {
	for _, i := range candidates {
		ok, err := tells(i)
		if ok || err != nil {
			return i, err
		}
	}
	return -1, nil
}

// farthestTelling goes from an index that says something towards an end, by bisection.
func farthestTelling(telling, end int, tells func(i int) (bool, error)) (int, error) {
	if telling == end {
		return end, nil
	}
	ok, err := tells(end)
	if ok || err != nil {
		return end, err
	}
	for silent := end; max(silent-telling, telling-silent) > 1; {
		between := (silent + telling) / 2
		ok, err := tells(between)
		if err != nil {
			return telling, err
		}
		if ok {
			telling = between
		} else {
			silent = between
		}
	}
	return telling, nil
}

func (e extent) count() int { return e.last - e.first + 1 }

// knots lists up to so many indices, evenly from end to end.
func (e extent) knots(count int) []int {
	knots := make([]int, count)
	for i := range knots {
		knots[i] = e.first + i*(e.last-e.first)/(count-1)
	}
	return slices.Compact(knots)
}

// quartiles lists up to three indices that keep clear of the ends.
func (e extent) quartiles() []int {
	quartiles := []int{e.first + e.count()/4, e.middle, e.first + 3*e.count()/4}
	slices.Sort(quartiles)
	return slices.Compact(quartiles)
}

// beyond lists up to so many indices after i, or before it if there is more room that way.
func (e extent) beyond(i, most int) (indices []int) {
	step, room := 1, e.last-i
	if i-e.first >= room {
		step, room = -1, i-e.first
	}
	for distance := 1; distance <= min(room, most); distance++ {
		indices = append(indices, i+step*distance)
	}
	return indices
}
