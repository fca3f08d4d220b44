package impulse

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Demosaicing spreads a colour camera's hot pixel into a dot, which is a peak in one channel alone.

const (
	// A dot stands so many 255ths of the range above the picture, less twice what the other channels do.
	leastDot = 12.0 / 255
	// It is so many times as high as any such difference in the ring around it.
	dotOverRing = 2.5
	// The ring is so far from its middle.
	dotReach = 3
	dotSide  = 2*dotReach + 1
)

// dot is one that has been found.
type dot struct {
	at      image.Point
	channel int
	// ground is the channel less the mean of the others, around it, and ring how much that varies.
	ground, ring float64
	// isOnFlat says that there is no noise around it, and isLit that the other channels rise with it.
	isOnFlat, isLit bool
}

// surroundings has three channels of the pixels around one.
type surroundings [3]square

func (s *surroundings) read(p *planar.Picture, at image.Point) {
	for channel := range s {
		s[channel].read(p, channel, at)
	}
}

// tint is a channel less the mean of the others.
func (s *surroundings) tint(channel, x, y int) float64 {
	return s[channel][y][x] - (s[(channel+1)%3][y][x]+s[(channel+2)%3][y][x])/2
}

// distance is that of a pixel of the surroundings from their middle, in king's moves.
func distance(x, y int) int { return max(x-dotReach, dotReach-x, y-dotReach, dotReach-y) }

// ringOf appends a value for each pixel at a distance.
func ringOf(dst []float64, radius int, value func(x, y int) float64) []float64 {
	for i := range dotSide * dotSide {
		if distance(i%dotSide, i/dotSide) == radius {
			dst = append(dst, value(i%dotSide, i/dotSide))
		}
	}
	return dst
}

// mayHaveDot needs no median, and is false of most peaks of noise. A dot is no higher than it stands over the
// lowest pixel near it, and its ring varies by at least half of its range.
func (s *surroundings) mayHaveDot(channel int) bool {
	own := &s[channel]
	lowestNear, lowest, highest := math.Inf(1), math.Inf(1), math.Inf(-1)
	for i := range dotSide {
		const last = dotSide - 1
		for _, tint := range [...]float64{s.tint(channel, i, 0), s.tint(channel, i, last), s.tint(channel, 0, i), s.tint(channel, last, i)} {
			lowest = min(lowest, tint)
			highest = max(highest, tint)
		}
		if i > 0 && i < last {
			lowestNear = min(lowestNear, own[1][i], own[last-1][i], own[i][1], own[i][last-1])
		}
	}
	return own[dotReach][dotReach]-lowestNear > dotOverRing*(highest-lowest)/2
}

// dotIn judges the middle pixel. least is the height that it needs.
func (s *surroundings) dotIn(channel int, least float64) (d dot, ok bool) {
	if !s.mayHaveDot(channel) {
		return d, false
	}
	var store [4 * dotSide]float64
	var heights [3]float64
	for c := range heights {
		heights[c] = s[c][dotReach][dotReach] - median(ringOf(store[:0], 2, func(x, y int) float64 { return s[c][y][x] }))
	}
	others := max(heights[(channel+1)%3], heights[(channel+2)%3], 0)
	height := heights[channel] - 2*others
	tint := func(x, y int) float64 { return s.tint(channel, x, y) }
	isPeak := tint(dotReach, dotReach) >= slices.Max(ringOf(store[:0], 1, tint))
	if height < least || !isPeak {
		return d, false
	}
	ring := ringOf(store[:0], dotReach, tint)
	d.channel = channel
	d.ground = median(ring)
	d.ring = max(ring[len(ring)-1]-d.ground, d.ground-ring[0])
	d.isOnFlat = ring[len(ring)/4] == ring[len(ring)*3/4]
	d.isLit = others > heights[channel]/5
	nearby := slices.Max(ringOf(store[:0], 2, tint)) - d.ground
	return d, height > dotOverRing*max(d.ring, nearby)
}

// findDots looks at one run of rows in every step.
func findDots(ctx context.Context, threads int, p *planar.Picture, step int) ([]dot, error) {
	r := p.Clean
	least := leastDot * max(p.Bands[0].Hi-p.Bands[0].Lo, p.Bands[1].Hi-p.Bands[1].Lo, p.Bands[2].Hi-p.Bands[2].Lo)
	least = max(least, leastDot*math.MaxUint8*p.Grain)
	found := make([][]dot, (r.Height-2*dotReach-1)/(step*runRows)+1)
	rows := make([][3][]float64, threads)
	err := parallel.For(ctx, threads, len(found), func(worker, run int) {
		var s surroundings
		row := &rows[worker]
		first := dotReach + run*step*runRows
		for y := first; y < min(first+runRows, r.Height-dotReach); y++ {
			for channel := range row {
				row[channel] = slices.Grow(row[channel][:0], r.Width)[:r.Width]
				r.Read(row[channel], channel, 0, y)
			}
			eachRise(row, least, func(x, channel int) {
				at := image.Pt(x, y)
				if p.Holes[0] != nil && p.Holes[0][y*r.Width+x] || !risesDown(p, at, channel, least) {
					return
				}
				s.read(p, at)
				if d, ok := s.dotIn(channel, least); ok {
					d.at = at
					found[run] = append(found[run], d)
				}
			})
		}
	})
	return slices.Concat(found...), err
}

