package planar

import "github.com/tvdenoise/tvdenoise/images/raster"

// MosaicBands is the number of pixels in a tile of a Bayer mosaic, which is 2×2.
const MosaicBands = 4

// SplitMosaic returns a gray raster at half its size, with a band for each place in a tile. At an
// odd size, the last tiles are filled up from those before.
func SplitMosaic(src *raster.Raster) *raster.Raster {
	tiles := BlankTiles(src)
	size := src.PixelSize()
	within := func(at, length int) int {
		if at < length {
			return at
		}
		return max(at-2, 0)
	}
	for y := range 2 * tiles.Height {
		from := src.Row(within(y, src.Height))
		to := tiles.Row(y / 2)
		for x := range 2 * tiles.Width {
			copy(to[placeInTiles(x, y)*size:][:size], from[within(x, src.Width)*size:])
		}
	}
	return tiles
}

// BlankTiles returns zeros in the shape that [SplitMosaic] gives.
func BlankTiles(like *raster.Raster) *raster.Raster {
	tiles := raster.New((like.Width+1)/2, (like.Height+1)/2, raster.Format{Type: like.Type, Bands: MosaicBands})
	tiles.LittleEndian = like.LittleEndian
	return tiles
}

// placeInTiles returns that of a pixel among the samples of its row of tiles.
func placeInTiles(x, y int) int { return x/2*MosaicBands + y%2*2 + x%2 }

// JoinMosaic is the inverse of [SplitMosaic]. The tiles have the type and byte order of dst.
func JoinMosaic(dst, tiles *raster.Raster) {
	size := dst.PixelSize()
	for y := range dst.Height {
		from, to := tiles.Row(y/2), dst.Row(y)
		for x := range dst.Width {
			copy(to[x*size:][:size], from[placeInTiles(x, y)*size:])
		}
	}
}

// TakeBack returns a gray result towards its original, as far as the mask is dark.
func (m *Mask) TakeBack(result, original *raster.Raster) {
	factor := original.Type.Factor(result.Type)
	shares := make([]float64, result.Width)
	for y := range result.Height {
		m.Shares(shares, 0, y)
		for x, share := range shares {
			before := factor * original.At(0, x, y)
			switch {
			case share == 0:
				result.Set(0, x, y, before)
			case share < 1:
				result.Set(0, x, y, before+share*(result.At(0, x, y)-before))
			}
		}
	}
}
