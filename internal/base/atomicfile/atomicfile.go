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

// maxLinks is the longest chain of symbolic links that Linux follows.
const maxLinks = 40

// Check reports whether Write could write to path, and leaves nothing behind.
func Check(path string) error {
	if IsStream(path) {
		return nil // Opening a pipe would block.
	}
	f, err := createTemporary(path)
	if err == nil {
		err = errors.Join(f.Close(), release(f.Name(), os.Remove))
	}
	return describe(path, err)
}

// Write has fill write a temporary file, and then renames it to path, with the old
// file's mode and owner. It follows a symbolic link, and writes straight to a stream.
//
// A rename would separate a file from its other hard links, or from an owner that this
// process cannot give it. Then the finished temporary file is copied over the old one,
// and stays if that fails.
func Write(path string, fill func(io.Writer) error) error {
	if IsStream(path) {
		return describe(path, writeStream(path, fill))
	}
	f, err := createTemporary(path)
	if err != nil {
		return describe(path, err)
	}
	target := Resolve(path)
	canRename := true
	if old, err := os.Stat(target); err == nil {
		canRename = inheritOwner(f, old)
		_ = f.Chmod(old.Mode().Perm()) // Some file systems have no modes.
	}
	err = fillAndClose(f, fill)
	return release(f.Name(), func(temporary string) error {
		if err == nil {
			if canRename {
				err = os.Rename(temporary, target)
			} else if err := overwrite(target, temporary); err != nil {
				return fmt.Errorf("%w; its contents are in %s", describe(path, err), temporary)
			}
		}
		_ = os.Remove(temporary) // It is gone already if it was renamed.
		return describe(path, err)
	})
}

// fillAndClose has fill write f, and flushes it to the disk. It closes f in any case.
func fillAndClose(f *os.File, fill func(io.Writer) error) error {
	err := fill(f)
	if err == nil {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}

// createTemporary opens a new file beside the one to write.
func createTemporary(path string) (*os.File, error) {
	if err := checkReplaceable(path); err != nil {
		return nil, err
	}
	const randomLetters = 12
	name := filepath.Join(filepath.Dir(Resolve(path)), ".flexquad-"+rand.Text()[:randomLetters])
	return create(name)
}

// checkReplaceable refuses a directory, and a file that this process may not write.
// A rename alone would ignore the file's permissions.
func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a directory")
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_ = f.Close() // Nothing was written.
	return nil
}

// overwrite copies the contents of source over those of target.
func overwrite(target, source string) error {
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }() // Nothing was written.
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
	for range maxLinks {
		dir, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(dir + "."); err == nil {
			dir = resolved
		}
		path = filepath.Join(dir, name)
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// describe returns nil, or err with the name of the file that the caller asked for.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err // Its path may be the temporary one.
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
