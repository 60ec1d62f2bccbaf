//go:build !(amd64 || arm64) || purego

package mem

import "unsafe"

// prefetch is only a hint, and Go has no portable way to give it.
func prefetch(unsafe.Pointer, int) {}
