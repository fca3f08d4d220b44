package tiff

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// ome is OME-XML. document is nil if it cannot be parsed.
type ome struct {
	document *etree.Document
	root     element
	// images holds the Pixels element of each image.
	images []element
	uuid   string
}

func newOME(text string) *ome {
	document := etree.NewDocument()
	if document.ReadFromString(text) != nil || document.SelectElement("OME") == nil {
		return new(ome)
	}
	root := element{document.SelectElement("OME")}
	o := &ome{document, root, root.find("Image", "Pixels"), root.get("UUID")}
	names := root.find("Image", "Pixels", "TiffData", "UUID")
	if o.uuid == "" && len(names) > 0 {
		o.uuid = names[0].text() // A file that does not name itself is taken to be the first.
	}
	return o
}

func (o *ome) String() string {
	text, _ := o.document.WriteToString() // Writing to memory cannot fail.
	return text
}

// countPages makes the planes' places count pages, and not the thumbnails between them.
// pageOf has the page of each directory, or the next one.
func (o *ome) countPages(pageOf []int) {
	for _, pixels := range o.images {
		for _, data := range pixels.find("TiffData") {
			i := data.number("IFD", -1)
			if i >= 0 && i < len(pageOf) && o.isHere(data) {
				data.CreateAttr("IFD", strconv.Itoa(pageOf[i]))
			}
		}
	}
}

// A point is a plane's place along these axes.
const omeAxes = "ZCT"

type point [len(omeAxes)]int

// omeImage is the shape of a Pixels element.
type omeImage struct {
	element
	sizes point
	// order holds the indices of the axes, fastest first.
	order point
}

func newOMEImage(pixels element) omeImage {
	m := omeImage{element: pixels, order: point{0, 1, 2}}
	order := pixels.get("DimensionOrder")
	slices.SortFunc(m.order[:], func(a, b int) int {
		return cmp.Compare(strings.IndexByte(order, omeAxes[a]), strings.IndexByte(order, omeAxes[b]))
	})
	for i := range m.sizes {
		m.sizes[i] = max(pixels.number("Size"+omeAxes[i:i+1], 1), 1)
	}
	m.sizes[1] = max(m.sizes[1]/m.samplesPerPage(), 1)
	return m
}

// samplesPerPage is 3 for RGB, whose channels count as one.
func (m omeImage) samplesPerPage() int {
	channels := m.find("Channel")
	if len(channels) > 0 {
		return max(channels[0].number("SamplesPerPixel", 1), 1)
	}
	return 1
}

func pointOf(e element, prefix string) (p point) {
	for i := range p {
		p[i] = e.number(prefix+omeAxes[i:i+1], 0)
	}
	return p
}

func (m omeImage) next(p point) point {
	for _, axis := range m.order {
		p[axis]++
		if p[axis] < m.sizes[axis] {
			break
		}
		p[axis] = 0
	}
	return p
}

// isHere reports whether a TiffData element is about this file.
func (o *ome) isHere(data element) bool {
	names := data.find("UUID")
	return len(names) == 0 || names[0].text() == o.uuid
}

// placed returns the points of an image's planes that are in this file, by page.
func (o *ome) placed(m omeImage, pages int) map[int]point {
	points, budget := map[int]point{}, 2*pages
	for _, data := range m.find("TiffData") {
		count := pages
		if data.get("IFD") != "" {
			count = 1
		}
		page, p := data.number("IFD", 0), pointOf(data, "First")
		for left := min(data.number("PlaneCount", count), product(m.sizes[:])); left > 0 && page < pages && budget > 0 && o.isHere(data); left-- {
			points[page] = p
			page = page + 1
			p = m.next(p)
			budget = budget - 1
		}
	}
	return points
}

