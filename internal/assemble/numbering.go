package assemble

import (
	"slices"

	"github.com/flexquad/flexquad/sparse"
)

// Identity returns the numbers from 0 to n−1 in order.
func Identity(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// Submatrix returns the matrix of the listed rows and columns of a, in that order.
func Submatrix(a *sparse.Sym, kept []int) (*sparse.Sym, error) {
	number := slices.Repeat([]int{Held}, a.Dim())
	for k, i := range kept {
		number[i] = k
	}
	rowPtr, cols, vals := a.CSR()
	keptPtr := make([]int, 1, len(kept)+1)
	keptCols := make([]int, 0, len(cols))
	keptVals := make([]float64, 0, len(vals))
	for _, i := range kept {
		for at := rowPtr[i]; at < rowPtr[i+1]; at++ {
			if col := number[cols[at]]; col != Held {
				keptCols = append(keptCols, col)
				keptVals = append(keptVals, vals[at])
			}
		}
		keptPtr = append(keptPtr, len(keptCols))
	}
	return sparse.NewCSR(len(kept), keptPtr, keptCols, keptVals)
}

// Subvector returns the listed entries of x, in that order.
func Subvector(x []float64, kept []int) []float64 {
	entries := make([]float64, len(kept))
	for k, i := range kept {
		entries[k] = x[i]
	}
	return entries
}
