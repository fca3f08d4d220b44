package view

import (
	"encoding"
	"fmt"
	"image"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
)

// plainest is the page's word for IsFromPlainest. It writes a region as X,Y,W,H, in upright pixels.
const plainest = "auto"

func (c Choosing) noiseText(frame display.Frame) string {
	switch {
	case c.IsFromPlainest:
		return plainest
	case c.NoiseFrom.Empty():
		return ""
	}
	r := frame.ToShown(c.NoiseFrom)
	return fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

// request reads the values of one, and keeps the first error.
type request struct {
	*http.Request
	values   url.Values
	document *document
	err      error
}

func (r *request) fail(name string) {
	if r.err == nil {
		r.err = fmt.Errorf("the request's %s is invalid", name)
	}
}

func (r *request) number(name string, least, most float64) float64 {
	v, err := strconv.ParseFloat(r.values.Get(name), 64)
	if err != nil || !(v >= least && v <= most) {
		r.fail(name)
		return least
	}
	return v
}

func (r *request) whole(name string, least, most int) int {
	return int(r.number(name, float64(least), float64(most)))
}

func (r *request) choice(name string, dst encoding.TextUnmarshaler) {
	if dst.UnmarshalText([]byte(r.values.Get(name))) != nil {
		r.fail(name)
	}
}

func (r *request) rectangle(name string) image.Rectangle {
	var v [4]int
	words := strings.Split(r.values.Get(name), ",")
	if len(words) != len(v) {
		r.fail(name)
		return image.Rectangle{}
	}
	for i, word := range words {
		n, err := strconv.ParseUint(word, 10, 30)
		if err != nil {
			r.fail(name)
		}
		v[i] = int(n)
	}
	return image.Rect(v[0], v[1], v[0]+v[2], v[1]+v[3])
}

func (r *request) page() int { return r.whole("page", 0, r.document.File().Len()-1) }

// settings fail if they were made for the file as it was before it changed.
func (r *request) settings() Settings {
	const mostStrength = 1e6
	if r.whole("version", 0, math.MaxInt32) != r.document.version {
		r.err = errChanged
	}
	s := Settings{
		Choosing: Choosing{IsFromPlainest: r.values.Get("from") == plainest},
		Finishing: Finishing{
			Strength:       r.number("luma", 0, mostStrength),
			ChromaStrength: r.number("colour", 0, mostStrength),
			Grain:          r.number("grain", 0, 1),
		},
		Replaces: r.values.Get("replace") == "true",
		Shell:    shell.Shell(r.values.Get("shell")),
	}
	s.IsIdle = s.Strength == 0 && s.ChromaStrength == 0
	r.choice("jpeg", &s.JPEG)
	r.choice("stripes", &s.Stripes)
	r.choice("impulses", &s.Impulses)
	r.choice("stack", &s.Stacking)
	if !slices.Contains(shell.All, s.Shell) {
		r.fail("shell")
	}
	if !s.IsFromPlainest && r.values.Get("from") != "" {
		s.NoiseFrom = r.document.frame.ToStored(r.rectangle("from"))
		s.MarkedPage = r.whole("marked", 0, r.document.File().Len())
	}
	return s
}
