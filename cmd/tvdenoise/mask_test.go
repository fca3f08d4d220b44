package main

import (
	"bytes"
	"fmt"
	"image"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// corner is a part of a page that no turn or reflection maps to itself.
func corner(x, y, _ int) float64 { return oneIf(x < 20 && y < 12) }

func white(part func(x, y, z int) float64) func(x, y, z int) float64 {
	return func(x, y, z int) float64 { return 255 * part(x, y, z) }
}

func TestAMaskLiesOnAPhotographAsBothAreShown(t *testing.T) {
	f := newFolder(t)
	stored := newGrid(48, 40, 1, corner)
	mask := newGrid(48, 40, 1, white(corner)).image(raster.Uint8)
	shown := []func(image.Image) *image.NRGBA{
		imaging.Clone, imaging.FlipH, imaging.Rotate180, imaging.FlipV, imaging.Transpose, imaging.Rotate270, imaging.Transverse, imaging.Rotate90,
	}
	for i, turn := range shown {
		f.write("in.png", pngOf(newGrid(48, 40, 1, noisy(10, flat(100))).image(raster.Uint8), orientation(i+1)))
		f.write("upright.png", pngOf(turn(mask)))
		f.write("tagged.png", pngOf(mask, orientation(i+1)))
		f.write("array.npy", stored.npy(raster.Uint8))
		for _, name := range []string{"upright.png", "tagged.png", "array.npy"} {
			out := fmt.Sprint(name, i+1, ".png")
			f.run("in.png --mask " + name + " -o " + out)
			f.changesOnly("in.png", out, stored)
		}
	}
	f.write("untagged.png", pngOf(mask))
	f.refuses("in.png --mask untagged.png", "the mask is 48×40 but the picture is 40×48, as they are shown")
}

func TestAMaskLiesOnAFITSAsItIsShown(t *testing.T) {
	f := newFolder(t)
	asStored := newGrid(48, 40, 1, corner)
	reversed := newGrid(48, 40, 1, func(x, y, z int) float64 { return corner(x, 39-y, z) })
	f.write("drawn.png", pngOf(newGrid(48, 40, 1, white(corner)).image(raster.Uint8)))
	f.write("plain.fits", asStored.fits())
	f.write("down.fits", asStored.fits("ROWORDER", "'TOP-DOWN'"))
	for _, c := range []struct {
		cards []string
		want  map[string]grid
	}{
		{want: map[string]grid{"drawn.png": reversed, "plain.fits": asStored}},
		{cards: []string{"ROWORDER", "'BOTTOM-UP'"}, want: map[string]grid{"drawn.png": reversed, "plain.fits": asStored, "down.fits": reversed}},
		{cards: []string{"ROWORDER", "'TOP-DOWN'"}, want: map[string]grid{"drawn.png": asStored, "plain.fits": asStored, "down.fits": asStored}},
	} {
		f.write("in.fits", newGrid(48, 40, 1, noisy(100, flat(1000))).fits(c.cards...))
		for name, want := range c.want {
			f.run("in.fits -o out.fits --mask " + name)
			f.changesOnly("in.fits", "out.fits", want)
		}
	}
}

func TestAMaskLiesOnAVolumeInSpace(t *testing.T) {
	f := newFolder(t)
	part := func(x, y, z int) float64 { return corner(x, y, z) * oneIf(z < 4) }
	f.write("in.nii", newGrid(40, 32, 6, noisy(100, flat(1000))).nifti(identity))
	for name, file := range map[string][]byte{
		"alike.nii":    newGrid(40, 32, 6, part).nifti(identity),
		"mirrored.nii": newGrid(40, 32, 6, func(x, y, z int) float64 { return part(39-x, y, 5-z) }).nifti(affine{{-1, 0, 0, 39}, {0, 1, 0, 0}, {0, 0, -1, 5}}),
		"permuted.nii": newGrid(32, 6, 40, func(y, z, x int) float64 { return part(x, y, z) }).nifti(affine{{0, 0, 1, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}}),
		"weights.nii":  newGrid(40, 32, 6, func(x, y, z int) float64 { return part(x, y, z) * (0.4 + 0.6*oneIf(x == 0)) }).nifti(identity),
	} {
		f.write(name, file)
		f.run("in.nii -o out-" + name + " --mask " + name)
		f.changesOnly("in.nii", "out-"+name, newGrid(40, 32, 6, part))
	}
	f.run("in.nii --slices 3-6 --lambda 0 -o before.nii")
	f.run("in.nii --slices 3-6 --mask mirrored.nii -o after.nii")
	f.changesOnly("before.nii", "after.nii", newGrid(40, 32, 4, func(x, y, z int) float64 { return part(x, y, z+2) }))

	f.write("coarser.nii", newGrid(40, 32, 6, part).nifti(affine{{1.5, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}))
	f.refuses("in.nii --mask coarser.nii", "coarser.nii: the mask's voxels lie elsewhere in space")
}

func TestAMaskHasTheValuesThatItsUsualReaderGives(t *testing.T) {
	f := newFolder(t)
	whiteIsZero := tag{id: 262}
	part := newGrid(48, 40, 1, corner)
	rest := newGrid(48, 40, 1, func(x, y, z int) float64 { return 1 - corner(x, y, z) })
	stored := newGrid(48, 40, 1, white(corner))
	f.write("in.png", pngOf(newGrid(48, 40, 1, noisy(10, flat(100))).image(raster.Uint8)))
	for name, c := range map[string]struct {
		file []byte
		want grid
	}{
		"tifffile.tif": {stored.tiff(whiteIsZero, tag{id: 305, text: "tifffile.py"}), part},
		"imagej.tif":   {stored.tiff(whiteIsZero, tag{id: 270, text: "ImageJ=1.53t\n"}), part},
		"drawn.tif":    {stored.tiff(whiteIsZero), rest},
		"twelve.pgm":   {append([]byte("P5 48 40 4095\n"), part.raster(raster.Uint16, false).Pix...), part},
	} {
		f.write(name, c.file)
		f.run("in.png --mask " + name + " -o " + name + ".png")
		f.changesOnly("in.png", name+".png", c.want)
	}
}

func TestAMaskGoesByTheNamesOfItsAxes(t *testing.T) {
	f := newFolder(t)
	described := func(shape, axes string) tag {
		return tag{id: 270, text: fmt.Sprintf(`{"shape": [%s, 40, 48], "axes": "%sYX"}`, shape, axes)}
	}
	f.write("in.tif", newGrid(48, 40, 4, noisy(10, flat(100))).tiff(described("2, 2", "TZ")))
	f.write("mask.tif", newGrid(48, 40, 2, func(_, _, time int) float64 { return float64(time) }).tiff(described("2", "T")))
	f.run("in.tif --mask mask.tif -o out.tif")
	f.changesOnly("in.tif", "out.tif", newGrid(48, 40, 4, func(_, _, page int) float64 { return float64(page / 2) }))
}

func TestNoOutputReplacesTheMask(t *testing.T) {
	f := newFolder(t)
	mask := pngOf(newGrid(48, 40, 1, white(corner)).image(raster.Uint8))
	f.write("in.png", pngOf(newGrid(48, 40, 1, noisy(10, flat(100))).image(raster.Uint8)))
	f.write("in-denoised.png", mask)
	for _, command := range []string{"in.png -o ./in-denoised.png", "in.png --force", "preview in.png -o in-denoised.png", "view --no-open in.png"} {
		f.refuses(command+" --mask in-denoised.png", "would replace the mask")
	}
	if !bytes.Equal(f.read("in-denoised.png"), mask) {
		t.Error("it has changed")
	}
}
