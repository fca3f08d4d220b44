package main

import (
	"bytes"
	"encoding/binary"
	"image"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func grayNoise(depth int) grid { return newGrid(48, 40, depth, noisy(10, flat(100))) }

// holds checks which texts a file has.
func (f folder) holds(name string, kept, gone []string) {
	f.Helper()
	for _, text := range slices.Concat(kept, gone) {
		isThere := bytes.Contains(f.read(name), []byte(text))
		if isThere != slices.Contains(kept, text) {
			f.Errorf("%s has %q: %t", name, text, isThere)
		}
	}
}

func TestStripKeepsAllTheUnitsOfAFITS(t *testing.T) {
	f := newFolder(t)
	f.write("in.fits",
		fitsUnit(nil, "SIMPLE", "T", "BITPIX", "8", "NAXIS", "0", "OBSERVER", "'somebody'"),
		grayNoise(1).fits("XTENSION", "'IMAGE'", "EXTNAME", "'SCI'", "SITELAT", "51.5", "CD1_1", "-0.001", "ROWORDER", "'TOP-DOWN'"),
		grayNoise(1).fits("XTENSION", "'IMAGE'", "EXTNAME", "'ERR'", "INSTRUME", "'a camera'"),
		fitsUnit([]byte("rows"), "XTENSION", "'BINTABLE'", "BITPIX", "8", "NAXIS", "1", "NAXIS1", "4", "TFORM1", "'J'", "TELESCOP", "'a mirror'"))
	errorSamples := string(grayNoise(1).raster(raster.Int16, false).Pix)
	gone := []string{"somebody", "SITELAT", "a camera", "a mirror"}
	f.run("in.fits --strip -o one.fits")
	f.holds("one.fits", []string{"'ERR'", errorSamples, "TFORM1", "rows", "CD1_1", "TOP-DOWN"}, gone)
	f.run("in.fits --strip --hdu SCI,ERR -o both.fits")
	f.holds("both.fits", []string{"'ERR'", "rows"}, append(gone, errorSamples))
}

func TestStripKeepsHowAVolumeLies(t *testing.T) {
	f := newFolder(t)
	in := grayNoise(4).nifti(affine{{0, -2, 0, 7}, {1, 0, 0, 8}, {0, 0, 3, 9}})
	f.write("in.nii", in)
	f.run("in.nii --strip --lambda 0 -o out.nii")
	clear(in[niftiDescriptionAt:][:80])
	if !bytes.Equal(f.read("out.nii"), in) {
		t.Error("the NIfTI differs by more or less than its description")
	}

	const axesAt, labelsAt = 64, 224
	f.run("in.nii --lambda 0 -o in.mrc")
	in = f.read("in.mrc")
	binary.Encode(in[axesAt:], binary.LittleEndian, []int32{2, 1, 3})
	labelled := slices.Clone(in)
	copy(labelled[labelsAt:], "a private note")
	f.write("in.mrc", labelled)
	f.run("in.mrc --strip --lambda 0 -o out.mrc")
	if !bytes.Equal(f.read("out.mrc"), in) {
		t.Error("the MRC differs by more or less than its label")
	}
}

func TestStripKeepsWhatATIFFsPagesMean(t *testing.T) {
	f := newFolder(t)
	for name, description := range map[string]string{
		"imagej.tif": "ImageJ=1.53t\nimages=6\nchannels=2\nslices=3\nunit=um\nspacing=4\nowner=somebody\n",
		"shaped.tif": `{"shape": [3, 2, 40, 48], "axes": "ZCYX", "owner": "somebody"}`,
		"ome.tif": `<OME xmlns="ome" Creator="somebody"><Experimenter UserName="somebody"/><Image ID="1" Name="somebody's">` +
			`<Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="3" SizeT="1" PhysicalSizeX="1" PhysicalSizeY="1" PhysicalSizeZ="4"><TiffData/></Pixels></Image></OME>`,
	} {
		f.write(name, grayNoise(6).tiff(tag{id: 270, text: description}, tag{id: 315, text: "somebody"}, tag{id: 42113, text: "-9999"}))
		f.run(name + " --strip --lambda 0 -o out.tif")
		f.holds("out.tif", []string{"-9999"}, []string{"somebody"})
		_, before := f.pages(name)
		_, after := f.pages("out.tif")
		if before.Axes != "ZC" || !reflect.DeepEqual(before, after) {
			t.Errorf("%s: %+v became %+v", name, before, after)
		}
	}
}

func TestOnlyTheFirstOfSeveralArraysChanges(t *testing.T) {
	f := newFolder(t)
	second := newGrid(3, 2, 1, flat(7)).npy(raster.Float64)
	f.write("in.npy", grayNoise(1).npy(raster.Float32), second)
	f.run("in.npy -o out.npy")
	if !bytes.HasSuffix(f.read("out.npy"), second) || slices.Equal(f.values("in.npy"), f.values("out.npy")) {
		t.Error("the second is lost, or the first is as it was")
	}
}

func TestTheRowsOfAFITSRunUpwards(t *testing.T) {
	f := newFolder(t)
	downwards := newGrid(4, 3, 1, func(_, y, _ int) float64 { return float64(y) })
	upwards := newGrid(4, 3, 1, func(_, y, _ int) float64 { return float64(2 - y) })
	f.write("in.png", pngOf(downwards.image(raster.Uint8)))
	for _, c := range []struct {
		from, to string
		want     grid
	}{
		{"in.png", "a.fits", upwards}, {"a.fits", "b.fits", upwards}, {"a.fits", "a.npy", upwards}, {"a.npy", "c.fits", upwards},
		{"a.fits", "a.png", downwards}, {"a.fits", "a.tif", downwards}, {"a.fits", "a.pgm", downwards}, {"a.pgm", "d.fits", upwards},
	} {
		f.run(c.from + " --lambda 0 -o " + c.to)
		if !slices.Equal(f.values(c.to), c.want.values) {
			t.Errorf("%s from %s has %v", c.to, c.from, f.values(c.to))
		}
	}
}

func TestABayerPatternHoldsWhereTheSamplesHaveIt(t *testing.T) {
	f := newFolder(t)
	pattern := []string{"BAYERPAT", "'RGGB'"}
	raw := func(depth int) grid {
		return newGrid(48, 40, depth, noisy(30, func(x, y, _ int) float64 { return 1000 + 100*float64(x%2+y%2) }))
	}
	f.write("frames.fits", raw(3).fits(pattern...))
	f.write("inherited.fits", fitsUnit(nil, append([]string{"SIMPLE", "T", "NAXIS", "0"}, pattern...)...), raw(1).fits("XTENSION", "'IMAGE'"))
	f.write("stacked.fits", newGrid(48, 40, 3, noisy(30, func(x, _, _ int) float64 { return 1000 + 20*float64(x) })).fits(pattern...))
	for name, isMosaic := range map[string]bool{"frames": true, "inherited": true, "stacked": false} {
		summary := f.run(name + ".fits")
		if strings.Contains(summary, "a Bayer mosaic") != isMosaic || f.format(name+"-denoised.fits").RGB == isMosaic {
			t.Error(summary)
		}
	}
}

func TestWhatIsSaidToBeDroppedIsNotCopied(t *testing.T) {
	f := newFolder(t)
	damaged := chunk("tEXt", "a\x00b")
	damaged[len(damaged)-1]++
	f.write("in.png", pngOf(newGrid(48, 40, 1, flat(100)).image(raster.Uint8), damaged))
	f.run("in.png -o out.png")
	f.holds("out.png", nil, []string{"tEXt"})
}

func TestNoJPEGIsWrittenThatLibjpegRefuses(t *testing.T) {
	f := newFolder(t)
	f.write("in.png", pngOf(image.NewGray(image.Rect(0, 0, 65501, 1))))
	f.refuses("in.png --lambda 0 -o out.jpg", "no side may be over 65500")
}

func TestAPartOfAProfileIsDroppedAloud(t *testing.T) {
	f := newFolder(t)
	const app2 = 0xe2
	cutShort := "\x00\x00\x10\x00" + strings.Repeat(" ", 12) + "GRAY" + strings.Repeat(" ", 16) + "acsp and so on"
	for _, segment := range []string{"ICC_PROFILE\x00\x01\x02the first half", "ICC_PROFILE\x00\x01\x01" + cutShort} {
		f.write("in.jpg", jpegOf(grayNoise(1).image(raster.Uint8), app2, segment))
		printed := f.run("in.jpg -o out.jpg")
		f.holds("out.jpg", nil, []string{"ICC_PROFILE"})
		if !strings.Contains(printed, "a part of it is missing") {
			t.Error(printed)
		}
	}
}

func TestTheBackgroundKeepsItsColourAtAnyDepth(t *testing.T) {
	f := newFolder(t)
	f.write("in.png", pngOf(grayNoise(1).image(raster.Uint8), chunk("bKGD", "\x00\x80")))
	f.run("in.png --depth 16 -o deep.png")
	f.holds("deep.png", []string{"bKGD\x80\x80"}, nil)
	f.run("deep.png --depth 8 -o shallow.png")
	f.holds("shallow.png", []string{"bKGD\x00\x80"}, nil)
}

func TestEXIFDescribesTheNewPixels(t *testing.T) {
	f := newFolder(t)
	const app1, cosited, secondAt, thumbnailAt, thumbnail = 0xe1, 2, 100, 200, "the old pixels"
	exif := make([]byte, thumbnailAt)
	copy(exif, tiffHeader+string(directory(len(tiffHeader), secondAt, tag{id: 271, text: "a maker"}, tag{id: 531, number: cosited})))
	copy(exif[secondAt:], directory(secondAt, 0, tag{id: 513, number: thumbnailAt}, tag{id: 514, number: len(thumbnail)}))
	f.write("in.jpg", jpegOf(grayNoise(1).image(raster.Uint8), app1, "Exif\x00\x00"+string(exif)+thumbnail))
	const centredAndLast = "\x13\x02\x03\x00\x01\x00\x00\x00\x01\x00\x00\x00" + "\x00\x00\x00\x00"
	for _, out := range []string{"out.jpg", "out.png"} {
		f.run("in.jpg -o " + out)
		f.holds(out, []string{"a maker", centredAndLast}, []string{thumbnail})
	}
}
