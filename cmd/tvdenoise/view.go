package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/view"
	"github.com/tvdenoise/tvdenoise/denoise"
)

// viewCommand holds the flags of view.
type viewCommand struct {
	denoiseCommand
	noOpen bool
}

func newViewCommand(ui *console) *cobra.Command {
	c := &viewCommand{denoiseCommand: denoiseCommand{ui: ui}}
	cmd := &cobra.Command{
		Use:   "view [flags] INPUT",
		Short: "Look at the result in a browser, correct it, and save it",
		Long: `Show a picture before and after denoising, on a page that only this computer can
open. Move the strengths, or drag over a plain part to measure the noise there.
The page always shows the command that gives its result, and Save runs that.
The flags are those of the main command. Ctrl-C ends it.`,
		Args: needArgs(1, "one input"),
		RunE: c.run,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&c.noOpen, "no-open", false, "only print the address")
	f.StringVarP(&c.naming.Output, "output", "o", "", "the `file` that Save writes (default: NAME-denoised.png)")
	f.BoolVar(&c.naming.Force, "force", false, "let Save replace an earlier output")
	strengthFlag(f, &c.options)
	grainFlag(f, &c.options)
	c.addNoiseFlags(cmd)
	c.addStackFlags(cmd)
	c.addFileFlags(cmd)
	enumFlag(cmd, &c.options.Kernel, "kernel", denoise.Auto, denoise.NEON, "implementation: %s")
	threadsFlag(f, &c.options.Threads)
	return cmd
}

func (c *viewCommand) run(cmd *cobra.Command, inputs []string) error {
	if err := c.finishFlags(cmd.Flags()); err != nil {
		return err
	}
	open := func() (view.Subject, error) { return c.openViewed(inputs) }
	server, err := view.Listen(cmd.Context(), open, c.startSettings())
	if errors.As(err, new(*view.SettingsError)) {
		return fmt.Errorf("%s: %w", inputs[0], err)
	}
	if err != nil {
		return err
	}
	c.ui.write(c.ui.stdout, server.Address()+"\n")
	if !c.noOpen {
		go c.openBrowser(server)
	}
	c.ui.say(c.ui.stderr, "tvdenoise: press Ctrl-C to end")
	return server.Serve(cmd.Context())
}

func (c *viewCommand) openBrowser(server *view.Server) {
	if err := server.OpenBrowser(); err != nil {
		c.ui.warn("view", fmt.Sprintf("cannot open a browser (%v): open that address yourself", err))
	}
}
