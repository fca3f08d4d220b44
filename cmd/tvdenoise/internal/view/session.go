package view

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/display"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// session answers the page's requests. One at a time has the solver, and a request that the page
// gives up is cancelled, whether it waits or works.
type session struct {
	open  func() (Subject, error)
	start Settings
	// solver holds a token while a request has it.
	solver   chan struct{}
	document atomic.Pointer[document]
	saver    saver
}

// document is the file as it was when it was opened.
type document struct {
	Subject
	// version counts the times that it has been opened before.
	version int
	// frame is the first page's, in which regions are drawn.
	frame display.Frame
	// latest can be described while another request solves it.
	latest atomic.Pointer[sheet]

	// These are only for the request that has the solver. tones has that of each channel.
	pages *denoise.Pages
	tones map[int]display.Tone
}

func newSession(ctx context.Context, open func() (Subject, error), start Settings) (*session, error) {
	s := &session{open: open, start: start, solver: make(chan struct{}, 1)}
	d, err := s.openDocument(0)
	if err != nil {
		return nil, err
	}
	s.document.Store(d)
	if _, err := d.choose(ctx, d.openingPage(), start.Choosing); err != nil {
		d.Close()
		return nil, &SettingsError{err}
	}
	return s, nil
}

// SettingsError says that the settings at the start do not fit the file. It does not name that.
type SettingsError struct{ error }

func (e *SettingsError) Unwrap() error { return e.error }

func (s *session) openDocument(version int) (*document, error) {
	subject, err := s.open()
	if err != nil {
		return nil, err
	}
	first, err := subject.Page(0)
	if err != nil {
		subject.Close()
		return nil, err
	}
	return &document{Subject: subject, version: version, frame: frameOf(first), tones: map[int]display.Tone{}}, nil
}

func frameOf(page *images.Page) display.Frame {
	return display.Frame{Orientation: page.ViewersOrientation(), Stored: page.Raster.Size()}
}

var errChanged = errors.New("the file has changed on disk, and is being read again")

// withSolver waits for its turn at a document.
func (s *session) withSolver(ctx context.Context, d *document, work func() error) error {
	select {
	case s.solver <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-s.solver }()
	if s.document.Load() != d {
		return errChanged
	}
	return work()
}

// refresh opens the file again if it has changed.
func (s *session) refresh(ctx context.Context) error {
	old := s.document.Load()
	if !old.HasChanged() {
		return nil
	}
	return s.withSolver(ctx, old, func() error {
		d, err := s.openDocument(old.version + 1)
		if err == nil {
			s.document.Store(d)
			old.Close()
		}
		return err
	})
}

// openingPage is in the middle of a volume, whose ends are mostly empty.
func (d *document) openingPage() int {
	layout := d.File().Stack
	step, depth := layout.Step('Z')
	return step * (depth / 2)
}

func (d *document) channelOf(index int) int {
	step, channels := d.File().Stack.Step('C')
	return index / step % channels
}

// toneOf returns that of a page's channel, from a few pages all along it. It needs the solver.
func (d *document) toneOf(index int, page *images.Page) (display.Tone, error) {
	const looks = 7
	channel := d.channelOf(index)
	if tone, isKnown := d.tones[channel]; isKnown {
		return tone, nil
	}
	var others []int
	for i := range d.File().Len() {
		if i != index && d.channelOf(i) == channel {
			others = append(others, i)
		}
	}
	var sample display.Sample
	sample.Add(page.Raster, d.NoData(page))
	count := min(len(others), looks)
	for i := range count {
		other, err := d.Page(others[(2*i+1)*len(others)/(2*count)])
		if err != nil {
			return display.Tone{}, err
		}
		if other.Raster.Format == page.Raster.Format {
			sample.Add(other.Raster, d.NoData(other))
		}
	}
	d.tones[channel] = sample.Tone()
	return d.tones[channel], nil
}

// choose needs the solver.
func (d *document) choose(ctx context.Context, index int, choosing Choosing) (*sheet, error) {
	if d.latest.Load().isFor(index, choosing) {
		return d.latest.Load(), nil
	}
	last := d.latest.Swap(nil) // Its preview does not outlast the next choice, even one that fails.
	page, err := d.Page(index)
	if err != nil {
		return nil, err
	}
	if last == nil || last.choosing != choosing {
		d.pages, err = d.Pages(choosing)
	}
	if err != nil {
		return nil, err
	}
	preview, err := d.pages.Preview(ctx, index)
	if err != nil {
		return nil, err
	}
	tone, err := d.toneOf(index, page)
	if err != nil {
		return nil, err
	}
	chosen := &sheet{
		index:    index,
		choosing: choosing,
		page:     page,
		frame:    frameOf(page),
		tone:     tone,
		result:   preview.Result(),
		preview:  preview,
	}
	d.latest.Store(chosen)
	return chosen, nil
}
