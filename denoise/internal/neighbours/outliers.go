package neighbours

import "github.com/tvdenoise/tvdenoise/denoise/internal/network"

// Where a sharp edge has moved a little, a few pixels differ by much. They would be lost in a window's
// energy, and be lent in part. So single pixels are judged too.

// median has that of the luma of the page and its neighbours, less the page's.
func (w *worker) median(differences []network.Tensor) network.Tensor {
	return w.New(1, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		var rows, valid [Most][]float32
		for i, difference := range differences {
			rows[i] = difference.Row(y).Channel(0)
			valid[i] = difference.Row(y).Channel(difference.Channels - 1)
		}
		medians := dst.Channel(0)[:w.padded.X]
		for x := range medians {
			var sorted [Most + 1]float32
			count := 1
			for i, row := range rows[:len(differences)] {
				if valid[i][x] == 0 {
					continue
				}
				v := row[x]
				for k := range count {
					sorted[k], v = min(sorted[k], v), max(sorted[k], v)
				}
				sorted[count] = v
				count++
			}
			medians[x] = (sorted[count/2] + sorted[(count-1)/2]) / 2
		}
	})
}

// withoutOutliers gives the median to the pixels of a difference that are fairly far from both that and
// the page, and clears those that are then far from the page. Its own noise does not move the median.
func (w *worker) withoutOutliers(difference, median, expected network.Tensor) network.Tensor {
	const far, fairlyFar = 7, 2.7 // These are deviations of the noise.
	perEnergy := 1 / (2 * (whiteShares[0] + whiteShares[1] + whiteShares[2]))
	planes := difference.Channels - 1
	return w.New(planes, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		network.Pull(y, median, difference)
		for c := range planes {
			copy(dst.Channel(c)[:w.padded.X], difference.Row(y).Channel(c))
		}
		luma, medians, noise := dst.Channel(0), median.Row(y).Channel(0), expected.Row(y/cellSide)
		fine, middle, coarse := noise.Channel(0), noise.Channel(1), noise.Channel(2)
		for cell := range w.padded.X / cellSide {
			variance := perEnergy * (fine[cell] + middle[cell] + coarse[cell])
			for x := cellSide * cell; x < cellSide*(cell+1); x++ {
				fromPage, fromMedian := luma[x]*luma[x], (luma[x]-medians[x])*(luma[x]-medians[x])
				if min(fromPage, fromMedian) > fairlyFar*fairlyFar*variance {
					luma[x] = medians[x]
				}
				isFar := luma[x]*luma[x] > far*far*variance
				for c := 0; isFar && c < planes; c++ {
					dst.Channel(c)[x] = 0
				}
			}
		}
	})
}
