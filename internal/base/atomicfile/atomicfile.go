// Package atomicfile replaces a file whole or not at all.
package atomicfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Check reports whether Write could write to path, and leaves nothing behind.
func Check(path string) error {
	if IsStream(path) { // opening a pipe would block
		return nil
	}
	f, err := create(path)
	if err == nil {
		err = errors.Join(f.Close(), os.Remove(f.Name()))
	}
	return describe(path, err)
}

// Write has fill write a temporary file, and then renames it to path, with the old
// file's mode and owner. It follows a symbolic link, and writes straight to a stream.
//
// A rename would part a file from its other hard links, or from an owner that this
// process cannot give it. Then the finished temporary file is copied over the old one,
// and stays if that fails.
func Write(path string, fill func(io.Writer) error) error {
	if IsStream(path) {
		return describe(path, stream(path, fill))
	}
	f, err := create(path)
	if err != nil {
		return describe(path, err)
	}
	target, inPlace := Resolve(path), false
	if old, err := os.Stat(target); err == nil {
		inPlace = !succeed(f, old)
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	if err = fill(f); err == nil {
		err = f.Sync()
	}
	switch err = cmp.Or(err, f.Close()); {
	case err != nil:
	case !inPlace:
		err = os.Rename(f.Name(), target)
	default:
		if err := overwrite(target, f.Name()); err != nil {
			return fmt.Errorf("%w; its contents are in %s", describe(path, err), f.Name())
		}
	}
	_ = os.Remove(f.Name()) // it is gone already if it was renamed
	return describe(path, err)
}

// create opens a temporary file beside the one to write.
func create(path string) (*os.File, error) {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a directory")
	default: // a rename would override a file's lack of write permission
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		_ = f.Close() // nothing was written
	}
	return os.OpenFile(filepath.Join(filepath.Dir(Resolve(path)), ".flexquad-"+rand.Text()[:12]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func overwrite(target, source string) error {
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }() // nothing was written
	to, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	size, err := io.Copy(to, from)
	if err == nil {
		err = cmp.Or(to.Truncate(size), to.Sync())
	}
	return cmp.Or(err, to.Close())
}

// Resolve returns the absolute name of the file that Write would replace or create.
func Resolve(path string) string {
	for range 40 { // the limit on links in Linux
		dir, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(dir + "."); err == nil {
			dir = resolved
		}
		path = filepath.Join(dir, name)
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err // its path may be the temporary one
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
