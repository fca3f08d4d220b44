// Package paths puts file names together without cleaning them. The standard
// library cancels "link/.." as text, which names another folder.
package paths

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Join is filepath.Join, except that it leaves a folder with ".." in it as it is.
func Join(dir, name string) string {
	switch {
	case !slices.Contains(strings.Split(filepath.ToSlash(dir), "/"), ".."):
		return filepath.Join(dir, name)
	case name == "" || os.IsPathSeparator(dir[len(dir)-1]):
		return dir + name
	}
	return dir + string(filepath.Separator) + name
}

func isSeparator(r rune) bool { return r == '/' || r == filepath.Separator }

// Dir returns all of path but its last element.
func Dir(path string) string {
	dir, _ := filepath.Split(path)
	if dir == "" {
		return "."
	}
	trimmed := strings.TrimRightFunc(dir, isSeparator)
	if len(trimmed) > len(filepath.VolumeName(dir)) {
		return trimmed
	}
	return dir
}
