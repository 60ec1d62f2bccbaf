//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// succeed gives f the owner of old, and reports whether f can then take old's place by a rename.
func succeed(f *os.File, old fs.FileInfo) bool {
	was, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return true
	}
	if info, err := f.Stat(); err == nil {
		if now, ok := info.Sys().(*syscall.Stat_t); ok && now.Uid == was.Uid && now.Gid == was.Gid {
			return was.Nlink <= 1
		}
	}
	return f.Chown(int(was.Uid), int(was.Gid)) == nil && was.Nlink <= 1
}
