package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/compare"
)

// redrawInterval also keeps the bar from flashing up for quick work.
const redrawInterval = 100 * time.Millisecond

// console writes messages, and on a terminal a progress bar beneath them. It
// is safe for concurrent use.
type console struct {
	quiet bool
	// pageProgress is nil unless the messages are for the page of view, which then draws the bar.
	pageProgress func(done float64)

	mu             sync.Mutex
	stdout, stderr io.Writer
	// terminal is standard error if that is one, and otherwise nil.
	terminal *os.File
	barWidth int // of the bar now showing
	drawn    time.Time
}

func newConsole() *console {
	c := &console{stdout: os.Stdout, stderr: os.Stderr, drawn: time.Now()}
	if isTerminal(os.Stderr) {
		c.terminal = os.Stderr
	}
	return c
}

// resultsFor returns where the results of a job are printed. An image has standard output to itself.
func (c *console) resultsFor(job batch.Job) io.Writer {
	if job.Stdout {
		return c.stderr
	}
	return c.stdout
}

func (c *console) showsProgress() bool { return c.terminal != nil && !c.quiet || c.pageProgress != nil }

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// validText spells out the bytes that are not UTF-8, which would all print alike.
func validText(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&b, `\x%02x`, s[0])
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// printable escapes what a terminal would obey, so that a file name stays text
// and a message stays on one line.
func printable(s string) string {
	var b strings.Builder
	for _, r := range validText(s) {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (c *console) write(w io.Writer, text string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.barWidth > 0 {
		fmt.Fprintf(c.stderr, "\r%*s\r", c.barWidth, "")
		c.barWidth = 0
	}
	if text == "" {
		return nil
	}
	_, err := io.WriteString(w, text)
	return err
}

func (c *console) clearProgress() { c.write(c.stderr, "") }

func (c *console) fail(err error) { c.write(c.stderr, "tvdenoise: "+printable(err.Error())+"\n") }

// warn is not silenced by --quiet: a warning says that something was lost.
func (c *console) warn(about string, warnings ...string) {
	for _, w := range warnings {
		c.write(c.stderr, "tvdenoise: "+printable(about+": warning: "+w)+"\n")
	}
}

func (c *console) say(w io.Writer, line string) {
	if !c.quiet {
		c.write(w, printable(line)+"\n")
	}
}

// printJSON writes v on one line.
func printJSON[T fileReport | skipReport | errorReport | metricsReport | *compare.Row](c *console, w io.Writer, v T) error {
	var line strings.Builder
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return err
	}
	return c.write(w, line.String())
}

// progress draws the bar, with done from 0 to 1.
func (c *console) progress(done float64, label string) {
	if c.pageProgress != nil {
		c.pageProgress(done)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.showsProgress() || time.Since(c.drawn) < redrawInterval {
		return
	}
	const cells = 24
	filled := min(max(int(done*cells), 0), cells)
	line := []rune(fmt.Sprintf("[%-*s] %3.0f%% %s", cells, strings.Repeat("#", filled), 100*done, printable(label)))
	columns, _, err := term.GetSize(int(c.terminal.Fd()))
	if err == nil && columns > 1 {
		line = line[:min(len(line), columns-1)]
	}
	c.barWidth = max(c.barWidth, len(line))
	c.drawn = time.Now()
	fmt.Fprintf(c.stderr, "\r%-*s", c.barWidth, string(line))
}
