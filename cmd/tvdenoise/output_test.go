package main

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestWhatIsMadeOfAPrivateFileIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such permissions")
	}
	f := newFolder(t)
	f.write("in.png", pngOf(grayNoise(1).image(raster.Uint8)))
	if err := os.Chmod(f.path("in.png"), 0o600); err != nil {
		t.Fatal(err)
	}
	for output, command := range map[string]string{
		"in-denoised.png":    "in.png",
		"copy.png":           "in.png --strength 0 -o copy.png",
		"noisy.png":          "noise --sigma 0.1 in.png -o noisy.png",
		"sheet.png":          "preview in.png -o sheet.png",
		"report/report.html": "compare in.png --solver itoh-abe --epsilon 1e-2 --max-sweeps 2 --out-dir report",
	} {
		f.run(command)
		info, err := os.Stat(f.path(output))
		if err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v (%v)", output, info.Mode(), err)
		}
	}
}

// watchedOutput does something in place of its rename.
type watchedOutput struct {
	destination
	atCommit func()
}

func (w watchedOutput) Commit() error {
	w.atCommit()
	return nil
}

// Only Windows would show this from outside, by refusing the rename.
func TestTheInputIsClosedBeforeTheOutputTakesItsName(t *testing.T) {
	f := newFolder(t)
	f.write("in.npy", grayNoise(1).npy(raster.Uint8))
	input, err := images.OpenFile(f.path("in.npy"), nil)
	if err != nil {
		t.Fatal(err)
	}
	page, err := input.Page(0)
	if err != nil {
		t.Fatal(err)
	}
	job := batch.Job{Input: f.path("in.npy"), Output: f.path("in.npy"), Format: images.NPY}
	writer, err := newPageWriter(&console{stdout: io.Discard, stderr: io.Discard}, job, input, input, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.discard()
	var readError error
	writer.output = watchedOutput{destination: writer.output, atCommit: func() { _, readError = input.Page(0) }}
	if err := writer.write(t.Context(), page, true, false); err != nil || !errors.Is(readError, fs.ErrClosed) {
		t.Errorf("writing gave %v, and reading at the rename %v", err, readError)
	}
}

func TestTheViewReplacesANamedOutputOnlyIfAsked(t *testing.T) {
	f := newFolder(t)
	const earlier = "an earlier result"
	f.write("in.png", pngOf(grayNoise(1).image(raster.Uint8)))
	f.write("out.png", []byte(earlier))
	view := f.command("view --no-open in.png -o out.png")
	printed, err := view.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := view.Start(); err != nil {
		t.Fatal(err)
	}
	defer view.Wait()
	defer view.Process.Kill()
	address, _ := bufio.NewReader(printed).ReadString('\n')
	ask := func(method, path string) string {
		request, _ := http.NewRequest(method, strings.TrimSpace(address)+path, nil)
		reply, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer reply.Body.Close()
		message, _ := io.ReadAll(reply.Body)
		return string(message)
	}
	const settings = "version=0&luma=1&colour=1&grain=0&jpeg=auto&stripes=auto&impulses=auto&stack=auto&shell=sh"
	for _, c := range []struct{ replaces, stage string }{{"false", "failed"}, {"true", "saved"}} {
		status := ask(http.MethodPost, "save?"+settings+"&replace="+c.replaces)
		for strings.Contains(status, `"stage":"saving"`) {
			status = ask(http.MethodGet, "status")
		}
		isKept := string(f.read("out.png")) == earlier
		if isKept != (c.replaces == "false") || !strings.Contains(status, `"stage":"`+c.stage) {
			t.Errorf("with replace=%s: %s", c.replaces, status)
		}
	}
}
