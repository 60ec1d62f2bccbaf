//go:build !linux

package mem

// AdviseHuge asks for huge pages on Linux, and does nothing here.
func AdviseHuge[T any]([]T) {}
