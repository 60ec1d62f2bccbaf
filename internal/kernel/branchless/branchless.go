// Package branchless compares integers by arithmetic, for the inner loops of graph algorithms.
//
// A test on a graph's data is unpredictable, and a wrong guess costs more than the rest of such a loop. The
// compiler turns some tests into conditional moves, but never one whose result is used to index an array.
// These functions have no branch wherever they are used. The difference of two arguments must not overflow.
package branchless

// Less returns 1 if a < b, and otherwise 0.
func Less(a, b int32) int32 { return int32(uint32(a-b) >> 31) }

// Equal returns 1 if a = b, and otherwise 0.
func Equal(a, b int32) int32 { return int32((uint64(uint32(a^b)) - 1) >> 63) }

// Min returns the lesser of a and b.
func Min(a, b int32) int32 {
	difference := a - b
	return b + difference&(difference>>31)
}

// Max returns the greater of a and b.
func Max(a, b int32) int32 {
	difference := a - b
	return a - difference&(difference>>31)
}
