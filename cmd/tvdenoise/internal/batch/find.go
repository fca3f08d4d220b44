package batch

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/paths"
	"github.com/tvdenoise/tvdenoise/images"
)

// source is a file to read, and its place under --out-dir.
type source struct {
	path, relative string
	err            error
}

// unreadable are the extensions of images that a folder's owner would expect
// to be denoised. They are tried, so that they are refused aloud.
var unreadable = []string{".heic", ".heif", ".avif", ".jxl"}

// ambiguous extensions are those of other kinds of file too.
var ambiguous = []string{".map", ".rec", ".st", ".fit"}

func looksLikeImage(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	if slices.Contains(ambiguous, extension) {
		return look(path, "") != nil
	}
	_, ok := images.FormatOf(path)
	return ok || slices.Contains(unreadable, extension)
}

// whyNot returns nil unless a file that is not named as an image holds one.
func whyNot(path string) error {
	if !IsRegular(path) {
		return nil
	}
	f, err := images.OpenFile(path, unlimited)
	if err == nil {
		f.Close()
		return fmt.Errorf("%s: it holds %v, but is not named so: give it as an input of its own", path, f.Format)
	}
	isArchive := slices.Contains([]string{".bz2", ".xz", ".zst"}, strings.ToLower(filepath.Ext(path)))
	_, isNamed := images.FormatOf(stem(path))
	if errors.Is(err, images.ErrUnsupported) && (!isArchive || isNamed) {
		return err
	}
	return nil
}

// find expands folders, and notes in the plan what it leaves out.
func (n Naming) find(args []string, plan *Plan) []source {
	var sources []source
	for _, arg := range args {
		if !isDir(arg) {
			sources = append(sources, source{path: arg, relative: filepath.Base(arg)})
			continue
		}
		earlierBefore := plan.EarlierOutputs
		found := n.scan(arg, "", plan)
		if len(found) == 0 && plan.EarlierOutputs == earlierBefore {
			hint := "; add --recursive to look in its subfolders"
			if n.Recursive {
				hint = ""
			}
			found = []source{{path: arg, err: fmt.Errorf("%s: the folder holds no images%s", arg, hint)}}
		}
		sources = append(sources, found...)
	}
	return sources
}

// scan passes over hidden names, the output folder and links to folders.
func (n Naming) scan(root, relative string, plan *Plan) (sources []source) {
	dir := paths.Join(root, relative)
	entries, err := os.ReadDir(dir)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		sources = append(sources, source{path: dir, err: fmt.Errorf("%s: %w", dir, pathErr.Err)})
	}
	for _, entry := range entries {
		name := entry.Name()
		path := paths.Join(dir, name)
		switch {
		case strings.HasPrefix(name, "."):
		case entry.IsDir():
			if n.Recursive && !SameFile(path, n.Dir) {
				sources = append(sources, n.scan(root, filepath.Join(relative, name), plan)...)
			}
		case entry.Type()&^fs.ModeSymlink&^fs.ModeIrregular != 0:
		case !looksLikeImage(path):
			if err := whyNot(path); err != nil {
				plan.PassedOver = append(plan.PassedOver, err)
			}
		case strings.HasSuffix(stem(name), Suffix):
			plan.EarlierOutputs++
		default:
			sources = append(sources, source{path: path, relative: filepath.Join(relative, name)})
		}
	}
	return sources
}

// SameFile reports whether both paths exist and are one file.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// canonicalNames gives all the paths to one file, whether or not it exists
// yet, the same name. It remembers folders, to spare the file system.
type canonicalNames struct {
	folders map[string]string
}

func (c *canonicalNames) of(path string) string {
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
	}
	dir := paths.Dir(path)
	if _, known := c.folders[dir]; !known {
		if c.folders == nil {
			c.folders = map[string]string{}
		}
		c.folders[dir] = resolveFolder(dir)
	}
	path = filepath.Join(c.folders[dir], filepath.Base(path))
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return strings.ToLower(path) // Their usual file systems ignore case.
	}
	return path
}

func resolveFolder(dir string) string {
	if here, err := os.Getwd(); err == nil && !filepath.IsAbs(dir) {
		dir = here + string(filepath.Separator) + dir // filepath.Abs would clean it.
	}
	if real, err := filepath.EvalSymlinks(dir); err == nil {
		return real
	}
	parent := paths.Dir(dir)
	if parent != dir {
		return filepath.Join(resolveFolder(parent), filepath.Base(dir))
	}
	return dir
}
