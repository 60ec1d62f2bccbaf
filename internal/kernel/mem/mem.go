// Package mem allocates vectors the way the kernels like them: on a cache
// line, and on huge pages when they are large. It also checks that vectors
// lie apart, and finds how much memory the process can have.
package mem

import (
	"sync/atomic"
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// Line is the number of float64s in a cache line, and in the widest register.
const Line = 8

// Pad rounds n up to a whole number of cache lines.
func Pad(n int) int { return (n + Line - 1) &^ (Line - 1) }

// Floats returns n zeros that start on a cache line.
func Floats(n int) []float64 {
	buf := make([]float64, n+Line-1)
	skip := int(-address(buf) / 8 % Line) // the elements before the next line starts
	buf = buf[skip : skip+n : skip+n]
	AdviseHuge(buf)
	return buf
}

// A Number is what Make can hold.
type Number interface {
	~float32 | ~float64 | ~int | ~int32 | ~uint32 | ~uint64 | ~uint8
}

// Make is Floats for any kind of number.
func Make[T Number](n int) []T {
	var v T
	perFloat := 8 / int(unsafe.Sizeof(v))
	storage := Floats(n/perFloat + 1)
	return unsafe.Slice((*T)(unsafe.Pointer(&storage[0])), n)
}

// Indices is Make for 32-bit integers.
func Indices(n int) []int32 { return Make[int32](n) }

// Atomics returns the same integers, for threads to share.
func Atomics(s []int32) []atomic.Int32 {
	return unsafe.Slice((*atomic.Int32)(unsafe.Pointer(unsafe.SliceData(s))), len(s))
}

// Filled returns n copies of v.
func Filled[T Number](n int, v T) []T {
	s := Uncleared[T](n)
	FillNew(s, v)
	return s
}

// FillNew is Fill for memory that may not have been touched yet. Threads share the page faults of a large array.
func FillNew[T Number](s []T, v T) {
	const elementsPerPiece = 64 << 10
	if len(s) < 2*elementsPerPiece {
		Fill(s, v)
		return
	}
	par.Ranges(len(s), elementsPerPiece, func(lo, hi int) { Fill(s[lo:hi], v) })
}

// Fill sets every element of s to v. Copying what is filled already is far quicker than a loop.
func Fill[T Number](s []T, v T) {
	const firstElements, maxCopied = 16, 2 << 10 // so many stay in the first-level cache
	filled := min(len(s), firstElements)
	for i := range filled {
		s[i] = v
	}
	for filled < len(s) {
		filled += copy(s[filled:], s[:min(filled, maxCopied)])
	}
}

// Resize returns s with length n, in new storage if it has too little. It may hold anything.
func Resize[T Number](s []T, n int) []T {
	if cap(s) < n {
		return Uncleared[T](n)
	}
	return s[:n]
}

// Stride is the distance between the vectors of length n that Vectors returns.
// It is an odd number of lines, so that equal indices fall in different cache sets.
func Stride(n int) int { return Pad(n) | Line }

// Vectors returns count zero vectors of length n from one allocation. Each
// has capacity Pad(n).
func Vectors(count, n int) [][]float64 {
	stride := Stride(n)
	buf := Floats(count * stride)
	vs := make([][]float64, count)
	for i := range vs {
		vs[i] = buf[i*stride : i*stride+n : i*stride+Pad(n)]
	}
	return vs
}
