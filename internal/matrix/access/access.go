// Package access describes what the library can ask of a matrix that it did not build.
package access

// An Operator is a matrix that is known by its product. It is the same as flex.Operator.
type Operator interface {
	Dim() int
	MulVec(dst, x []float64)
}

// A DiagonalReader copies a diagonal into dst.
type DiagonalReader func(dst []float64)

// DiagonalOf returns a DiagonalReader from a's method Diagonal or At, or nil if it has neither.
func DiagonalOf(a interface{ Dim() int }) DiagonalReader {
	switch a := a.(type) {
	case interface{ Diagonal(dst []float64) }:
		return a.Diagonal
	case interface{ At(i, j int) float64 }:
		return func(dst []float64) {
			for i := range dst {
				dst[i] = a.At(i, i)
			}
		}
	}
	return nil
}
