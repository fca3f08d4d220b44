package shell

import (
	"os/exec"
	"strings"
	"testing"
)

var words = []string{"--strength", "0.5,1", `it's $HOME 100%`, `C:\my dir\`, "a’b"}

func TestShReadsTheWordsBack(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh")
	}
	printed, err := exec.Command("sh", "-c", `printf '%s\n' `+POSIX.Join(words...)).Output()
	if err != nil || string(printed) != strings.Join(words, "\n")+"\n" {
		t.Errorf("%q, %v", printed, err)
	}
}

func TestTheShellsOfWindowsGetTheirOwnQuotes(t *testing.T) {
	for shell, want := range map[Shell]string{
		PowerShell: `--strength '0.5,1' 'it''s $HOME 100%' 'C:\my dir\' 'a’’b'`,
		Cmd:        `--strength 0.5,1 "it's $HOME 100"^%"" "C:\my dir\\" "a’b"`,
	} {
		if got := shell.Join(words...); got != want {
			t.Errorf("%s: %s", shell, got)
		}
	}
}
