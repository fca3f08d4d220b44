package view

import (
	"cmp"
	"encoding/json"
	"fmt"
	"image"
	"math"
	"net/http"
	"strings"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

type startReply struct {
	Name   string `json:"name"`
	IsJPEG bool   `json:"isJPEG"`
	// Axes are those that the pages run through, slowest first.
	Axes     []axis       `json:"axes"`
	Settings pageSettings `json:"settings"`
}

type axis struct {
	Name   string `json:"name"`
	Length int    `json:"length"`
}

// pageSettings have the names by which the page sends them back.
type pageSettings struct {
	Version  int     `json:"version"`
	Page     int     `json:"page"`
	Luma     float64 `json:"luma"`
	Colour   float64 `json:"colour"`
	Grain    float64 `json:"grain"`
	From     string  `json:"from"`
	Marked   int     `json:"marked"`
	JPEG     string  `json:"jpeg"`
	Stripes  string  `json:"stripes"`
	Impulses string  `json:"impulses"`
	Stack    string  `json:"stack"`
	Replace  bool    `json:"replace"`
	Shell    string  `json:"shell"`
}

// stateReply has its values in the file's own units.
type stateReply struct {
	Width  int `json:"width"`
	Height int `json:"height"`
	// Aspect is the height of a pixel over its width.
	Aspect float64 `json:"aspect"`
	// Level is empty if no noise was found.
	Level     string `json:"level"`
	Noise     string `json:"noise"`
	Unsure    bool   `json:"unsure"`
	HasColour bool   `json:"hasColour"`
	HasDraft  bool   `json:"hasDraft"`
	// Stages says what those before the solve have done, or have left.
	Stages  []string `json:"stages"`
	Command string   `json:"command"`

	Channel int `json:"channel"`
	// Tone is the automatic one.
	Tone struct {
		Black float64 `json:"black"`
		White float64 `json:"white"`
		Curve float64 `json:"curve"`
	} `json:"tone"`
	// Reach and MapTop end the scales of what was removed, and of the map with these colours.
	Reach      float64  `json:"reach"`
	MapTop     float64  `json:"mapTop"`
	MapColours []string `json:"mapColours"`
}

// valuesReply has those of a pixel. After is empty if it has not been solved yet.
type valuesReply struct {
	Place  string `json:"place"`
	Before string `json:"before"`
	After  string `json:"after"`
}

type statusReply struct {
	Version int `json:"version"`
	// Problem says why the file, which has changed, cannot be read.
	Problem string    `json:"problem"`
	Save    saveState `json:"save"`
}

func reply[T startReply | stateReply | valuesReply | statusReply](w http.ResponseWriter, v T) {
	w.Header().Set("Content-Type", "application/json")
	json.NewEncoder(w).Encode(v) // If it fails, the page has gone.
}

// handle refuses a request with the error of its handler.
func (s *session) handle(serve func(http.ResponseWriter, *request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		request := &request{Request: r, values: r.URL.Query(), document: s.document.Load()}
		if err := serve(w, request); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	}
}

func (s *session) serveStart(w http.ResponseWriter, r *request) error {
	d, start := r.document, s.start
	word := func(s denoise.Switch) string { return cmp.Or(s, denoise.SwitchAuto).String() }
	reply(w, startReply{
		Name:   d.Name(),
		IsJPEG: d.File().Format == images.JPEG,
		Axes:   axesOf(d.File()),
		Settings: pageSettings{
			Version:  d.version,
			Page:     d.openingPage(),
			Luma:     start.Strength,
			Colour:   start.ChromaStrength,
			Grain:    start.Grain,
			From:     start.noiseText(d.frame),
			Marked:   start.MarkedPage,
			JPEG:     word(start.JPEG),
			Stripes:  word(start.Stripes),
			Impulses: word(start.Impulses),
			Stack:    start.Stacking.String(),
			Replace:  start.Replaces,
			Shell:    string(start.Shell),
		},
	})
	return nil
}

func axesOf(f *images.File) []axis {
	names := map[byte]string{'Z': "Slice", 'T': "Time", 'C': "Channel"}
	axes := []axis{}
	for i, length := range f.Stack.Shape {
		if length > 1 {
			axes = append(axes, axis{Name: cmp.Or(names[f.Stack.Axes[i]], "Page"), Length: length})
		}
	}
	if len(axes) == 0 && f.Len() > 1 {
		return []axis{{Name: "Page", Length: f.Len()}}
	}
	return axes
}

// sheetFor does not wait for the solver if the choice has been made.
func (s *session) sheetFor(r *request, index int, choosing Choosing) (chosen *sheet, err error) {
	chosen = r.document.latest.Load()
	if chosen.isFor(index, choosing) {
		return chosen, nil
	}
	err = s.withSolver(r.Context(), r.document, func() (err error) {
		chosen, err = r.document.choose(r.Context(), index, choosing)
		return err
	})
	return chosen, err
}

func (s *session) serveState(w http.ResponseWriter, r *request) error {
	index, settings := r.page(), r.settings()
	if r.err != nil {
		return r.err
	}
	h, err := s.sheetFor(r, index, settings.Choosing)
	if err != nil {
		return err
	}
	slope, _ := h.page.Scaling()
	state := stateReply{
		Width:      h.frame.Size().X,
		Height:     h.frame.Size().Y,
		Aspect:     h.frame.Aspect(r.document.File().Stack.Spacing),
		Noise:      h.result.Noise,
		Unsure:     h.result.Unsure,
		HasColour:  h.result.HasChroma,
		HasDraft:   r.document.hasDraft(h),
		Stages:     stagesIn(h.result),
		Command:    r.document.command(settings),
		Channel:    r.document.channelOf(index),
		Reach:      math.Abs(slope) * h.reach(),
		MapTop:     math.Abs(slope) * mapTop * h.sigma(),
		MapColours: display.MapColours(),
	}
	state.Tone.Black = min(h.inUnits(h.tone.Black), h.inUnits(h.tone.White))
	state.Tone.White = max(h.inUnits(h.tone.Black), h.inUnits(h.tone.White))
	state.Tone.Curve = h.tone.Curve
	if h.sigma() > 0 {
		state.Level = fmt.Sprintf("σ = %.3g", math.Abs(slope)*h.sigma())
	}
	reply(w, state)
	return nil
}

func stagesIn(res denoise.Result) []string {
	sentences := []string{}
	add := func(isSo bool, sentence string) {
		if isSo {
			sentences = append(sentences, sentence)
		}
	}
	add(res.IsDeblocked, "The JPEG's blocks are removed.")
	add(res.StripedColumns || res.StripedRows, "Stripes are removed.")
	add(res.MayHaveStripes, "It may have stripes: set Stripes to On to remove them.")
	add(res.Impulses+res.Dots > 0, fmt.Sprintf("%d hot pixels or dots are replaced.", res.Impulses+res.Dots))
	add(res.LonePixels > 0, "Lone pixels are kept, as they may be stars: set Hot pixels to On to replace them.")
	add(res.HasNeighbours, "The neighbouring pages lend what they share.")
	return sentences
}

// servePixels sends a part of a layer as an upright PNG, shrunk by a whole factor. The browser
// applies its profile.
func (s *session) servePixels(w http.ResponseWriter, r *request) error {
	const mostShrink = 1 << 10
	index, settings := r.page(), r.settings()
	part, shrink := r.rectangle("part"), r.whole("shrink", 1, mostShrink)
	black, white := r.number("black", -math.MaxFloat64, math.MaxFloat64), r.number("white", -math.MaxFloat64, math.MaxFloat64)
	curve := r.number("curve", 0, display.MostCurve+1)
	layer := r.values.Get("layer")
	if r.err != nil {
		return r.err
	}
	var img *image.NRGBA
	draw := func(h *sheet) (err error) {
		tone := display.Tone{Range: display.Range{Black: h.asStored(black), White: h.asStored(white)}, Curve: curve}
		img, err = h.draw(r.Context(), layer, part, settings.Finishing, tone)
		return err
	}
	h := r.document.latest.Load()
	var err error
	if layer == beforeLayer && h.isFor(index, settings.Choosing) {
		err = draw(h)
	} else {
		err = s.withSolver(r.Context(), r.document, func() (err error) {
			h, err = r.document.choose(r.Context(), index, settings.Choosing)
			if err != nil {
				return err
			}
			return draw(h)
		})
	}
	if err != nil {
		return err
	}
	img = h.frame.Turn(img)
	if size := part.Size().Add(image.Pt(shrink-1, shrink-1)).Div(shrink); size != img.Rect.Size() {
		img = imaging.Resize(img, size.X, size.Y, imaging.Box)
	}
	picture := h.page.InItsColors(img)
	if layer == removedLayer || layer == noiseLayer {
		picture = &images.Picture{Image: img}
	}
	w.Header().Set("Content-Type", "image/png")
	_, err = images.Write(r.Context(), w, picture, images.PNG, &images.WriteOptions{Compression: images.NoCompression, Threads: 1})
	return err
}

// serveValues answers at once, with what is known.
func (s *session) serveValues(w http.ResponseWriter, r *request) error {
	index, settings, shown := r.page(), r.settings(), r.rectangle("part")
	if r.err != nil {
		return r.err
	}
	var values valuesReply
	h := r.document.latest.Load()
	if h.isFor(index, settings.Choosing) && !shown.Empty() && shown.In(image.Rectangle{Max: h.frame.Size()}) {
		pixel := h.frame.ToStored(shown)
		values = valuesReply{
			Place:  fmt.Sprintf("%d, %d", pixel.Min.X, pixel.Min.Y),
			Before: h.firstPixelOf(h.page.Raster.Crop(pixel)),
			After:  h.firstPixelOf(h.recall(pixel, settings.Finishing)),
		}
	}
	reply(w, values)
	return nil
}

// firstPixelOf writes its values, or nothing for nil.
func (h *sheet) firstPixelOf(r *raster.Raster) string {
	var words []string
	for band := 0; r != nil && band < r.Colors(); band++ {
		value := h.inUnits(r.At(band, 0, 0))
		isStretched := h.page.Stretched(1) != 1
		if isStretched {
			value = math.Round(value)
		}
		words = append(words, fmt.Sprintf("%.6g", value))
	}
	return strings.Join(words, " ")
}

// serveStatus is asked again and again, so the page also learns when the program has ended.
func (s *session) serveStatus(w http.ResponseWriter, r *request) error {
	var problem string
	if err := s.refresh(r.Context()); err != nil && err != errChanged {
		problem = err.Error()
	}
	reply(w, statusReply{Version: s.document.Load().version, Problem: problem, Save: s.saver.current()})
	return nil
}

func (s *session) serveSave(w http.ResponseWriter, r *request) error {
	settings := r.settings()
	if r.err != nil {
		return r.err
	}
	if err := s.saver.start(r.document, settings); err != nil {
		return err
	}
	return s.serveStatus(w, r)
}
