package atomicfile

import (
	"cmp"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

var descriptor = regexp.MustCompile(`^/(dev|proc/[^/]+(/task/[^/]+)?)/fd/\d+$`)

// IsStream reports whether path is a device, a pipe, an open descriptor, or the file
// that standard output or standard error goes to. Replacing such a one would lose
// what else is written there.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return false
	}
	if !info.Mode().IsRegular() || standard(info) != nil {
		return true
	}
	for range 40 { // the limit on links in Linux
		if path, _ = filepath.Abs(path); descriptor.MatchString(path) {
			return true
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(link) {
			link = filepath.Join(filepath.Dir(path), link)
		}
		path = link
	}
	return false
}

// standard returns standard output or standard error, if it is the given file.
func standard(info fs.FileInfo) *os.File {
	for _, f := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := f.Stat(); err == nil && os.SameFile(own, info) {
			return f
		}
	}
	return nil
}

// stream writes after whatever a stream has had so far.
func stream(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && standard(info) != nil {
		return fill(standard(info))
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return cmp.Or(fill(f), f.Close())
}
