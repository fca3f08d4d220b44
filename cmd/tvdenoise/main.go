// Command tvdenoise removes noise from image files by minimising total
// variation. See tvdenoise --help.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// version is set by the release script.
var version string

// errReported stands for failures that have been printed already.
var errReported = errors.New("some inputs failed")

// usageError is a mistake on the command line.
type usageError struct{ error }

func usage(message string) error { return usageError{errors.New(message)} }

func main() {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // Under nohup it must stay so.
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(2 * time.Second) // Cleaning up may be stuck behind a pipe.
		os.Exit(exitInterrupted)
	})
	debug.SetGCPercent(400) // Until pictures turn out to be large, the heap is a few megabytes.
	startHeap()
	os.Exit(run(ctx, os.Args[1:]))
}

func run(ctx context.Context, args []string) int {
	ui := newConsole()
	root := newDenoiseCommand(ui)
	root.AddCommand(newViewCommand(ui), newPreviewCommand(ui), newCompareCommand(ui), newNoiseCommand(ui), newMetricsCommand(ui))
	groupFlagsInHelp(root)
	root.Version = buildVersion()
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		if strings.HasPrefix(err.Error(), "unknown shorthand") {
			err = fmt.Errorf("%w (put -- before a file name that starts with a dash)", err)
		}
		return usageError{err}
	})
	root.SetArgs(args)

	cmd, err := root.ExecuteContextC(ctx)
	ui.clearProgress()
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		ui.fail(errors.New("interrupted"))
		return exitInterrupted
	case errors.As(err, new(usageError)):
		ui.fail(err)
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	case !errors.Is(err, errReported):
		ui.fail(err)
	}
	return exitFailed
}

func buildVersion() string {
	info, ok := debug.ReadBuildInfo()
	if ok && version == "" {
		return info.Main.Version
	}
	return version
}

// needArgs is cobra.ExactArgs with a message that says what is wanted.
func needArgs(n int, wanted string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != n {
			return usageError{fmt.Errorf("%s needs %s, but got %d arguments", cmd.Name(), wanted, len(args))}
		}
		return nil
	}
}
