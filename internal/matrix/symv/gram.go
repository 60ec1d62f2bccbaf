package symv

import "github.com/flexquad/flexquad/internal/kernel/gemm"

// Gram returns the packed matrix that fill computes. fill must write its upper
// triangle, and may write the rest of each 8×8 block on the diagonal.
func Gram(n int, fill func(gemm.Target[float64])) *Matrix {
	m := Packed(n, n)
	m.Seal()
	fill(func(i, j int) ([]float64, int) {
		p := &m.panels[i/panelRows]
		return p.a[j-i:], p.stride
	})
	// Move the diagonal to its own array, and restore the zeros on and below it.
	for i := range n {
		p, r := &m.panels[i/panelRows], i%panelRows
		upToDiagonal := p.a[r*p.stride:][:r+1]
		m.diag[i] = upToDiagonal[r]
		clear(upToDiagonal)
	}
	return m
}
