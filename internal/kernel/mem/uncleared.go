package mem

import (
	"reflect"
	"strings"
	"unsafe"
)

// Uncleared is Make for a caller that writes each element before it reads it. Clearing a large
// array is work for one thread, cannot be cancelled, and touches its pages before they can be made huge.
func Uncleared[T Number](n int) []T {
	const lineBytes, minBytes = 8 * Line, 32 << 10
	var v T
	bytes := n * int(unsafe.Sizeof(v))
	if bytes < minBytes {
		return Make[T](n)
	}
	start := unclearedBytes(bytes + 2*lineBytes)
	if start == nil {
		return Make[T](n)
	}
	start = unsafe.Add(start, -uintptr(start)%lineBytes)
	numbers := unsafe.Slice((*T)(start), n)
	AdviseHuge(numbers)
	return numbers
}

// unclearedBytes returns the start of n bytes on the heap, which are the spare capacity of a
// strings.Builder's slice. That is the only allocation that the standard library leaves untouched.
// No string is ever made of them, so they may be written. It returns nil if a Builder has no such slice.
func unclearedBytes(n int) unsafe.Pointer {
	var b strings.Builder
	b.Grow(n)
	fields := reflect.ValueOf(&b).Elem()
	for k := range fields.NumField() {
		if field := fields.Field(k); field.Type() == reflect.TypeFor[[]byte]() && field.Cap() >= n {
			return field.UnsafePointer()
		}
	}
	return nil
}
