//go:build (amd64 || arm64) && !purego

package mem

import "unsafe"

//go:noescape
func prefetch(start unsafe.Pointer, bytes int)
