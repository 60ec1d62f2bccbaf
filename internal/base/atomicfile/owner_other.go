//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// inheritOwner has nothing to do where files have no Unix owner, so a rename always serves.
func inheritOwner(*os.File, fs.FileInfo) bool { return true }
