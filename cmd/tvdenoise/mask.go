package main

import (
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
	"github.com/tvdenoise/tvdenoise/images"
)

// maskFlag is one that names a mask. Its file stays open until the command ends.
type maskFlag struct {
	name, path string
	// These are nil if there is none.
	mask *images.Mask
	file *images.File
}

// open returns the words that repeat the flag.
func (m *maskFlag) open(ui *console, read images.ReadOptions) (words []string, err error) {
	if m.path == "" {
		return nil, nil
	}
	m.file, err = openInput(m.path, &images.ReadOptions{MaxPixels: read.MaxPixels})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	m.mask, err = images.NewMask(m.file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, cannotRead(m.path, err))
	}
	ui.warn(m.name+": "+displayName(m.path), m.mask.Warnings...)
	return []string{m.name, shell.POSIX.Join(m.path)}, nil
}

func (m *maskFlag) close() {
	if m.file != nil {
		m.file.Close()
	}
}

// on returns the mask for a page of a stack, or nil if there is none.
func (m *maskFlag) on(page *images.Page, index int, of *stack) (image.Image, error) {
	if m.mask == nil {
		return nil, nil
	}
	mask, err := m.mask.On(page, images.Place{Index: index, Count: of.Count, Layout: of.Layout, SliceAxis: of.axis})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	return mask, nil
}

// sidePaths lists the files that flags name, which are read for every input.
func (s *settings) sidePaths() []string {
	return slices.DeleteFunc([]string{s.mask.path, s.fill.path, s.blur.path}, func(path string) bool { return path == "" })
}

// openSideFiles reads them.
func (s *settings) openSideFiles(ui *console, read images.ReadOptions) error {
	for _, m := range []*maskFlag{&s.mask, &s.fill} {
		words, err := m.open(ui, read)
		if err != nil {
			return err
		}
		s.repeated = append(s.repeated, words...)
	}
	if s.options.FillsNoData {
		s.repeated = append(s.repeated, s.fill.name, fillsNoData)
	}
	if s.blur.text != "" {
		s.repeated = append(s.repeated, "--blur", shell.POSIX.Join(s.blur.text))
	}
	return s.blur.read(read)
}

func (s *settings) closeSideFiles() {
	s.mask.close()
	s.fill.close()
}
