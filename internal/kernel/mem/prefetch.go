package mem

import "unsafe"

// Prefetch starts to bring the beginning of s into the cache, and does not wait for it. It is for
// a loop that knows some steps ahead which scattered rows it will read. The CPU itself finds the rest of a long row.
func Prefetch[T Number](s []T) {
	const maxBytes = 2048
	var v T
	if len(s) > 0 {
		prefetch(unsafe.Pointer(&s[0]), min(len(s)*int(unsafe.Sizeof(v)), maxBytes))
	}
}
