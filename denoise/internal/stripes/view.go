package stripes

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Fewer lines, or shorter ones, tell too little.
const leastLines, leastLength = 32, 48

// view is one plane of some pictures, in which the lines that may have offsets are columns. If it is
// turned, they are the plane's rows.
type view struct {
	planes   []planar.Plane
	isTurned bool
	// removed, unless it is nil, has the gain less 1 that each line is read without.
	removed []float64
}

// pivot is the first plane's centre, as an intensity.
func (v view) pivot() float64 { return v.planes[0].Centre * v.planes[0].Unit }

func (v view) lines() int {
	if v.isTurned {
		return v.planes[0].Height
	}
	return v.planes[0].Width
}

func (v view) length() int { return v.planes[0].Width + v.planes[0].Height - v.lines() }

func (v view) isLongEnough() bool { return v.lines() >= leastLines && v.length() >= leastLength }

// span is the lines from first to end − 1, or some places along them.
type span struct{ first, end int }

func (s span) count() int { return s.end - s.first }

// centred returns the middle part of a span, of at most some length.
func (s span) centred(most int) span {
	first := s.first + max(s.count()-most, 0)/2
	return span{first, min(first+most, s.end)}
}

// part returns one of so many equal ones.
func (s span) part(i, parts int) span {
	return span{s.first + i*s.count()/parts, s.first + (i+1)*s.count()/parts}
}

// patch is some lines, at some neighbouring places along them. It has a row for each place, in the
// first plane's working units about its centre. A hole is NaN.
type patch [][]float32

// read returns that of one of the planes.
func (v view) read(k int, lines, places span) patch {
	plane := &v.planes[k]
	values := make([]float32, lines.count()*places.count())
	p := patch(slices.Collect(slices.Chunk(values, lines.count())))
	across, down := lines, places
	if v.isTurned {
		across, down = places, lines
	}
	row := make([]float64, across.count())
	scale := plane.Unit / v.planes[0].Unit
	origin := v.pivot()/plane.Unit - plane.Centre
	for y := range down.count() {
		plane.Read(row, across.first, down.first+y)
		for x, value := range row {
			if plane.Holes != nil && plane.Holes[(down.first+y)*plane.Width+across.first+x] {
				value = math.NaN()
			}
			if v.isTurned {
				p[x][y] = float32(scale * (value - origin))
			} else {
				p[y][x] = float32(scale * (value - origin))
			}
		}
	}
	for i := 0; i < len(values) && v.removed != nil; i++ {
		values[i] /= float32(1 + v.removed[lines.first+i%lines.count()])
	}
	return p
}

// patches returns some that are spread over a strip of each plane, with about so many places in all.
func (v view) patches(lines, strip span, places int) (all []patch) {
	const run = 16
	each := max(places/len(v.planes), run)
	parts := 1
	if strip.count() > each {
		parts = each / run
	}
	for k := range v.planes {
		for i := range parts {
			all = append(all, v.read(k, lines, strip.part(i, parts).centred(each/parts)))
		}
	}
	return all
}
