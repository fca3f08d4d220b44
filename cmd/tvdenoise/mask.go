package main

import (
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
	"github.com/tvdenoise/tvdenoise/images"
)

// readMask opens the file of --mask, which stays open until the command ends.
func (s *settings) readMask(ui *console, read images.ReadOptions) error {
	if s.maskPath == "" {
		return nil
	}
	s.repeated = append(s.repeated, "--mask", shell.POSIX.Join(s.maskPath))
	file, err := openInput(s.maskPath, &images.ReadOptions{MaxPixels: read.MaxPixels})
	if err != nil {
		return fmt.Errorf("--mask: %w", err)
	}
	s.maskFile = file
	s.mask, err = images.NewMask(file)
	if err != nil {
		return fmt.Errorf("--mask: %w", cannotRead(s.maskPath, err))
	}
	ui.warn("--mask: "+displayName(s.maskPath), s.mask.Warnings...)
	return nil
}

func (s *settings) closeMask() {
	if s.maskFile != nil {
		s.maskFile.Close()
	}
}

// maskOn returns that for a page of a stack, or nil if there is none.
func (s *settings) maskOn(page *images.Page, index int, of *stack) (image.Image, error) {
	if s.mask == nil {
		return nil, nil
	}
	mask, err := s.mask.On(page, images.Place{Index: index, Count: of.Count, Layout: of.Layout, SliceAxis: of.axis})
	if err != nil {
		return nil, fmt.Errorf("--mask: %w", err)
	}
	return mask, nil
}
