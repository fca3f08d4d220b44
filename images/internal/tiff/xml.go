package tiff

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// element is XML that can be edited and written again with its prefixes intact,
// which encoding/xml's own encoder does not keep.
type element struct {
	xml.StartElement
	children []*element
	// raw is the source of anything that is not an element.
	raw string
}

// parseXML returns the document, whose children include the root.
func parseXML(text string) (*element, error) {
	const deepest = 200
	decoder, open := xml.NewDecoder(strings.NewReader(text)), []*element{{}}
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		start := decoder.InputOffset()
		token, err := decoder.RawToken()
		if err == io.EOF && len(open) == 1 {
			return open[0], nil
		}
		if err != nil {
			return nil, err
		}
		parent := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			e := &element{StartElement: t.Copy()}
			parent.children, open = append(parent.children, e), append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		default:
			parent.children = append(parent.children, &element{raw: text[start:decoder.InputOffset()]})
		}
		if len(open) == 0 || len(open) > deepest {
			return nil, errors.New("the elements do not nest")
		}
	}
}

func qualified(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}

func (e *element) write(b *strings.Builder) {
	name := qualified(e.Name)
	if b.WriteString(e.raw); name != "" {
		b.WriteString("<" + name)
		for _, a := range e.Attr {
			b.WriteString(" " + qualified(a.Name) + `="`)
			xml.EscapeText(b, []byte(a.Value)) // A builder cannot fail.
			b.WriteString(`"`)
		}
		if len(e.children) == 0 {
			b.WriteString("/>")
			return
		}
		b.WriteString(">")
	}
	for _, child := range e.children {
		child.write(b)
	}
	if name != "" {
		b.WriteString("</" + name + ">")
	}
}

func (e *element) String() string {
	var b strings.Builder
	e.write(&b)
	return b.String()
}

// find returns the elements at the end of a path of names.
func (e *element) find(path ...string) (found []*element) {
	if len(path) == 0 {
		return []*element{e}
	}
	for _, child := range e.children {
		if child.Name.Local == path[0] {
			found = append(found, child.find(path[1:]...)...)
		}
	}
	return found
}

// remove takes out the children of a name that are not wanted.
func (e *element) remove(name string, wanted func(*element) bool) {
	e.children = slices.DeleteFunc(e.children, func(child *element) bool { return child.Name.Local == name && !wanted(child) })
}

func (e *element) attribute(name string) int {
	return slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name == xml.Name{Local: name} })
}

func (e *element) get(name string) string {
	if i := e.attribute(name); i >= 0 {
		return e.Attr[i].Value
	}
	return ""
}

func (e *element) number(name string, fallback int) int {
	if n, err := strconv.Atoi(e.get(name)); err == nil {
		return n
	}
	return fallback
}

// set changes or adds an attribute, or for an empty value removes it.
func (e *element) set(name, value string) {
	switch i := e.attribute(name); {
	case i >= 0 && value == "":
		e.Attr = slices.Delete(e.Attr, i, i+1)
	case i >= 0:
		e.Attr[i].Value = value
	case value != "":
		e.Attr = append(e.Attr, xml.Attr{Name: xml.Name{Local: name}, Value: value})
	}
}
