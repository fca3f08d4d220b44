package view

import (
	"context"
	"encoding/json"
	"image"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// session answers the page's requests. One at a time has the solver, and a request that the page
// gives up is cancelled, whether it waits or works.
type session struct {
	subject Subject
	start   Settings
	// firstFrame is that in which regions are drawn.
	firstFrame display.Frame

	// solver holds a token while a request has it, and guards pages.
	solver chan struct{}
	pages  *denoise.Pages
	// latest can be described while another request solves it.
	latest atomic.Pointer[sheet]
	saving sync.Mutex
}

// sheet is a page of the file, and the choice for it.
type sheet struct {
	index int
	noise Settings
	page  *images.Page
	frame display.Frame
	shown display.Range

	result denoise.Result
	// preview is only for the request that has the solver.
	preview *denoise.PagePreview
}

func newSession(ctx context.Context, subject Subject, start Settings) (*session, error) {
	s := &session{subject: subject, start: start, solver: make(chan struct{}, 1)}
	first, err := s.choose(ctx, 0, start)
	if err != nil {
		return nil, err
	}
	s.firstFrame = first.frame
	return s, nil
}

func (h *sheet) isFor(index int, settings Settings) bool {
	return h != nil && h.index == index && h.noise == settings.noise()
}

// withSolver waits for its turn.
func (s *session) withSolver(ctx context.Context, work func() error) error {
	select {
	case s.solver <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-s.solver }()
	return work()
}

// choose needs the solver.
func (s *session) choose(ctx context.Context, index int, settings Settings) (*sheet, error) {
	last := s.latest.Swap(nil) // Its preview does not outlast the next choice, even one that fails.
	if last.isFor(index, settings) {
		s.latest.Store(last)
		return last, nil
	}
	page, err := s.subject.Page(index)
	if err != nil {
		return nil, err
	}
	if last == nil || last.noise != settings.noise() {
		s.pages, err = s.subject.Pages(settings)
	}
	if err != nil {
		return nil, err
	}
	preview, err := s.pages.Preview(ctx, index)
	if err != nil {
		return nil, err
	}
	chosen := &sheet{
		index:   index,
		noise:   settings.noise(),
		page:    page,
		frame:   display.Frame{Orientation: page.Orientation(), Stored: page.Raster.Size()},
		shown:   display.RangeOf(page.Raster, s.subject.NoData(page)),
		result:  preview.Result(),
		preview: preview,
	}
	s.latest.Store(chosen)
	return chosen, nil
}

type startReply struct {
	Name    string  `json:"name"`
	Pages   int     `json:"pages"`
	Luma    float64 `json:"luma"`
	Colour  float64 `json:"colour"`
	From    string  `json:"from"`
	Replace bool    `json:"replace"`
}

type stateReply struct {
	Width  int `json:"width"`
	Height int `json:"height"`
	// Level is empty if no noise was found.
	Level     string `json:"level"`
	Noise     string `json:"noise"`
	Unsure    bool   `json:"unsure"`
	HasColour bool   `json:"hasColour"`
	Command   string `json:"command"`
}

type saveReply struct {
	Saved    bool   `json:"saved"`
	Messages string `json:"messages"`
}

func reply[T startReply | stateReply | saveReply](w http.ResponseWriter, v T) {
	w.Header().Set("Content-Type", "application/json")
	json.NewEncoder(w).Encode(v) // If it fails, the page has gone.
}

func refuse(w http.ResponseWriter, err error) { http.Error(w, err.Error(), http.StatusBadRequest) }

func (s *session) serveStart(w http.ResponseWriter, _ *http.Request) {
	reply(w, startReply{
		Name:    s.subject.Name(),
		Pages:   s.subject.Len(),
		Luma:    s.start.Strength,
		Colour:  s.start.ChromaStrength,
		From:    s.start.noiseText(s.firstFrame),
		Replace: s.start.Replaces,
	})
}

func (s *session) serveState(w http.ResponseWriter, r *http.Request) {
	q := query{values: r.URL.Query()}
	index := q.whole("page", 0, s.subject.Len()-1)
	settings := q.settings(s.firstFrame)
	err := q.err
	chosen := s.latest.Load()
	if err == nil && !chosen.isFor(index, settings) {
		err = s.withSolver(r.Context(), func() (err error) {
			chosen, err = s.choose(r.Context(), index, settings)
			return err
		})
	}
	if err != nil {
		refuse(w, err)
		return
	}
	var level string
	if display.Sigma(chosen.result) > 0 {
		level = display.Level(display.Sigma(chosen.result), chosen.page.Raster.Type)
	}
	reply(w, stateReply{
		Width:     chosen.frame.Size().X,
		Height:    chosen.frame.Size().Y,
		Level:     level,
		Noise:     chosen.result.Noise,
		Unsure:    chosen.result.Unsure,
		HasColour: chosen.result.HasChroma,
		Command:   s.subject.Command(settings),
	})
}

// servePixels sends a part of a layer as upright RGBA, shrunk by a whole factor.
func (s *session) servePixels(w http.ResponseWriter, r *http.Request) {
	const mostShrink = 1 << 10
	q := query{values: r.URL.Query()}
	index := q.whole("page", 0, s.subject.Len()-1)
	settings := q.settings(s.firstFrame)
	part := q.rectangle("part")
	shrink := q.whole("shrink", 1, mostShrink)
	if q.err != nil {
		refuse(w, q.err)
		return
	}
	var img *image.NRGBA
	var chosen *sheet
	err := s.withSolver(r.Context(), func() (err error) {
		chosen, err = s.choose(r.Context(), index, settings)
		if err != nil {
			return err
		}
		img, err = chosen.draw(r.Context(), q.values.Get("layer"), part, settings)
		return err
	})
	if err != nil {
		refuse(w, err)
		return
	}
	img = chosen.frame.Turn(img)
	if shrink > 1 {
		img = imaging.Resize(img, (part.Dx()+shrink-1)/shrink, (part.Dy()+shrink-1)/shrink, imaging.Box)
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Write(img.Pix)
}

// draw returns the stored pixels of a part that is shown.
func (h *sheet) draw(ctx context.Context, layer string, shown image.Rectangle, settings Settings) (*image.NRGBA, error) {
	// The noise map is white at so many times the typical level.
	const mapWhite = 2
	if shown.Empty() || !shown.In(image.Rectangle{Max: h.frame.Size()}) {
		return nil, errOutside
	}
	part := h.frame.ToStored(shown)
	before := h.page.Raster.Crop(part)
	sigma := display.Sigma(h.result)
	var after *raster.Raster
	var err error
	switch layer {
	case "before":
		return display.Samples(before, h.shown), nil
	case "noise":
		sigmas, err := h.preview.Sigmas(ctx, part)
		return display.Sigmas(sigmas, mapWhite*sigma), err
	default:
		after, err = h.preview.Part(ctx, part, settings.Strength, settings.ChromaStrength)
	}
	if err != nil {
		return nil, err
	}
	if layer == "removed" {
		return display.Removed(before, after, display.Reach(sigma*before.Type.White(), h.shown)), nil
	}
	return display.Samples(after, h.shown), nil
}

func (s *session) serveSave(w http.ResponseWriter, r *http.Request) {
	q := query{values: r.URL.Query()}
	settings := q.settings(s.firstFrame)
	if q.err != nil {
		refuse(w, q.err)
		return
	}
	s.saving.Lock()
	defer s.saving.Unlock()
	messages, err := s.subject.Save(r.Context(), settings)
	reply(w, saveReply{Saved: err == nil, Messages: messages})
}

// waitForSave lets one that was cancelled clear away its unfinished file.
func (s *session) waitForSave() {
	s.saving.Lock()
	defer s.saving.Unlock()
}
