package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const clipWidth, clipHeight, clipLength = 66, 50, 5

func moon(x, y, _ int) float64 { return 90 + 60*oneIf(math.Hypot(float64(x-20), float64(y-16)) < 13) }

// clipFrames returns noisy ones of a still scene.
func clipFrames() (frames []grid) {
	value := noisy(12, moon)
	for range clipLength {
		frames = append(frames, newGrid(clipWidth, clipHeight, 1, value))
	}
	return frames
}

func (g grid) png() []byte { return pngOf(g.image(raster.Uint8)) }

func (g grid) pgm() []byte {
	return append(fmt.Appendf(nil, "P5\n%d %d\n255\n", clipWidth, clipHeight), g.raster(raster.Uint8, false).Pix...)
}

func joined(frames []grid, encode func(grid) []byte) (stream []byte) {
	for _, frame := range frames {
		stream = append(stream, encode(frame)...)
	}
	return stream
}

// videoOf has noise of a deviation in each plane. Its chroma has half the size.
func videoOf(bits int, sigma float64) []byte {
	space := map[int]string{8: "420mpeg2", 10: "420p10"}[bits]
	video := fmt.Appendf(nil, "YUV4MPEG2 W%d H%d F30000:1001 Ip A1:1 C%s XCOLORRANGE=LIMITED\n", clipWidth, clipHeight, space)
	value := noisy(sigma, moon)
	for i := range clipLength {
		video = fmt.Appendf(video, "FRAME X%d\n", i)
		for _, shrink := range []int{1, 2, 2} {
			for _, v := range newGrid(clipWidth/shrink, clipHeight/shrink, 1, value).values {
				if bits == 8 {
					video = append(video, byte(math.Round(v)))
				} else {
					video = binary.LittleEndian.AppendUint16(video, uint16(math.Round(4*v)))
				}
			}
		}
	}
	return video
}

// errorsIn returns the RMS error of each page of each frame, in levels of 255.
func errorsIn(t *testing.T, stream []byte) (all []float64) {
	t.Helper()
	frame, err := images.NewFile(bytes.NewReader(stream), nil)
	for ; err == nil; frame, err = frame.Next() {
		for i := range frame.Len() {
			page, err := frame.Page(i)
			if err != nil {
				t.Fatal(err)
			}
			r := page.Raster
			squares := 0.0
			for i := range r.Width * r.Height {
				x, y := i%r.Width, i/r.Width
				squares += math.Pow(255*r.At(0, x, y)/r.Type.White()-moon(x, y, 0), 2)
			}
			all = append(all, math.Sqrt(squares/float64(r.Width*r.Height)))
		}
	}
	if err != io.EOF {
		t.Fatal(err)
	}
	return all
}

// piped runs the command between two pipes.
func (f folder) piped(flags string, input []byte) (output []byte, printed string, err error) {
	cmd := f.command("- -o - " + flags)
	var messages strings.Builder
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &messages
	output, err = cmd.Output()
	return output, messages.String(), err
}

func TestEveryFrameOfAStreamComesBack(t *testing.T) {
	f := newFolder(t)
	for name, stream := range map[string][]byte{
		"a.png": joined(clipFrames(), grid.png),
		"b.pgm": joined(clipFrames(), grid.pgm),
		"c.y4m": videoOf(8, 12),
		"d.y4m": videoOf(10, 12),
	} {
		output, printed, err := f.piped("", stream)
		before, after := errorsIn(t, stream), errorsIn(t, output)
		if err != nil || len(after) != len(before) || slices.Max(after) > 6 || !strings.Contains(printed, "5 frames") {
			t.Errorf("%s: errors of %.1f became %.1f (%v): %s", name, before, after, err, printed)
		}
		f.write(name, stream)
		f.run(name)
		if !bytes.Equal(f.read(strings.Replace(name, ".", "-denoised.", 1)), output) {
			t.Errorf("%s: a file and a pipe differ", name)
		}
	}
}

func TestAVideoKeepsItsHeadersAndItsCleanSamples(t *testing.T) {
	f := newFolder(t)
	for _, bits := range []int{8, 10} {
		video := videoOf(bits, 0)
		output, printed, err := f.piped("", video)
		if err != nil || !bytes.Equal(output, video) {
			t.Errorf("%d bits: it has changed (%v): %s", bits, err, printed)
		}
	}
}

func TestFramesLendOnlyWhenAsked(t *testing.T) {
	f := newFolder(t)
	stream := joined(clipFrames(), grid.png)
	apart, _, _ := f.piped("", stream)
	lent, printed, _ := f.piped("--stack volume", stream)
	alone, helped := errorsIn(t, apart), errorsIn(t, lent)
	if helped[clipLength-1] > 0.8*alone[clipLength-1] || strings.Contains(printed, "warning") {
		t.Errorf("errors of %.2f became %.2f: %s", alone, helped, printed)
	}
}

func TestAFrameComesOutBeforeTheNextGoesIn(t *testing.T) {
	cmd := newFolder(t).command("- -o -")
	in, _ := cmd.StdinPipe()
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for _, frame := range clipFrames() {
		in.Write(frame.pgm())
		if _, err := io.ReadFull(out, frame.pgm()); err != nil {
			t.Fatal(err)
		}
	}
	in.Close()
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
}

