package batch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/paths"
	"github.com/tvdenoise/tvdenoise/images"
)

// Series is the one-page files of a folder, taken as the slices of a volume or as frames.
type Series struct{ Paths []string }

// JoinSeries gathers such files, in natural order, where the first of them stood.
func (p *Plan) JoinSeries() {
	var groups [][]Job
	byFolder := map[string]int{}
	for _, job := range p.Jobs {
		group := len(groups)
		if isSlice(job.Input) {
			folder := paths.Dir(job.Input)
			if earlier, ok := byFolder[folder]; ok {
				group = earlier
			}
			byFolder[folder] = group
		}
		if group == len(groups) {
			groups = append(groups, nil)
		}
		groups[group] = append(groups[group], job)
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b Job) int { return compareNaturally(a.Input, b.Input) })
		series := new(Series)
		for i := 0; len(group) > 1 && i < len(group); i++ {
			series.Paths, group[i].Series, group[i].Slice = append(series.Paths, group[i].Input), series, i
		}
	}
	p.Jobs = slices.Concat(groups...)
}

// JoinFrames is like [Plan.JoinSeries], for files that are frames.
func (p *Plan) JoinFrames() {
	p.JoinSeries()
	for i := range p.Jobs {
		job := &p.Jobs[i]
		job.FrameOf = job.Series
		job.Series = nil
	}
}

// isSlice is true of a damaged file too, as a volume must not silently close the gap.
func isSlice(path string) bool {
	if !IsRegular(path) {
		return false
	}
	f, err := images.OpenFile(path, unlimited)
	if err != nil {
		return true
	}
	defer f.Close()
	return f.Len() == 1 && f.Format != images.Y4M
}

// compareNaturally puts slice9 before slice10.
func compareNaturally(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA := strings.TrimLeft(a, digits)
		restB := strings.TrimLeft(b, digits)
		order := 0
		if restA != a && restB != b {
			x := strings.TrimLeft(strings.TrimSuffix(a, restA), "0")
			y := strings.TrimLeft(strings.TrimSuffix(b, restB), "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
			a = restA
			b = restB
		} else {
			order = cmp.Compare(a[0], b[0])
			a = a[1:]
			b = b[1:]
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(len(a), len(b))
}
