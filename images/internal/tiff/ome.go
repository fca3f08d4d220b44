package tiff

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// ome is OME-XML. document is nil if it cannot be parsed.
type ome struct {
	document *element
	// images holds the Pixels element of each image.
	images []*element
	uuid   string
}

func newOME(text string) *ome {
	document, err := parseXML(text)
	if err != nil || len(document.find("OME")) == 0 {
		return new(ome)
	}
	o := &ome{document, document.find("OME", "Image", "Pixels"), document.find("OME")[0].get("UUID")}
	if names := document.find("OME", "Image", "Pixels", "TiffData", "UUID"); o.uuid == "" && len(names) > 0 {
		o.uuid = names[0].text() // A file that does not name itself is taken to be the first.
	}
	return o
}

// A point is a plane's place along these axes.
const omeAxes = "ZCT"

type point [len(omeAxes)]int

// omeImage is the shape of a Pixels element.
type omeImage struct {
	*element
	sizes point
	// order holds the indices of the axes, fastest first.
	order point
}

func newOMEImage(pixels *element) omeImage {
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
	if channels := m.find("Channel"); len(channels) > 0 {
		return max(channels[0].number("SamplesPerPixel", 1), 1)
	}
	return 1
}

func pointOf(e *element, prefix string) (p point) {
	for i := range p {
		p[i] = e.number(prefix+omeAxes[i:i+1], 0)
	}
	return p
}

func (m omeImage) next(p point) point {
	for _, axis := range m.order {
		if p[axis]++; p[axis] < m.sizes[axis] {
			break
		}
		p[axis] = 0
	}
	return p
}

// isHere reports whether a TiffData element is about this file.
func (o *ome) isHere(data *element) bool {
	names := data.find("UUID")
	return len(names) == 0 || names[0].text() == o.uuid
}

func (e *element) text() string {
	return strings.TrimSpace((&element{children: e.children}).String())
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
			points[page], page, p, budget = p, page+1, m.next(p), budget-1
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

// axes finds none unless the pages are one image, in order.
func (o *ome) axes(pages int) (s raster.Stack) {
	if s.Spacing = o.spacing(); len(o.images) != 1 {
		return s
	}
	m := newOMEImage(o.images[0])
	points := o.placed(m, pages)
	used, sizes := usedBy(points)
	m.sizes = sizes
	for page, p := 0, (point{}); page < pages; page, p = page+1, m.next(p) {
		if found, ok := points[page]; !ok || found != (point{used[0][p[0]], used[1][p[1]], used[2][p[2]]}) {
			return s
		}
	}
	for _, axis := range slices.Backward(m.order[:]) {
		s.Axes, s.Shape = s.Axes+omeAxes[axis:axis+1], append(s.Shape, sizes[axis])
	}
	return s
}

// spacing is in metres.
func (o *ome) spacing() (s [3]float64) {
	for i := 0; len(o.images) > 0 && i < len(s); i++ {
		name := "PhysicalSize" + "XYZ"[i:i+1]
		size, _ := strconv.ParseFloat(o.images[0].get(name), 64)
		s[i] = size * metres(cmp.Or(o.images[0].get(name+"Unit"), "µm"))
	}
	return s
}

func (o *ome) pixelSize() (x, y float64) { return o.spacing()[0], o.spacing()[1] }

func (o *ome) restate(l *layout, pages int) (text, lost string) {
	const unfit = "the OME-XML (it does not describe this file by itself)"
	if len(o.images) == 0 || l.format.Bands != l.count {
		return "", unfit
	}
	root := o.document.find("OME")[0]
	described := 0
	absent := map[*element]bool{}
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
			data.children = nil // The file's old name.
		}
		if l.bits != 8*l.sampleType.Size() {
			setOMEType(pixels, l.sampleType)
		}
	}
	if described == 0 {
		return "", unfit
	}
	root.remove("Image", func(image *element) bool {
		return !slices.ContainsFunc(image.find("Pixels"), func(p *element) bool { return absent[p] })
	})
	root.set("UUID", "") // It is the old file's.
	return o.document.String(), lost
}

// cutDown leaves only the planes that are in this file, and numbers them from 0.
func (m omeImage) cutDown(points map[int]point) {
	used, sizes := usedBy(points)
	renumber := func(e *element, prefix string, p point) bool {
		for axis := range p {
			rank, ok := slices.BinarySearch(used[axis], p[axis])
			if !ok {
				return false
			}
			e.set(prefix+omeAxes[axis:axis+1], strconv.Itoa(rank))
		}
		return true
	}
	sizes[1] *= m.samplesPerPage()
	for axis, size := range sizes {
		m.set("Size"+omeAxes[axis:axis+1], strconv.Itoa(size))
	}
	channel := -1
	m.remove("Channel", func(*element) bool { channel++; return slices.Contains(used[1], channel) })
	m.remove("Plane", func(plane *element) bool { return renumber(plane, "The", pointOf(plane, "The")) })

	old := m.find("TiffData")[0]
	var fresh []*element
	for _, page := range slices.Sorted(maps.Keys(points)) {
		data := new(element)
		data.Name = old.Name
		renumber(data, "First", points[page])
		data.set("IFD", strconv.Itoa(page))
		data.set("PlaneCount", "1")
		fresh = append(fresh, data)
	}
	at := slices.Index(m.children, old)
	m.remove("TiffData", func(*element) bool { return false })
	m.children = slices.Insert(m.children, at, fresh...)
}

func setOMEType(pixels *element, t raster.Type) {
	name := t.String()
	if t.IsFloat() {
		name = map[raster.Type]string{raster.Float16: "float", raster.Float32: "float", raster.Float64: "double"}[t]
	}
	pixels.set("Type", name)
	pixels.set("SignificantBits", "")
}

func (o *ome) retype(_, to raster.Type) (text, lost string) {
	if o.document == nil {
		return "", ""
	}
	for _, pixels := range o.images {
		setOMEType(pixels, to)
	}
	return o.document.String(), ""
}
