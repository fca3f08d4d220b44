//go:build unix

package main

import (
	"bufio"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		data, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		files[entry.Name()] = string(data)
	}
	return files
}

func TestStoppedBatchResumesToTheSameBytes(t *testing.T) {
	t.Parallel()
	const count = 120
	const signalDelay = 300 * time.Millisecond
	padding := strings.Repeat("x", 200) // It lengthens the JSON.
	dir := t.TempDir()
	command := func(args ...string) *exec.Cmd {
		cmd := exec.Command("tvdenoise", args...)
		cmd.Dir = dir
		return cmd
	}
	if err := makeInputs(dir); err != nil {
		t.Fatal(err)
	}
	os.Mkdir(filepath.Join(dir, "in"), 0o777)
	for i := range count {
		source := filepath.Join(dir, []string{"gray.png", "colour.png"}[i%2])
		link := filepath.Join(dir, "in", fmt.Sprintf("%04d%s.png", i, padding))
		if err := os.Link(source, link); err != nil {
			t.Fatal(err)
		}
	}
	// The JSON of the files still to come overfills the pipe, so the batch
	// cannot end before the signal.
	batch := func(out string) *exec.Cmd {
		return command("--json", "--lambda", "0.05", "--skip-existing", "--out-dir", out, "in")
	}
	if err := batch("unbroken").Run(); err != nil {
		t.Fatal(err)
	}
	want := contents(t, filepath.Join(dir, "unbroken"))

	statuses := map[syscall.Signal]int{syscall.SIGKILL: -1, syscall.SIGINT: exitInterrupted, syscall.SIGHUP: exitInterrupted}
	if signal.Ignored(syscall.SIGHUP) {
		delete(statuses, syscall.SIGHUP) // Under nohup the command ignores it too.
	}
	for signal, status := range statuses {
		cmd := batch(signal.String())
		stdout, _ := cmd.StdoutPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		lines := bufio.NewScanner(stdout)
		for n := 1; lines.Scan(); n++ {
			if n == count/10 {
				cmd.Process.Signal(signal)
				time.Sleep(signalDelay) // The full pipe holds the batch back meanwhile.
			}
		}
		cmd.Wait()
		partial := contents(t, filepath.Join(dir, signal.String()))
		if cmd.ProcessState.ExitCode() != status || len(partial) < count/10 || len(partial) >= count {
			t.Errorf("%v: %v with %d files", signal, cmd.ProcessState, len(partial))
		}
		for name, data := range partial {
			if data != want[name] && (name[0] != '.' || signal != syscall.SIGKILL) {
				t.Errorf("%v left %s incomplete", signal, name)
			}
		}
		if err := batch(signal.String()).Run(); err != nil || !maps.Equal(contents(t, filepath.Join(dir, signal.String())), want) {
			t.Errorf("after %v, resuming gave other files (%v)", signal, err)
		}
	}
}
