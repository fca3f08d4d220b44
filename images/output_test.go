//go:build unix

package images

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path, content string) *Output {
	t.Helper()
	o, err := Create(path)
	must(t, err)
	_, err = io.WriteString(o, content)
	must(t, err)
	return o
}

func expect(t *testing.T, path, content string, files int) {
	t.Helper()
	data, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); string(data) != content || len(entries) != files {
		t.Errorf("%q among %v, want %q among %d files", data, entries, content, files)
	}
}

func TestOutputIsWholeOrAbsent(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 255))
	must(t, os.WriteFile(path, []byte("old"), 0o640))
	o := start(t, path, "new")
	expect(t, path, "old", 2)
	o.Discard()
	expect(t, path, "old", 1)

	abandoned := start(t, path, "killed")
	o = start(t, path, "new")
	if abandoned.Commit() == nil {
		t.Error("a writer that was overtaken committed")
	}
	must(t, o.Commit())
	expect(t, path, "new", 1)
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o640 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestNewFilesFollowTheUmask(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	path := filepath.Join(t.TempDir(), "a.PNG")
	_, err := Save(t.Context(), path, &Picture{Image: randomImage(2, 2, 1, 1).image}, nil)
	must(t, err)
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o644 {
		t.Errorf("the mode is %v", info.Mode())
	}
}

func TestLinksAndPipesStayWhatTheyAre(t *testing.T) {
	dir := t.TempDir()
	link, pipe := filepath.Join(dir, "link"), filepath.Join(dir, "pipe")
	must(t, os.Symlink("target", link))
	must(t, start(t, link, "through").Commit())
	expect(t, filepath.Join(dir, "target"), "through", 2)

	must(t, syscall.Mkfifo(pipe, 0o600))
	received := make(chan []byte)
	go func() {
		data, _ := os.ReadFile(pipe)
		received <- data
	}()
	must(t, start(t, pipe, "piped").Commit())
	if info, _ := os.Lstat(pipe); string(<-received) != "piped" || info.Mode().Type() != os.ModeNamedPipe {
		t.Errorf("the pipe became %v", info.Mode())
	}
}
