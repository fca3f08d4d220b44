package model

// disjointSets has a parent for each pixel. That is never a later pixel, so a set is named
// by its first.
type disjointSets []int32

func newDisjointSets(pixels int) disjointSets {
	s := make(disjointSets, pixels)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func (s disjointSets) find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// join puts some pixels into one set.
func (s disjointSets) join(pixels []int32) {
	first := s.find(pixels[0])
	for _, i := range pixels[1:] {
		other := s.find(i)
		s[max(first, other)] = min(first, other)
		first = min(first, other)
	}
}

// noRegion is the label of a pixel that is alone in its set.
const noRegion = -1

// labelled numbers the sets of two pixels or more, in the order of their first pixels.
func (s disjointSets) labelled() (labels []int32, members [][]int) {
	sizes := make([]int32, len(s))
	for i := range s {
		s[i] = s[s[i]] // Its parent has been pointed at the first already.
		sizes[s[i]]++
	}
	labels = make([]int32, len(s))
	room := make([]int, len(s))
	for i, first := range s {
		size := sizes[first]
		switch {
		case size == 1:
			labels[i] = noRegion
			continue
		case int(first) == i:
			labels[i] = int32(len(members))
			members = append(members, room[:0:size])
			room = room[size:]
		default:
			labels[i] = labels[first]
		}
		members[labels[i]] = append(members[labels[i]], i)
	}
	return labels, members
}
