package images

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Place is that of a page among the others of its input.
type Place struct {
	// Index counts from 0 to Count − 1.
	Index, Count int
	Layout       raster.Stack
	// SliceAxis is that along which the pages are slices, or 0 if they are frames.
	SliceAxis byte
}

// On returns the mask for a page, in the stored order of that page's pixels.
//
// The mask lies on the picture as their files say that they are shown, or lie in space. An array
// that says neither is matched row by row. A mask has one page for all, one for each, or one for
// each place along some of the axes.
func (m *Mask) On(page *Page, place Place) (shares image.Image, err error) {
	defer codec.RecoverInto(&err)
	if m.first.grid != nil && page.grid != nil && m.first.format == page.format {
		shares, err = m.inSpace(page, place)
	} else {
		shares, err = m.asShown(page, place)
	}
	return shares, named(m.file.path, err)
}

func (m *Mask) asShown(page *Page, place Place) (image.Image, error) {
	index, err := m.indexFor(place)
	if err != nil {
		return nil, err
	}
	shares, err := m.shares(index, false)
	if err != nil {
		return nil, err
	}
	own, theirs := m.first.Orientation(), page.Orientation()
	if m.first.sharesRowOrder(page) {
		own = theirs
	}
	ownSize := shownSize(shares.Rect.Size(), own)
	theirSize := shownSize(page.Raster.Size(), theirs)
	if ownSize != theirSize {
		return nil, fmt.Errorf("the mask is %d×%d but the picture is %d×%d, as they are shown", ownSize.X, ownSize.Y, theirSize.X, theirSize.Y)
	}
	if own == theirs {
		return shares, nil
	}
	return codec.Upright(codec.Upright(raster.View(shares), own), codec.Undoing(theirs)).Image()
}

// sharesRowOrder reports whether two pages must be taken to be stored alike, as one does not say
// how it is shown. Between two FITS files, custom does not count against a card.
func (p *Page) sharesRowOrder(other *Page) bool {
	orders := []array.RowOrder{p.rows, other.rows}
	return slices.Contains(orders, array.Unordered) || p.format == other.format && slices.Contains(orders, array.UsuallyBottomUp)
}

func shownSize(stored image.Point, orientation int) image.Point {
	if orientation >= meta.FirstTransposed {
		return image.Pt(stored.Y, stored.X)
	}
	return stored
}

// indexFor goes by the names of the axes if it can, and otherwise by their lengths.
func (m *Mask) indexFor(place Place) (int, error) {
	count := m.file.Len()
	if count == 1 {
		return 0, nil
	}
	index, isNamed := m.indexByAxes(place)
	if isNamed {
		return index, nil
	}
	if count == place.Count {
		return place.Index, nil
	}
	innermost := place.Layout.Axes[max(len(place.Layout.Axes)-1, 0):]
	for _, axis := range append([]byte{place.SliceAxis, 'Z'}, innermost...) {
		step, length := place.Layout.Step(axis)
		if length == count {
			return place.Index / step % length, nil
		}
	}
	return 0, fmt.Errorf("the mask has %d pages but the input has %d", count, place.Count)
}

// indexByAxes reports whether each axis of the mask is depth, time or channel, and is the input's too.
func (m *Mask) indexByAxes(place Place) (index int, ok bool) {
	own := m.file.Stack
	for i, axis := range []byte(own.Axes) {
		step, length := place.Layout.Step(axis)
		if length != own.Shape[i] || !strings.ContainsRune("ZTC", rune(axis)) || strings.Count(own.Axes, string(axis)) > 1 {
			return 0, false
		}
		index = index*length + place.Index/step%length
	}
	return index, own.Axes != ""
}

// voxel is a column, a row and a slice.
type voxel [3]int

// lattice leads from the pixels of a page to the voxels of a mask.
type lattice struct{ origin, across, down voxel }

func (l lattice) at(x, y int) (v voxel) {
	for i := range v {
		v[i] = l.origin[i] + x*l.across[i] + y*l.down[i]
	}
	return v
}

var errOtherGrid = errors.New("the mask's voxels lie elsewhere in space than the picture's: resample it on the picture's grid, or give it the picture's header")