// eachRise takes a quick look along a row, for one channel that stands above both sides by more than the
// others do.
func eachRise(row *[3][]float64, least float64, visit func(x, channel int)) {
	red, green, blue := row[0], row[1][:len(row[0])], row[2][:len(row[0])]
	// A dot that stands out of its ring also stands so far out of the row before it, over about so many pixels.
	const overUsual, memory = 2.5, 16
	var usual float64
	for x := dotReach; x < len(red)-dotReach; x++ {
		r := 2*red[x] - red[x-2] - red[x+2]
		g := 2*green[x] - green[x-2] - green[x+2]
		b := 2*blue[x] - blue[x-2] - blue[x+2]
		// Most pixels fail this, which is quicker than finding the highest.
		tint := math.Abs(r-g) + math.Abs(g-b) + math.Abs(b-r)
		if tint < 3*least || tint < overUsual*usual {
			usual = (1-1.0/memory)*usual + tint/memory
			continue
		}
		if tint >= 0 { // NaN is not.
			usual += (min(tint, 2*max(3*least, overUsual*usual)) - usual) / memory
		}
		rises := [3]float64{r, g, b}
		for channel, rise := range rises {
			own := row[channel]
			if rise > 1.5*least+rises[(channel+1)%3] && rise > 1.5*least+rises[(channel+2)%3] && own[x] >= own[x-1] && own[x] > own[x+1] {
				visit(x, channel)
			}
		}
	}
}

// risesDown is as quick a look down a column.
func risesDown(p *planar.Picture, at image.Point, channel int, least float64) bool {
	own := func(down int) float64 { return p.Clean.At(channel, at.X, at.Y+down) }
	centre := own(0)
	return centre >= own(-1) && centre > own(1) && centre-max(own(-2), own(2)) > least/2
}

// areHotPixels reports whether the dots among so many pixels can be nothing else. A sensor's lie all
// over it, in all its colours, on a picture that has noise. Lamps light the other channels too, and the
// fringes of screen text stand on a flat ground.
func areHotPixels(dots []dot, size image.Point, seen int) bool {
	const (
		// The picture is cut into so many cells a side, of which they are in at least so many.
		cells, leastCells = 3, 6
		// No more than this share of them has one colour, is lit, or is on a flat ground.
		mostAlike, mostLit, mostOnFlat = 0.85, 0.25, 0.5
	)
	if len(dots) < fewest || float64(len(dots)) < leastShare/4*float64(seen) {
		return false
	}
	share := func(has func(d dot) bool) float64 {
		return 1 - float64(len(slices.DeleteFunc(slices.Clone(dots), has)))/float64(len(dots))
	}
	for channel := range 3 {
		if share(func(d dot) bool { return d.channel == channel }) > mostAlike {
			return false
		}
	}
	occupied := map[image.Point]bool{}
	for _, d := range dots {
		occupied[image.Pt(d.at.X*cells/size.X, d.at.Y*cells/size.Y)] = true
	}
	return len(occupied) >= leastCells && share(func(d dot) bool { return d.isLit }) <= mostLit &&
		share(func(d dot) bool { return d.isOnFlat }) <= mostOnFlat
}

// removeDots returns how many it has filled from the other channels.
func removeDots(ctx context.Context, p *planar.Picture, search Search) (int, error) {
	size := p.Clean.Size()
	if !p.IsColour() || min(size.X, size.Y) < dotSide {
		return 0, nil
	}
	step := max(size.X*size.Y/evidencePixels, 1)
	if search.HasDots {
		step = 1
	}
	dots, err := findDots(ctx, search.Threads, p, step)
	if err != nil || !search.HasDots && !areHotPixels(dots, size, size.X*size.Y/step) {
		return 0, err
	}
	if step > 1 {
		dots, err = findDots(ctx, search.Threads, p, 1)
	}
	for _, d := range dots {
		d.fill(p)
	}
	return len(dots), err
}

// fill gives the dot's channel the tint of its ring, wherever it stands above that.
func (d dot) fill(p *planar.Picture) {
	var s surroundings
	s.read(p, d.at)
	for i := range dotSide * dotSide {
		x, y := i%dotSide, i/dotSide
		excess := s.tint(d.channel, x, y) - d.ground
		if distance(x, y) <= 1 && excess > 0 || distance(x, y) == 2 && excess > d.ring {
			p.Edit().Set(d.channel, d.at.X-dotReach+x, d.at.Y-dotReach+y, s[d.channel][y][x]-excess)
		}
	}
}
