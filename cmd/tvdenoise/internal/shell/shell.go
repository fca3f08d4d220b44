// Package shell writes a command so that a shell reads its words back as they are.
package shell

import (
	"regexp"
	"runtime"
	"strings"
)

// Shell is a way of quoting.
type Shell string

// The shells. POSIX stands for sh, bash and zsh.
const (
	POSIX      Shell = "sh"
	PowerShell Shell = "powershell"
	Cmd        Shell = "cmd"
)

// All lists them.
var All = []Shell{POSIX, PowerShell, Cmd}

// Usual returns that of this system.
func Usual() Shell {
	if runtime.GOOS == "windows" {
		return PowerShell
	}
	return POSIX
}

var (
	// plain has the words that need no quotes. PowerShell makes a list of a word with a comma, and
	// rewrites one that looks like a number.
	plain = map[Shell]*regexp.Regexp{
		POSIX:      regexp.MustCompile(`^[\w./,=+:@-]+$`),
		PowerShell: regexp.MustCompile(`^(--[a-z-]+|[A-Za-z][\w./\\:-]*)$`),
		Cmd:        regexp.MustCompile(`^[\w./\\,=+:@-]+$`),
	}
	// PowerShell takes the curly ones for quotes too.
	singleQuotes = regexp.MustCompile(`['‘’‚‛]`)
	// Before a double quote, backslashes are escapes.
	backslashesAndQuote = regexp.MustCompile(`(\\*)("|$)`)
)

// Join returns the line for some words.
func (s Shell) Join(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = s.quote(word)
	}
	return strings.Join(quoted, " ")
}

func (s Shell) quote(word string) string {
	switch {
	case plain[s].MatchString(word):
		return word
	case s == PowerShell:
		return "'" + singleQuotes.ReplaceAllString(word, "$0$0") + "'"
	case s == Cmd:
		// A percent sign is expanded within quotes, and can only be escaped outside them.
		parts := strings.Split(word, "%")
		for i, part := range parts {
			parts[i] = `"` + backslashesAndQuote.ReplaceAllString(part, "$1$1$2$2") + `"`
		}
		return strings.Join(parts, "^%")
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
