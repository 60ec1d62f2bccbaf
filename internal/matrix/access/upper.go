package access

import "sync"

// An UpperReader returns the entries (i,j), (i,j+1), … of a symmetric matrix, for j > i
// and as many as buf has room for. It may put them in buf. Several goroutines
// call it at once.
type UpperReader func(i, j int, buf []float64) []float64

// UpperOf returns an UpperReader that reads a matrix one entry at a time.
func UpperOf(at func(i, j int) float64) UpperReader {
	var mu sync.Mutex // The caller's function may not be safe to share.
	return func(i, j int, buf []float64) []float64 {
		mu.Lock()
		defer mu.Unlock()
		for k := range buf {
			buf[k] = at(i, j+k)
		}
		return buf
	}
}