func TestACutStreamGivesItsWholeFramesAndAnError(t *testing.T) {
	f := newFolder(t)
	pictures := joined(clipFrames()[:clipLength-1], grid.png)
	for name, stream := range map[string][]byte{
		"a.png": slices.Concat(pictures, pictures[:500]),
		"b.png": slices.Concat(pictures, pictures[:3]),
		"c.png": slices.Concat(pictures, []byte("not a picture")),
		"d.pgm": joined(clipFrames(), grid.pgm)[:clipLength*clipWidth*clipHeight-9],
		"e.y4m": videoOf(8, 12)[:clipLength*clipWidth*clipHeight*3/2-9],
	} {
		output, printed, err := f.piped("", stream)
		pages := len(errorsIn(t, output))
		if err == nil || pages != 4 && pages != 4*3 || !strings.Contains(printed, "standard input: frame 5: damaged") {
			t.Errorf("%s: %d pages (%v): %s", name, pages, err, printed)
		}
		f.write(name, stream)
		f.refuses(name+" -o out-"+name, name+": frame 5: damaged")
		f.refuses(name+" --force -o "+name, "frame 5: damaged")
		if !bytes.Equal(f.read("out-"+name), output) || !bytes.Equal(f.read(name), stream) {
			t.Errorf("%s: frames are lost", name)
		}
	}
}

func TestFramesInAFormatThatHoldsNoStreamsAreRefused(t *testing.T) {
	f := newFolder(t)
	frame := newGrid(24, 16, 1, noisy(10, flat(100)))
	frames := map[string][]byte{"TIFF": frame.tiff()}
	for name, format := range map[string]imaging.Format{"JPEG": imaging.JPEG, "BMP": imaging.BMP, "GIF": imaging.GIF} {
		var encoded bytes.Buffer
		if err := imaging.Encode(&encoded, frame.image(raster.Uint8), format); err != nil {
			t.Fatal(err)
		}
		frames[name] = encoded.Bytes()
	}
	// This is cwebp's lossless encoding of 4×2 pixels of one colour.
	frames["WebP"] = []byte("RIFF\x1e\x00\x00\x00WEBPVP8L\x11\x00\x00\x00\x2f\x03\x40\x00\x00\x07\x50\x94\x22\x57\xa1\xff\x81\x88\xe8\x7f\x00\x00")
	for name, one := range frames {
		if _, printed, err := f.piped("", slices.Concat(one, []byte("other data"))); err != nil {
			t.Errorf("one %s: %s", name, printed)
		}
		if _, printed, err := f.piped("", slices.Concat(one, one)); err == nil || !strings.Contains(printed, "a stream of "+name+" frames") {
			t.Errorf("two of %s: %s", name, printed)
		}
	}
}

func TestWhatAnEarlyFrameLosesIsReported(t *testing.T) {
	f := newFolder(t)
	pfm := func(level float64) []byte {
		return append([]byte("Pf\n24 16\n-1\n"), newGrid(24, 16, 1, noisy(10, flat(level))).raster(raster.Float32, true).Pix...)
	}
	if _, printed, err := f.piped("--depth 8 --format png", slices.Concat(pfm(400), pfm(100))); err != nil || !strings.Contains(printed, "are clipped") {
		t.Errorf("%v: %s", err, printed)
	}
}

func TestNoFrameIsDroppedInSilence(t *testing.T) {
	f := newFolder(t)
	f.write("in.png", joined(clipFrames(), grid.png))
	f.write("in.y4m", videoOf(8, 12))
	f.refuses("in.png -o out.tif", "a stream of several frames")
	f.refuses("in.y4m -o out.png", "converting to or from YUV4MPEG2")
	f.refuses("in.y4m -o out.y4m --depth 16", "another size or depth")
	f.refuses("in.y4m -o out.y4m --noise-from 0,0,20,20", "planes of one size")
	f.refuses("noise --sigma 0.1 in.png -o out.png", "a stream of frames")
	if entries, _ := os.ReadDir(f.dir); len(entries) != 2 {
		t.Errorf("there are the files %v", entries)
	}
	picture, err := images.Open(f.path("in.png"), nil)
	if err != nil || len(picture.Warnings) != 1 {
		t.Errorf("%+v, %v", picture.Warnings, err)
	}
}

func TestTheFramesOfAFolderGetWhatThoseOfAStreamGet(t *testing.T) {
	f := newFolder(t)
	os.Mkdir(f.path("in"), 0o777)
	for i, frame := range clipFrames() {
		f.write(fmt.Sprintf("in/%d.png", 8+i), frame.png())
	}
	f.run("in --stack frames --out-dir out")
	var together []byte
	for i := range clipLength {
		together = append(together, f.read(fmt.Sprintf("out/%d.png", 8+i))...)
	}
	stream, _, _ := f.piped("", joined(clipFrames(), grid.png))
	if !slices.Equal(errorsIn(t, together), errorsIn(t, stream)) {
		t.Errorf("the errors are %.3f and %.3f", errorsIn(t, together), errorsIn(t, stream))
	}
}

func TestThreePlanesCanBeDeclaredColour(t *testing.T) {
	f := newFolder(t)
	planes := newGrid(clipWidth, clipHeight, 3, noisy(12, moon))
	f.write("in.npy", planes.npy(raster.Float32))
	f.run("in.npy -o apart.npy")
	printed := f.run("in.npy -o colour.npy --color luma-chroma --json")
	clean := newGrid(clipWidth, clipHeight, 3, moon).values
	apart, colour := floats.Distance(f.values("apart.npy"), clean, 2), floats.Distance(f.values("colour.npy"), clean, 2)
	if colour > 0.9*apart || !strings.Contains(printed, `"pages":1,`) || !bytes.Contains(f.read("colour.npy"), []byte("(3, 50, 66, )")) {
		t.Errorf("the error goes from %.0f to %.0f: %s", apart, colour, printed)
	}
}
