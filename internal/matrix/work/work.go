// Package work counts what a product costs, for reporting rates.
package work

import "github.com/flexquad/flexquad/dense"

// Product returns the floating-point operations in one product with a, and the
// bytes of the stored values that it reads.
func Product(a interface{ Entries() int64 }) (flops, bytes float64) {
	entries := float64(a.Entries())
	if d, ok := a.(*dense.Sym); ok {
		return 2 * (2*entries - float64(d.Dim())), 8 * entries
	}
	return 2 * entries, 8 * entries
}
