package tiff

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/beevik/etree"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

// meaningTags say what the values mean, which way the pixels lie, and how large they are.
var meaningTags = []ifd.Tag{
	ifd.Orientation, ifd.XResolution, ifd.YResolution, ifd.ResolutionUnit,
	ifd.TransferFunction, ifd.WhitePoint, ifd.Primaries, ifd.ColorMap, ifd.GDALNoData,
}

// valueItems matches those of GDAL's that turn a sample into a measurement.
var valueItems = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`<Item [^>]*role="(?:scale|offset|unittype)"[^>]*>[^<]*</Item>`)
})

// Strip leaves of a page's fields only those that say what its samples and its pages mean.
func Strip(m *meta.Metadata) {
	if m.TIFF == nil {
		return
	}
	old := m.TIFF.Fields
	own := *m.TIFF
	m.TIFF = &own
	own.Only = nil
	own.Fields = slices.DeleteFunc(slices.Clone(old), func(f ifd.Field) bool { return !slices.Contains(meaningTags, f.Tag) })
	if own.Fields.Has(ifd.GDALNoData) {
		own.Only = append(own.Only, nameOf(ifd.GDALNoData))
	}
	items := valueItems().FindAllString(old.Text(ifd.GDALMetadata), -1)
	if items != nil {
		own.Fields = append(own.Fields, ifd.Text(ifd.GDALMetadata, "<GDALMetadata>"+strings.Join(items, "")+"</GDALMetadata>"))
		own.Only = append(own.Only, nameOf(ifd.GDALMetadata))
	}
	text := parseDescription(old, new(layout)).stripped()
	if text != "" {
		own.Fields = append(own.Fields, ifd.Text(ifd.Description, text))
	}
}

// DescribesShape reports whether a page has a description that its turning would make false.
func DescribesShape(m *meta.Metadata) bool {
	return m.TIFF != nil && parseDescription(m.TIFF.Fields, new(layout)) != plainText{}
}

func (plainText) stripped() string { return "" }

func (s *shaped) stripped() string {
	kept := map[string]json.RawMessage{"shape": s.fields["shape"]}
	if s.fields["axes"] != nil {
		kept["axes"] = s.fields["axes"]
	}
	encoded, _ := json.Marshal(kept) // Its parts have been parsed.
	return string(encoded)
}

// layoutKeys say how ImageJ's pages lie in space and time.
var layoutKeys = []string{
	"ImageJ", "images", "channels", "slices", "frames", "hyperstack", "mode", "order", "loop",
	"unit", "yunit", "zunit", "tunit", "spacing", "finterval", "fps", "xorigin", "yorigin", "zorigin",
}

func (d *imageJText) stripped() string {
	kept := slices.DeleteFunc(slices.Clone(d.lines), func(line string) bool {
		key, _, _ := strings.Cut(line, "=")
		return !slices.Contains(layoutKeys, key) && !slices.Contains(valueKeys, key)
	})
	return strings.Join(kept, "\n") + "\n"
}

// omeLayout has the elements that lay out the pixels. Each has the attributes that are kept, or
// nil if all are.
var omeLayout = map[string][]string{
	"OME":                   {"xmlns", "schemaLocation"},
	"Image":                 {"ID"},
	"Pixels":                nil,
	"Channel":               {"ID", "SamplesPerPixel", "Color"},
	"TiffData":              nil,
	"Plane":                 {"TheZ", "TheC", "TheT", "DeltaT", "DeltaTUnit"},
	"StructuredAnnotations": {},
}

func (o *ome) stripped() string {
	if o.document == nil {
		return ""
	}
	var moduloIDs []string
	for _, annotation := range o.root.find("StructuredAnnotations", "XMLAnnotation") {
		if isModulo(annotation) {
			moduloIDs = append(moduloIDs, annotation.get("ID"))
		}
	}
	pruneToLayout(o.root, moduloIDs)
	o.document.Child = slices.DeleteFunc(o.document.Child, func(child etree.Token) bool {
		_, isComment := child.(*etree.Comment)
		return isComment
	})
	return o.String()
}

// isModulo reports whether an annotation folds further axes into those of the pixels.
func isModulo(annotation element) bool { return len(annotation.find("Value", "Modulo")) > 0 }

// pruneToLayout keeps whole the annotations with some IDs, and what refers to them.
func pruneToLayout(e element, keptIDs []string) {
	attributes := omeLayout[e.Tag]
	e.Attr = slices.DeleteFunc(e.Attr, func(a etree.Attr) bool {
		return attributes != nil && a.Space != "xmlns" && !slices.Contains(attributes, a.Key)
	})
	e.replaceChildren(func(child etree.Token) []etree.Token {
		inner, isElement := child.(*etree.Element)
		if !isElement {
			return nil
		}
		_, isLayout := omeLayout[inner.Tag]
		if isLayout {
			pruneToLayout(element{inner}, keptIDs)
		}
		if isLayout || slices.Contains(keptIDs, element{inner}.get("ID")) {
			return []etree.Token{child}
		}
		return nil
	})
}
