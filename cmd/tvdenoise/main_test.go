package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"image"
	"image/color/palette"
	"image/gif"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/rogpeppe/go-internal/testscript"
)

var thorough = flag.Bool("thorough", false, "give the slowest tests all their cases, as CI does")

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"tvdenoise": main})
}

// TestScripts runs the command as a user does. Every script starts with
// gray.png, colour.png and small.png, which are noisy, clean.png, and animated.gif.
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Setenv("GODEBUG", os.Getenv("GODEBUG")) // It can hide features of the CPU.
			return makeInputs(env.WorkDir)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":   exits,
			"field":   field,
			"capture": capture,
			"replay":  replay,
			"bytes":   writeBytes,
			"stack":   writeStack,
			"cut":     cutFile,
			"halves":  writeHalves,
			"card":    addCard,
			"measure": measure,
		},
	})
}

type croppable interface {
	SubImage(image.Rectangle) image.Image
}

func openSample(name string) (croppable, error) {
	img, err := imaging.Open("../../images/samples/" + name + ".png")
	if err != nil {
		return nil, err
	}
	return img.(croppable), nil
}

func makeInputs(dir string) error {
	usual := image.Rect(40, 100, 104, 148)
	for name, from := range map[string]struct {
		sample string
		part   image.Rectangle
	}{
		"gray":   {sample: "phantom-noisy", part: usual},
		"clean":  {sample: "phantom", part: usual},
		"colour": {sample: "scene-noisy", part: usual},
		"small":  {sample: "phantom-noisy", part: usual.Inset(16)},
	} {
		img, err := openSample(from.sample)
		if err != nil {
			return err
		}
		if err := imaging.Save(img.SubImage(from.part), filepath.Join(dir, name+".png")); err != nil {
			return err
		}
	}
	frame := image.NewPaletted(image.Rect(0, 0, 2, 2), palette.Plan9)
	var animation bytes.Buffer
	if err := gif.EncodeAll(&animation, &gif.GIF{Image: []*image.Paletted{frame, frame}, Delay: []int{1, 1}}); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "animated.gif"), animation.Bytes(), 0o666)
}

// exits STATUS ARG... runs tvdenoise, and checks its exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if err := ts.Exec("tvdenoise", args[1:]...); err != nil {
		exit, ok := err.(*exec.ExitError)
		if !ok {
			ts.Fatalf("%v", err)
		}
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// field NAME [LOW HIGH] reads a field of the first JSON line on standard output
// into $NAME, and checks its range.
func field(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]json.RawMessage
	ts.Check(json.NewDecoder(strings.NewReader(ts.ReadFile("stdout"))).Decode(&object))
	text := strings.Trim(string(object[args[0]]), `"`)
	ts.Setenv(args[0], text)
	var numbers []float64
	for _, s := range append(args[1:], text) {
		v, err := strconv.ParseFloat(s, 64)
		if err != nil && (len(args) > 1 || text == "") {
			ts.Fatalf("field %s is %q", args[0], text)
		}
		numbers = append(numbers, v)
	}
	if len(numbers) == 3 && !(numbers[2] >= numbers[0] && numbers[2] <= numbers[1]) {
		ts.Fatalf("field %s is %s", args[0], text)
	}
}

// capture NAME PATTERN reads the pattern's group on standard error into $NAME.
func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile(args[1]).FindStringSubmatch(ts.ReadFile("stderr"))
	if match == nil {
		ts.Fatalf("standard error does not match %s", args[1])
	}
	ts.Setenv(args[0], match[1])
}

// replay ARG... runs tvdenoise with the replay flags in the last JSON.
func replay(ts *testscript.TestScript, _ bool, args []string) {
	field(ts, false, []string{"replay"})
	ts.Check(ts.Exec("tvdenoise", append(strings.Fields(ts.Getenv("replay")), args...)...))
}

// bytes FILE TEXT writes a file from Go string escapes.
func writeBytes(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(`"` + args[1] + `"`)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o666))
}
