package tiff

import (
	"strconv"
	"strings"

	"github.com/beevik/etree"
)

// element is XML that can be edited and written again with its prefixes intact.
type element struct{ *etree.Element }

// find returns the elements at the end of a path of names, whatever their prefixes.
func (e element) find(path ...string) (found []element) {
	if len(path) == 0 {
		return []element{e}
	}
	for _, child := range e.SelectElements(path[0]) {
		found = append(found, element{child}.find(path[1:]...)...)
	}
	return found
}

// remove takes out the children of a name that are not wanted.
func (e element) remove(name string, wanted func(element) bool) {
	e.replaceChildren(func(child etree.Token) []etree.Token {
		if inner, ok := child.(*etree.Element); ok && inner.Tag == name && !wanted(element{inner}) {
			return nil
		}
		return []etree.Token{child}
	})
}

// replaceChildren takes linear time, as a stack has a child for each of its many planes.
func (e element) replaceChildren(replace func(etree.Token) []etree.Token) {
	var children []etree.Token
	for _, child := range e.Child {
		children = append(children, replace(child)...)
	}
	e.Child = children
	e.ReindexChildren()
}

func (e element) get(name string) string { return e.SelectAttrValue(name, "") }

func (e element) number(name string, fallback int) int {
	if n, err := strconv.Atoi(e.get(name)); err == nil {
		return n
	}
	return fallback
}

func (e element) text() string { return strings.TrimSpace(e.Text()) }
