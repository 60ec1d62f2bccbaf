//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

func succeed(*os.File, fs.FileInfo) bool { return true }
