package impulse

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// A blob is a dot of any colour, of up to five pixels across. It may be a star, so it goes only when
// that is asked for.

// blob is one that has been found in a band.
type blob struct {
	at             image.Point
	ground, height float64
}

// square has a band's pixels around one.
type square [dotSide][dotSide]float64

func (s *square) read(p *planar.Picture, band int, at image.Point) {
	for y := range s {
		p.Clean.Read(s[y][:], band, at.X-dotReach, at.Y-dotReach+y)
	}
}

// blobAt judges a pixel that stands above or below its neighbours.
func (b *band) blobAt(at image.Point) (found blob, ok bool) {
	const (
		// It is so many times as high as the noise, and as any pixel of the ring around it.
		overNoise, overRing = 3.5, 4
	)
	var s square
	var store [4 * dotSide]float64
	s.read(b.picture, b.index, at)
	ring := ringOf(store[:0], dotReach, func(x, y int) float64 { return s[y][x] })
	found = blob{at: at, ground: median(ring)}
	found.height = s[dotReach][dotReach] - found.ground
	size := math.Abs(found.height)
	isClear := size > overNoise*b.noise && size > overRing*max(ring[len(ring)-1]-found.ground, found.ground-ring[0])
	return found, isClear && !b.hasInkInLine(found)
}

// hasInkInLine is true of the dot of an i, and of a full stop.
func (b *band) hasInkInLine(found blob) bool {
	const farthest, width = 12, 2
	r := b.picture.Clean
	for far := dotReach + 1; far <= farthest; far++ {
		for aside := -width; aside <= width; aside++ {
			for _, step := range [...]image.Point{{far, aside}, {-far, aside}, {aside, far}, {aside, -far}} {
				at := found.at.Add(step)
				if at.In(image.Rectangle{Max: r.Size()}) && (r.At(b.index, at.X, at.Y)-found.ground)/found.height > 0.5 {
					return true
				}
			}
		}
	}
	return false
}

func (b *band) findBlobs(ctx context.Context, threads int) ([]blob, error) {
	r := b.picture.Clean
	holes := b.picture.Holes[b.index]
	found := make([][]blob, max(r.Height-2*dotReach, 0))
	loop := parallel.Rows{Threads: threads}
	err := loop.Each(ctx, len(found), 2*r.Width, func(i int, scratch []float64) {
		y := dotReach + i
		row, above := scratch[:r.Width], scratch[r.Width:]
		r.Read(row, b.index, 0, y)
		r.Read(above, b.index, 0, y-dotReach)
		for x := dotReach; x < r.Width-dotReach; x++ {
			left, right, up := row[x]-row[x-dotReach], row[x]-row[x+dotReach], row[x]-above[x]
			standsOut := min(left, right, up) > 2*b.noise || max(left, right, up) < -2*b.noise
			if !standsOut || holes != nil && holes[y*r.Width+x] {
				continue
			}
			if one, ok := b.blobAt(image.Pt(x, y)); ok {
				found[i] = append(found[i], one)
			}
		}
	})
	return slices.Concat(found...), err
}

// removeBlobs returns how many it has filled, in all the channels that they are in.
func removeBlobs(ctx context.Context, bands []band, threads int) (count int, err error) {
	for i := range bands {
		b := &bands[i]
		found, err := b.findBlobs(ctx, threads)
		if err != nil {
			return count, err
		}
		for _, one := range found {
			if _, isLeft := b.blobAt(one.at); !isLeft { // It went with a neighbouring pixel.
				continue
			}
			count++
			b.fill(one)
		}
	}
	return count, nil
}

// fill interpolates the pixels of a blob from the ring around it.
func (b *band) fill(found blob) {
	const leastShare = 0.05 // Of its height.
	p := b.picture
	bands := []int{b.index}
	if p.IsColour() {
		bands = []int{0, 1, 2}
	}
	var own, s square
	own.read(p, b.index, found.at)
	for _, band := range bands {
		s.read(p, band, found.at)
		for i := range dotSide * dotSide {
			x, y := i%dotSide, i/dotSide
			if distance(x, y) == dotReach || (own[y][x]-found.ground)/found.height < leastShare {
				continue
			}
			across, down := float64(x)/(dotSide-1), float64(y)/(dotSide-1)
			between := (1-across)*s[y][0] + across*s[y][dotSide-1] + (1-down)*s[0][x] + down*s[dotSide-1][x]
			p.Edit().Set(band, found.at.X-dotReach+x, found.at.Y-dotReach+y, between/2)
		}
	}
}
