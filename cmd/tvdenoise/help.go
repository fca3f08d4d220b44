package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

type flagGroup struct {
	title string
	names []string
}

// flagGroups order the help of the commands that denoise. A flag that none lists is in the last.
var flagGroups = []flagGroup{
	{title: "Everyday flags", names: []string{"output", "out-dir", "recursive", "force", "skip-existing", "strength", "grain", "noise-from", "no-open", "at"}},
	{title: "Other faults than grain", names: []string{"jpeg", "stripes", "impulses", "fill", "blur"}},
	{title: "The noise and the model", names: []string{"sigma", "model", "lambda", "color", "mask", "nodata", "recipe"}},
	{title: "Stacks and volumes", names: []string{"stack", "spacing", "slices", "max-memory"}},
	{title: "Files", names: []string{"format", "depth", "quality", "compression", "strip", "hdu", "max-pixels"}},
	{title: "The solver", names: []string{"epsilon", "tol", "max-sweeps", "solver", "tau", "kernel"}},
	{title: "Other flags"},
}

const helpWidth = 110

// groupFlagsInHelp changes the help of a command and of those under it.
func groupFlagsInHelp(root *cobra.Command) {
	const cobrasOwn = "Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}"
	cobra.AddTemplateFunc("flagHelp", flagHelp)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), cobrasOwn, "{{flagHelp .LocalFlags | trimTrailingWhitespaces}}", 1))
}

func flagHelp(all *pflag.FlagSet) string {
	if all.Lookup("noise-from") == nil {
		return "Flags:\n" + all.FlagUsagesWrapped(helpWidth)
	}
	var sections []string
	for _, group := range flagGroups {
		flags := &pflag.FlagSet{}
		for _, name := range group.names {
			if flag := all.Lookup(name); flag != nil {
				flags.AddFlag(flag)
			}
		}
		all.VisitAll(func(flag *pflag.Flag) {
			lists := func(g flagGroup) bool { return slices.Contains(g.names, flag.Name) }
			if group.names == nil && !slices.ContainsFunc(flagGroups, lists) {
				flags.AddFlag(flag)
			}
		})
		if flags.HasFlags() {
			sections = append(sections, group.title+":\n"+flags.FlagUsagesWrapped(helpWidth))
		}
	}
	return strings.Join(sections, "\n")
}
