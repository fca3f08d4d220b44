package raster

import (
	"context"
	"image"
)

func (r Raster) hasHidden() bool {
	size := 4 * r.depth
	for y := 0; r.channels == 4 && y < r.Height; y++ {
		row := r.row(y)
		for i := size - 1; i < len(row); i += size {
			if row[i]|row[i+1-r.depth] == 0 {
				return true
			}
		}
	}
	return false
}

// fillHidden returns src if no pixel is fully transparent. Otherwise it returns
// a copy in which the visible colours have grown into the transparent pixels,
// ring by ring, so that the solver sees neither their own colour nor an edge.
func fillHidden(ctx context.Context, src Raster) (Raster, error) {
	if !src.hasHidden() {
		return src, nil
	}
	const unknown, queued, known = 0, 1, 2
	dst, size := src, 4*src.depth
	dst.stride = src.Width * size
	dst.pix = make([]byte, dst.stride*src.Height)
	state := make([]uint8, src.Width*src.Height)
	for y := range src.Height {
		from, to := src.row(y), dst.row(y)
		for x := range src.Width {
			if src.sample(from, 4*x+3) != 0 {
				copy(to[x*size:][:size], from[x*size:])
				state[y*src.Width+x] = known
			}
		}
	}
	around := func(i int) image.Rectangle {
		x, y := i%src.Width, i/src.Width
		return image.Rectangle{image.Pt(max(x-1, 0), max(y-1, 0)), image.Pt(min(x+2, src.Width), min(y+2, src.Height))}
	}
	enqueue := func(ring []int, i int) []int {
		for r, y := around(i), around(i).Min.Y; y < r.Max.Y; y++ {
			for j := y*src.Width + r.Min.X; j < y*src.Width+r.Max.X; j++ {
				if state[j] == unknown {
					state[j], ring = queued, append(ring, j)
				}
			}
		}
		return ring
	}
	average := func(i int) {
		var sum [3]int
		count := 0
		for r, y := around(i), around(i).Min.Y; y < r.Max.Y; y++ {
			for j := y*src.Width + r.Min.X; j < y*src.Width+r.Max.X; j++ {
				if state[j] == known {
					count++
					for c := range sum {
						sum[c] += dst.sample(dst.pix, 4*j+c)
					}
				}
			}
		}
		for c, total := range sum {
			dst.setSample(dst.pix, 4*i+c, (total+count/2)/count)
		}
	}

	var ring, next []int
	for i, s := range state {
		if s == known {
			ring = enqueue(ring, i)
		}
	}
	for ; len(ring) > 0 && ctx.Err() == nil; ring, next = next, ring[:0] {
		for _, i := range ring {
			average(i)
		}
		for _, i := range ring {
			state[i] = known
			next = enqueue(next, i)
		}
	}
	return dst, ctx.Err()
}
