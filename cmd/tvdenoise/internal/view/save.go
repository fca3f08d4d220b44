package view

import (
	"context"
	"errors"
	"sync"
)

// saveState is that of the latest save.
type saveState struct {
	// Stage is empty before the first.
	Stage    string  `json:"stage"`
	Progress float64 `json:"progress"`
	// Command is that which it runs, and Messages what that has printed.
	Command  string `json:"command"`
	Messages string `json:"messages"`
}

const (
	saving   = "saving"
	saved    = "saved"
	notSaved = "failed"
)

// saver runs one save at a time. A save belongs to no request, so it goes on if the page is reloaded.
type saver struct {
	// ctx ends with the program.
	ctx     context.Context
	running sync.WaitGroup

	lock  sync.Mutex
	state saveState
}

func (s *saver) current() saveState {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.state
}

func (s *saver) change(change func(*saveState)) {
	s.lock.Lock()
	defer s.lock.Unlock()
	change(&s.state)
}

func (s *saver) start(d *document, settings Settings) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	switch {
	case s.state.Stage == saving:
		return errors.New("a save is under way")
	case d.HasChanged():
		return errChanged
	}
	s.state = saveState{Stage: saving, Command: d.command(settings)}
	s.running.Go(func() {
		messages, err := d.Save(s.ctx, settings, func(done float64) {
			s.change(func(state *saveState) { state.Progress = done })
		})
		s.change(func(state *saveState) {
			state.Messages = messages
			state.Stage = saved
			if err != nil {
				state.Stage = notSaved
			}
		})
	})
	return nil
}

func (d *document) command(s Settings) string {
	return s.Shell.Join(append([]string{"tvdenoise"}, d.Arguments(s)...)...)
}