// inSpace is for files that both say where their voxels lie. The axes of the mask may run the
// other way, or in another order.
func (m *Mask) inSpace(page *Page, place Place) (image.Image, error) {
	depth := m.depth()
	firstPage, err := m.volumeFor(place, depth)
	if err != nil {
		return nil, err
	}
	l, err := m.latticeOf(page, depth)
	if err != nil {
		return nil, err
	}
	cutsSlices := l.across[2] != 0 || l.down[2] != 0
	shares := image.NewGray16(image.Rectangle{Max: page.Raster.Size()})
	var slice *image.Gray16
	held := -1
	for y := range page.Raster.Height {
		for x := range page.Raster.Width {
			v := l.at(x, y)
			if v[2] != held {
				held = v[2]
				slice, err = m.shares(firstPage+held, cutsSlices)
			}
			if err != nil {
				return nil, err
			}
			shares.SetGray16(x, y, slice.Gray16At(v[0], v[1]))
		}
	}
	return shares, nil
}

// depth is the number of slices in a volume of the mask.
func (m *Mask) depth() int {
	depth := 1
	for depth < m.file.Len() && m.file.array.Slice(depth) > 0 {
		depth++
	}
	return depth
}

// volumeFor returns the first page of the mask's volume for a place. One may serve all.
func (m *Mask) volumeFor(place Place, depth int) (int, error) {
	volumes := m.file.Len() / depth
	_, theirDepth := place.Layout.Step('Z')
	if volumes == 1 {
		return 0, nil
	}
	if volumes*theirDepth != place.Count {
		return 0, fmt.Errorf("the mask has %d volumes but the input has %d", volumes, place.Count/theirDepth)
	}
	return place.Index / theirDepth * depth, nil
}

// latticeOf returns an error unless each pixel of the page is a voxel of the mask.
func (m *Mask) latticeOf(page *Page, depth int) (lattice, error) {
	// Headers hold float32, and programs round them further.
	const slack = 0.1
	var l lattice
	origin := m.voxelAt(page, 0, 0)
	across := m.voxelAt(page, 1, 0)
	down := m.voxelAt(page, 0, 1)
	for i := range origin {
		l.origin[i] = int(math.Round(origin[i]))
		l.across[i] = int(math.Round(across[i] - origin[i]))
		l.down[i] = int(math.Round(down[i] - origin[i]))
	}
	servesAllSlices := depth == 1 && l.across[2] == 0 && l.down[2] == 0
	if servesAllSlices {
		l.origin[2] = 0
	}
	lengths := voxel{m.size.X, m.size.Y, depth}
	last := page.Raster.Size().Sub(image.Pt(1, 1))
	for _, corner := range []image.Point{{}, {X: last.X}, {Y: last.Y}, last} {
		exact := m.voxelAt(page, corner.X, corner.Y)
		for i, at := range l.at(corner.X, corner.Y) {
			isThere := math.Abs(exact[i]-float64(at)) <= slack || i == 2 && servesAllSlices
			if !isThere || at < 0 || at >= lengths[i] {
				return lattice{}, errOtherGrid
			}
		}
	}
	return l, nil
}

// voxelAt returns the place in the mask of a pixel of the page. It is NaN if the mask's axes do not span space.
func (m *Mask) voxelAt(page *Page, x, y int) [3]float64 {
	own := m.first.grid
	if *own == *page.grid { // Even if it is a degenerate one.
		return [3]float64{float64(x), float64(y), float64(page.slice)}
	}
	place := page.grid.Place([3]float64{float64(x), float64(y), float64(page.slice)})
	steps := mat.NewDense(3, 3, nil)
	offset := mat.NewVecDense(3, nil)
	for i := range place {
		steps.SetCol(i, own.Steps[i][:])
		offset.SetVec(i, place[i]-own.Origin[i])
	}
	var found mat.VecDense
	if err := found.SolveVec(steps, offset); err != nil {
		return [3]float64{math.NaN(), math.NaN(), math.NaN()}
	}
	return [3]float64(found.RawVector().Data)
}
