package tiff

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// imageJText is lines of key=value.
type imageJText struct {
	lines []string
	// perUnit is the resolution, and inPage the channels that one page holds.
	perUnit [2]float64
	inPage  int
}

func newImageJ(text string, fields ifd.Fields, l *layout) *imageJText {
	d := &imageJText{lines: strings.Split(text, "\n"), inPage: 1}
	for i, tag := range []ifd.Tag{ifd.XResolution, ifd.YResolution} {
		d.perUnit[i] = append(fields.Reals(tag), 1)[0]
	}
	if l.planar && d.count("channels") == l.count {
		d.inPage = l.count
	}
	return d
}

func (d *imageJText) value(key string) string {
	for _, line := range d.lines {
		if value, ok := strings.CutPrefix(line, key+"="); ok {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func (d *imageJText) count(key string) int {
	n, _ := strconv.Atoi(d.value(key))
	return max(n, 1)
}

func (d *imageJText) without(keys ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(d.lines), func(line string) bool {
		key, _, _ := strings.Cut(line, "=")
		return slices.Contains(keys, key)
	}), "\n")
}

func (d *imageJText) pages() int         { return max(d.count("images")/d.inPage, 1) }
func (d *imageJText) isScientific() bool { return true }

func (d *imageJText) axes(pages int) (s raster.Stack) {
	lengths := map[rune]int{'T': d.count("frames"), 'Z': d.count("slices"), 'C': d.count("channels") / d.inPage}
	order, _, _ := strings.Cut(cmp.Or(d.value("order"), "czt"), "(") // The fastest is first.
	for _, axis := range strings.TrimPrefix(strings.ToUpper(order), "XY") {
		s.Axes = string(axis) + s.Axes
		s.Shape = slices.Insert(s.Shape, 0, lengths[axis])
		delete(lengths, axis)
	}
	hasChannels := d.count("channels") > d.inPage
	if product(s.Shape) != pages && hasChannels {
		s.Axes, s.Shape = "C", []int{pages} // Any page may be of any channel.
	} else if product(s.Shape) == 0 {
		s.Axes, s.Shape = "I", []int{pages}
	}
	depth, err := strconv.ParseFloat(d.value("spacing"), 64)
	if err != nil {
		depth = 1
	}
	depth = max(depth, -depth)
	if d.value("unit") != "" || err == nil {
		s.Spacing = [3]float64{1 / d.perUnit[0], d.inXUnits("yunit") / d.perUnit[1], d.inXUnits("zunit") * depth}
		s.Metres = metres(d.value("unit"))
	}
	return s
}

// inXUnits is the length of another axis's unit.
func (d *imageJText) inXUnits(key string) float64 {
	own, x := metres(d.value(key)), metres(d.value("unit"))
	if own > 0 && x > 0 {
		return own / x
	}
	return 1
}

func (d *imageJText) pixelSize() (x, y float64) {
	spacing, unit := d.axes(0).Spacing, metres(d.value("unit"))
	return spacing[0] * unit, spacing[1] * unit
}

// valueKeys are in stored values: the display range and the calibration function.
var valueKeys = []string{"min", "max", "cf", "c0", "c1", "c2", "c3", "c4", "vunit", "zeroclip"}

func (d *imageJText) restate(l *layout, pages int) (text, lost string) {
	if pages != d.pages() { // The stack has been split up.
		d.lines = strings.Split(d.without("images", "channels", "slices", "frames", "hyperstack", "mode", "order"), "\n")
	}
	if l.format.Bands != l.count || l.isStretched {
		return d.withoutValues()
	}
	return d.without(), ""
}

func (d *imageJText) withoutValues() (text, lost string) {
	if d.value("cf") != "" {
		lost = "ImageJ's calibration of the values"
	}
	return d.without(valueKeys...), lost
}

func (d *imageJText) retype(from, to raster.Type) (text, lost string) {
	// ImageJ calibrates only integers.
	if from.Factor(to) != 1 || to.IsFloat() && d.value("cf") != "" {
		return d.withoutValues()
	}
	return d.without(), ""
}
