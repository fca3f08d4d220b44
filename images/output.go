package images

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Output is a file that appears whole or not at all. It is written under a
// hidden name beside its destination, and renamed by Commit. A device or pipe
// is written directly.
type Output struct {
	file *os.File
	// path is the name as given, and target the file behind its links.
	path, target string
	direct       bool
	// withheld are the permissions that a new file does not get.
	withheld fs.FileMode
}

// Create starts a file at path, and fails now if it could not be written. A
// file that is replaced keeps its permissions, and links to it stay links.
func Create(path string) (*Output, error) { return CreateWithholding(path, 0) }

// CreateWithholding is like [Create], but a new file does not get some permissions, such as
// those of File.Withheld.
func CreateWithholding(path string, withheld fs.FileMode) (*Output, error) {
	o := &Output{path: path, withheld: withheld}
	if err := o.open(); err != nil {
		o.Discard()
		return nil, named(path, fmt.Errorf("cannot write: %w", systemCause(err)))
	}
	return o, nil
}

func (o *Output) open() error {
	info, err := os.Stat(o.path)
	exists := err == nil
	if exists {
		// Renaming would get round a read-only file, so ask to write it.
		o.file, err = os.OpenFile(o.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		o.direct = !info.Mode().IsRegular()
		if o.direct {
			return nil
		}
		o.file.Close()
		o.file = nil
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	o.target = followLinks(o.path)

	// With a fixed name, the next attempt clears what a killed one left.
	dir, base := filepath.Split(o.target)
	temporary := fmt.Sprintf("%s.%.8x.part", dir, sha256.Sum256([]byte(base)))
	os.Remove(temporary)
	o.file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666&^o.withheld)
	if err != nil {
		return err
	}
	if exists {
		o.file.Chmod(info.Mode().Perm()) // Some file systems have no permissions to keep.
	}
	return nil
}

// withheldBy returns all the permissions of the group and of the others, as far as they may not
// read a file. It is 0 for any other reader.
func withheldBy(r io.Reader) (withheld fs.FileMode) {
	const group, others, reading = 0o070, 0o007, 0o444
	file, isFile := r.(fs.File)
	if !isFile {
		return 0
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return 0
	}
	for _, class := range []fs.FileMode{group, others} {
		if info.Mode()&class&reading == 0 {
			withheld |= class
		}
	}
	return withheld
}

// followLinks works for a link whose target does not exist yet, unlike
// filepath.EvalSymlinks.
func followLinks(path string) string {
	for range 255 {
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(link) {
			dir, _ := filepath.Split(path)
			link = dir + link // Join would cancel ".." against a linked folder.
		}
		path = link
	}
	return path
}

func (o *Output) Write(p []byte) (int, error) { return o.file.Write(p) }

// ours reports whether the temporary name is still this Output's file, and not
// that of another writer to the same destination.
func (o *Output) ours() bool {
	opened, err := o.file.Stat()
	if err != nil {
		return false
	}
	current, err := os.Stat(o.file.Name())
	return err == nil && os.SameFile(opened, current)
}

// Commit flushes the file to disk and gives it its name.
func (o *Output) Commit() error {
	if o.file == nil {
		return named(o.path, os.ErrClosed)
	}
	defer o.Discard()
	if o.direct {
		return named(o.path, o.file.Close())
	}
	if err := o.file.Sync(); err != nil {
		return named(o.path, err)
	}
	if !o.ours() {
		return named(o.path, errors.New("another program is writing this file"))
	}
	err := o.file.Close()
	if err == nil {
		err = os.Rename(o.file.Name(), o.target)
	}
	if err != nil {
		os.Remove(o.file.Name())
	}
	return named(o.path, err)
}

// Discard drops what was written. It does nothing after Commit, so it can be deferred.
func (o *Output) Discard() {
	if o.file == nil {
		return
	}
	remove := !o.direct && o.ours()
	o.file.Close()
	if remove {
		os.Remove(o.file.Name())
	}
	o.file = nil
}
