package symv

import "github.com/flexquad/flexquad/internal/kernel/gemm"

// Gram returns the packed matrix that fill computes. fill must write its upper
// triangle, and may write the rest of each 8×8 block on the diagonal.
func Gram(n int, fill func(gemm.Target[float64])) *Matrix {
	m := Packed(n, n)
	m.Seal()
	fill(func(i, j int) ([]float64, int) { return m.panels[i/8].a[j-i:], m.panels[i/8].stride })
	for i := range n {
		p := &m.panels[i/8]
		row := p.a[i%8*p.stride:][:i%8+1]
		m.diag[i] = row[i%8]
		clear(row)
	}
	return m
}