// usedBy returns the values that the points take along each axis.
func usedBy(points map[int]point) (used [len(omeAxes)][]int, sizes point) {
	for axis := range used {
		for _, p := range points {
			used[axis] = append(used[axis], p[axis])
		}
		slices.Sort(used[axis])
		used[axis] = slices.Compact(used[axis])
		sizes[axis] = len(used[axis])
	}
	return used, sizes
}

func (o *ome) pages() int         { return 1 }
func (o *ome) isScientific() bool { return true }

func (o *ome) restate(l *layout, pages int) (text, lost string) {
	const unfit = "the OME-XML (it does not describe this file by itself)"
	if len(o.images) == 0 || l.format.Bands != l.count {
		return "", unfit
	}
	root := o.root
	described := 0
	absent := map[element]bool{}
	// The places are all read first, as they depend on the names that go.
	placed := make([]map[int]point, len(o.images))
	for i, pixels := range o.images {
		placed[i] = o.placed(newOMEImage(pixels), pages)
	}
	for i, pixels := range o.images {
		m := newOMEImage(pixels)
		_, sizes := usedBy(placed[i])
		described += len(placed[i])
		switch {
		case len(placed[i]) == 0:
			absent[pixels] = true
		case product(sizes[:]) != len(placed[i]):
			return "", unfit
		case sizes != m.sizes:
			m.cutDown(placed[i])
			lost = "the OME-XML's links to the other files of the set"
		}
		for _, data := range pixels.find("TiffData") {
			data.Child = nil // The file's old name.
		}
		if l.bits != 8*l.sampleType.Size() {
			setOMEType(pixels, l.sampleType)
		}
	}
	if described == 0 {
		return "", unfit
	}
	root.remove("Image", func(image element) bool {
		return !slices.ContainsFunc(image.find("Pixels"), func(p element) bool { return absent[p] })
	})
	root.RemoveAttr("UUID") // It is the old file's.
	return o.String(), lost
}

// cutDown leaves only the planes that are in this file, and numbers them from 0.
func (m omeImage) cutDown(points map[int]point) {
	used, sizes := usedBy(points)
	renumber := func(e element, prefix string, p point) bool {
		for axis := range p {
			rank, ok := slices.BinarySearch(used[axis], p[axis])
			if !ok {
				return false
			}
			e.CreateAttr(prefix+omeAxes[axis:axis+1], strconv.Itoa(rank))
		}
		return true
	}
	sizes[1] *= m.samplesPerPage()
	for axis, size := range sizes {
		m.CreateAttr("Size"+omeAxes[axis:axis+1], strconv.Itoa(size))
	}
	channel := -1
	m.remove("Channel", func(element) bool { channel++; return slices.Contains(used[1], channel) })
	m.remove("Plane", func(plane element) bool { return renumber(plane, "The", pointOf(plane, "The")) })

	old := m.find("TiffData")[0]
	var fresh []etree.Token
	for _, page := range slices.Sorted(maps.Keys(points)) {
		data := element{etree.NewElement(old.FullTag())}
		renumber(data, "First", points[page])
		data.CreateAttr("IFD", strconv.Itoa(page))
		data.CreateAttr("PlaneCount", "1")
		fresh = append(fresh, data.Element)
	}
	m.remove("TiffData", func(data element) bool { return data == old })
	m.replaceChildren(func(child etree.Token) []etree.Token {
		if child == old.Element {
			return fresh
		}
		return []etree.Token{child}
	})
}

func setOMEType(pixels element, t raster.Type) {
	name := t.String()
	if t.IsFloat() {
		name = map[raster.Type]string{raster.Float16: "float", raster.Float32: "float", raster.Float64: "double"}[t]
	}
	pixels.CreateAttr("Type", name)
	pixels.RemoveAttr("SignificantBits")
}

func (o *ome) retype(_, to raster.Type) (text, lost string) {
	if o.document == nil {
		return "", ""
	}
	for _, pixels := range o.images {
		setOMEType(pixels, to)
	}
	return o.String(), ""
}
