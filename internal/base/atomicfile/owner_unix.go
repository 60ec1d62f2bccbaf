//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// inheritOwner gives f the owner of old, and reports whether f can then take old's place by a rename.
func inheritOwner(f *os.File, old fs.FileInfo) bool {
	want, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return true
	}
	if !hasOwner(f, want) && f.Chown(int(want.Uid), int(want.Gid)) != nil {
		return false
	}
	hasOtherLinks := want.Nlink > 1
	return !hasOtherLinks
}

// hasOwner reports whether f has the user and the group of want.
func hasOwner(f *os.File, want *syscall.Stat_t) bool {
	info, err := f.Stat()
	if err != nil {
		return false
	}
	got, ok := info.Sys().(*syscall.Stat_t)
	return ok && got.Uid == want.Uid && got.Gid == want.Gid
}
