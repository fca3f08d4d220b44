package tiff

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// axes finds those of images that are alike and follow each other, along an axis R. The
// pages of any other layout are unrelated, as channels are.
func (o *ome) axes(pages int) raster.Stack {
	unrelated := raster.Stack{Axes: "C", Shape: []int{pages}}
	if len(o.images) == 0 || pages%len(o.images) != 0 {
		return unrelated
	}
	var first raster.Stack
	each := pages / len(o.images)
	for i, pixels := range o.images {
		m := newOMEImage(pixels)
		s, ok := m.axesOf(o.placed(m, pages), i*each, each)
		s.Spacing = spacingOf(pixels)
		s.Metres = 1
		for _, modulo := range o.modulos(pixels) {
			ok = ok && splitAxis(&s, modulo)
		}
		if i == 0 {
			first = s
		}
		if !ok || s.Axes != first.Axes || !slices.Equal(s.Shape, first.Shape) || s.Spacing != first.Spacing {
			return unrelated
		}
	}
	first.Axes = "R" + first.Axes
	first.Shape = slices.Insert(first.Shape, 0, len(o.images))
	return first
}

// axesOf returns the order that the planes on some pages really have.
func (m omeImage) axesOf(points map[int]point, first, count int) (s raster.Stack, ok bool) {
	used, sizes := usedBy(points)
	m.sizes = sizes
	if len(points) != count {
		return s, false
	}
	isInOrder := func(order point) bool {
		m.order = order
		for page, p := first, (point{}); page < first+count; page, p = page+1, m.next(p) {
			if found, ok := points[page]; !ok || found != (point{used[0][p[0]], used[1][p[1]], used[2][p[2]]}) {
				return false
			}
		}
		return true
	}
	if !slices.ContainsFunc([]point{m.order, {0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}, isInOrder) {
		return s, false
	}
	for _, axis := range slices.Backward(m.order[:]) {
		s.Axes = s.Axes + omeAxes[axis:axis+1]
		s.Shape = append(s.Shape, sizes[axis])
	}
	return s, true
}

// modulos returns the annotations that fold a further axis, such as angle, into Z or T.
func (o *ome) modulos(pixels element) (found []element) {
	annotations := o.root.find("StructuredAnnotations", "XMLAnnotation")
	for _, ref := range (element{pixels.Parent()}).find("AnnotationRef") {
		i := slices.IndexFunc(annotations, func(a element) bool { return a.get("ID") == ref.get("ID") })
		if i >= 0 {
			found = slices.Concat(found, annotations[i].find("Value", "Modulo", "ModuloAlongZ"), annotations[i].find("Value", "Modulo", "ModuloAlongT"))
		}
	}
	return found
}

// splitAxis takes the folded axis out, as an axis A that runs faster.
func splitAxis(s *raster.Stack, modulo element) bool {
	value := func(name string) float64 {
		v, _ := strconv.ParseFloat(modulo.get(name), 64)
		return v
	}
	count := float64(len(modulo.find("Label")))
	if count == 0 {
		count = math.Round((value("End")-value("Start"))/cmp.Or(value("Step"), 1)) + 1
	}
	at := slices.Index([]byte(s.Axes), modulo.Tag[len(modulo.Tag)-1])
	if !(count >= 1 && count <= float64(s.Shape[at])) || s.Shape[at]%int(count) != 0 {
		return false
	}
	s.Shape[at] /= int(count)
	s.Axes = s.Axes[:at+1] + "A" + s.Axes[at+1:]
	s.Shape = slices.Insert(s.Shape, at+1, int(count))
	return true
}

// spacingOf is in metres.
func spacingOf(pixels element) (s [3]float64) {
	for i := range s {
		name := "PhysicalSize" + "XYZ"[i:i+1]
		size, _ := strconv.ParseFloat(pixels.get(name), 64)
		size *= metres(cmp.Or(pixels.get(name+"Unit"), "µm"))
		if !math.IsNaN(size) {
			s[i] = size
		}
	}
	return s
}

func (o *ome) pixelSize() (x, y float64) {
	if len(o.images) == 0 {
		return 0, 0
	}
	size := spacingOf(o.images[0])
	return size[0], size[1]
}
