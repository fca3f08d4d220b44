package denoise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// frame is a page that is denoised by itself.
type frame struct {
	// given has its samples. For a mosaic, page has its tiles, and the mask applies to the joined ones.
	given    *raster.Raster
	page     *source.Page
	settings *settings.Settings
	isMosaic bool
	mask     *planar.Mask
}

// frameAt reads one into the memory of a page.
func (p *Pages) frameAt(ctx context.Context, memory *source.Page, read func(int) (Page, error), index int) (frame, error) {
	in, err := p.fetch(read, index)
	if err != nil {
		return frame{}, err
	}
	f := frame{given: in.Raster, page: memory, settings: p.settings}
	if p.stack.IsMosaic {
		in, err = f.splitMosaic(in)
	}
	if err != nil {
		return frame{}, err
	}
	f.settings = f.settings.ForSize(in.Raster.Size())
	opener, err := p.openerFor(ctx, index, f.settings)
	if err != nil {
		return frame{}, err
	}
	return f, opener.Open(ctx, memory, in)
}

// splitMosaic returns the input of its tiles.
func (f *frame) splitMosaic(in source.Input) (source.Input, error) {
	switch {
	case in.Raster.Bands != 1:
		return in, fmt.Errorf("a mosaic has one band, not %d", in.Raster.Bands)
	case f.settings.NoiseMap != nil:
		return in, errors.New("a mosaic takes no noise map")
	case f.settings.Undoes():
		return in, errors.New("the blur of a mosaic cannot be undone, as each of its planes lacks three pixels in four")
	}
	if err := cmp.Or(f.settings.CheckSize(in.Raster.Size(), in.Mask), settings.CheckFill(in.Raster.Size(), in.Filling.Mask)); err != nil {
		return in, err
	}
	if in.Mask != nil {
		mask, _, err := raster.FromImage(in.Mask)
		if err != nil {
			return in, fmt.Errorf("mask: %w", err)
		}
		f.given = in.Raster.Clone() // The mask takes samples back from it.
		f.mask = &planar.Mask{Raster: mask.Clone()}
	}
	ofTiles := *f.settings
	ofTiles.NoiseFrom = tilesOf(ofTiles.NoiseFrom)
	f.settings = &ofTiles
	f.isMosaic = true
	filling := in.Filling
	if filling.Mask != nil {
		filling.Mask = planar.SplitMosaic(planar.MarksOf(filling.Mask))
		filling.IsByBand = true
	}
	return source.Input{Raster: planar.SplitMosaic(in.Raster), NoData: in.NoData, Zero: in.Zero, Filling: filling}, nil
}

// tilesOf returns those that cover some pixels.
func tilesOf(r image.Rectangle) image.Rectangle {
	return image.Rectangle{Min: r.Min.Div(2), Max: r.Max.Add(image.Pt(1, 1)).Div(2)}
}

// solve stores a part of the frame in dst. That of a mosaic starts with a tile.
func (f *frame) solve(ctx context.Context, solver *solve.Solver, dst *raster.Raster, part image.Rectangle, job solve.Job) (solve.Report, error) {
	if !f.isMosaic {
		return solver.Picture(ctx, dst, f.page, part, job)
	}
	tiles := planar.BlankTiles(dst)
	report, err := solver.Picture(ctx, tiles, f.page, tilesOf(part), job)
	if err != nil {
		return report, err
	}
	planar.JoinMosaic(dst, tiles)
	if f.mask != nil {
		mask := planar.Mask{Raster: f.mask.Crop(part)}
		mask.TakeBack(dst, f.given.Crop(part))
	}
	return report, nil
}

// chooseFrame reads a frame, and analyses it.
func (p *Pages) chooseFrame(ctx context.Context, index int) (frame, choice, error) {
	memory := &p.denoiser.page
	if p.lendsFromEarlier() {
		memory = new(source.Page)
	}
	f, err := p.frameAt(ctx, memory, p.stack.Read, index)
	if err != nil {
		return frame{}, choice{}, err
	}
	p.denoiser.analyser.Pyramid = p.denoiser.solver.Pyramid()
	c, err := p.choose(ctx, &p.denoiser.analyser, source.Picture(f.page), index, f.settings)
	return f, c, err
}

func (p *Pages) denoiseFrame(ctx context.Context, index int, dst *raster.Raster) error {
	f, c, err := p.chooseFrame(ctx, index)
	if err != nil {
		return err
	}
	if err := planar.CheckFit(dst, f.given); err != nil {
		return err
	}
	var report solve.Report
	if p.lendsFromEarlier() && c.Model.IsSteered && !f.isMosaic {
		report, err = p.denoiser.solver.Next(ctx, dst, &p.channelOf(index).earlier, f.page, c.job())
	} else {
		report, err = f.solve(ctx, &p.denoiser.solver, dst, image.Rectangle{Max: dst.Size()}, c.job())
	}
	if err != nil {
		return err
	}
	p.finishOne(newResult(p.options, &c, report))
	return nil
}
