package atomicfile

import (
	"cmp"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// descriptor matches the names of open file descriptors, such as /dev/fd/3.
var descriptor = regexp.MustCompile(`^/(dev|proc/[^/]+(/task/[^/]+)?)/fd/\d+$`)

// IsStream reports whether path is a device, a pipe, an open descriptor, or the file
// that standard output or standard error goes to. Replacing such a one would lose
// what else is written there.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return false
	}
	if !info.Mode().IsRegular() || standardStream(info) != nil {
		return true
	}
	return leadsToDescriptor(path)
}

// leadsToDescriptor reports whether path, or a link that it leads through, names an open descriptor.
func leadsToDescriptor(path string) bool {
	for range maxLinks {
		path, _ = filepath.Abs(path)
		if descriptor.MatchString(path) {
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

// standardStream returns standard output or standard error, if it is the given file.
func standardStream(info fs.FileInfo) *os.File {
	for _, f := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := f.Stat(); err == nil && os.SameFile(own, info) {
			return f
		}
	}
	return nil
}

// writeStream writes after whatever a stream has had so far.
func writeStream(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && standardStream(info) != nil {
		return fill(standardStream(info))
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return cmp.Or(fill(f), f.Close())
}
