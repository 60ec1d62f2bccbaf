// Package atomicfile replaces a file whole or not at all.
package atomicfile

import (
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
	f, target, err := create(path, false)
	if f != nil {
		err = f.Close()
		if target != "" {
			err = errors.Join(err, os.Remove(f.Name()))
		}
	}
	return describe(path, err)
}

// Write has fill write a temporary file, and then renames it to path. It
// follows a symbolic link, and writes straight to a device or a pipe.
func Write(path string, fill func(io.Writer) error) error {
	f, target, err := create(path, true)
	if err != nil {
		return describe(path, err)
	}
	if err = fill(f); err == nil && target != "" {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if target != "" {
		if err == nil {
			err = os.Rename(f.Name(), target)
		}
		if err != nil {
			_ = os.Remove(f.Name()) // the first error says more
		}
	}
	return describe(path, err)
}

// create opens the file to write, and returns the name it must take in the
// end, or "" for a device. Opening a pipe blocks, so that is optional.
func create(path string, openDevice bool) (f *os.File, target string, err error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, "", err
	case info.IsDir():
		return nil, "", errors.New("it is a directory")
	case !info.Mode().IsRegular() && !openDevice:
		return nil, "", nil
	default:
		// A rename would override a file's lack of write permission.
		if f, err = os.OpenFile(path, os.O_WRONLY, 0); err != nil || !info.Mode().IsRegular() {
			return f, "", err
		}
		if err = f.Close(); err != nil {
			return nil, "", err
		}
	}
	target = Resolve(path)
	f, err = os.OpenFile(filepath.Join(filepath.Dir(target), ".flexquad-"+rand.Text()[:12]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil && info != nil {
		_ = f.Chmod(info.Mode().Perm()) // some file systems have no modes
	}
	return f, target, err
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
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // its path may be the temporary one
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
