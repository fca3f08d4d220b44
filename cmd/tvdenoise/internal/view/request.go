package view

import (
	"errors"
	"fmt"
	"image"
	"net/url"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
)

// Settings are what the page can change.
type Settings struct {
	Strength, ChromaStrength float64
	// NoiseFrom is in stored pixels.
	NoiseFrom      image.Rectangle
	IsFromPlainest bool
	// Replaces lets a save replace an earlier output.
	Replaces bool
}

// IsMeasured reports whether they say where to measure the noise.
func (s Settings) IsMeasured() bool { return s.IsFromPlainest || !s.NoiseFrom.Empty() }

// noise returns only those that the choice depends on.
func (s Settings) noise() Settings {
	return Settings{NoiseFrom: s.NoiseFrom, IsFromPlainest: s.IsFromPlainest}
}

// plainest is the page's word for IsFromPlainest. It writes a region as X,Y,W,H, in upright pixels.
const plainest = "auto"

func (s Settings) noiseText(frame display.Frame) string {
	switch {
	case s.IsFromPlainest:
		return plainest
	case s.NoiseFrom.Empty():
		return ""
	}
	r := frame.ToShown(s.NoiseFrom)
	return fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

// query reads the values of a request, and keeps the first error.
type query struct {
	values url.Values
	err    error
}

func (q *query) fail(name string) {
	if q.err == nil {
		q.err = fmt.Errorf("the request's %s is invalid", name)
	}
}

func (q *query) number(name string, least, most float64) float64 {
	v, err := strconv.ParseFloat(q.values.Get(name), 64)
	if err != nil || !(v >= least && v <= most) {
		q.fail(name)
		return least
	}
	return v
}

func (q *query) whole(name string, least, most int) int {
	return int(q.number(name, float64(least), float64(most)))
}

func (q *query) rectangle(name string) image.Rectangle {
	var v [4]int
	words := strings.Split(q.values.Get(name), ",")
	if len(words) != len(v) {
		q.fail(name)
		return image.Rectangle{}
	}
	for i, word := range words {
		n, err := strconv.ParseUint(word, 10, 30)
		if err != nil {
			q.fail(name)
		}
		v[i] = int(n)
	}
	return image.Rect(v[0], v[1], v[0]+v[2], v[1]+v[3])
}

// settings takes the frame in which a region was drawn.
func (q *query) settings(frame display.Frame) Settings {
	const mostStrength = 1e6
	s := Settings{
		Strength:       q.number("luma", 0, mostStrength),
		ChromaStrength: q.number("colour", 0, mostStrength),
		IsFromPlainest: q.values.Get("from") == plainest,
		Replaces:       q.values.Get("replace") == "true",
	}
	if !s.IsFromPlainest && q.values.Get("from") != "" {
		s.NoiseFrom = frame.ToStored(q.rectangle("from"))
	}
	return s
}

var errOutside = errors.New("the part is not within the picture")
