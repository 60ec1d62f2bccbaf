// Package work counts what a product costs, for reporting rates.
package work

import "github.com/flexquad/flexquad/internal/matrix/entries"

// Product returns the floating-point operations in one product with a, and the
// bytes of the stored values that it reads.
func Product(a interface{ Entries() int64 }) (flops, bytes float64) {
	stored := float64(a.Entries())
	multiplyAdds := stored
	if m, ok := a.(entries.Matrix); ok && entries.Dense(m) != nil {
		// Only one triangle is stored, so each entry off the diagonal is used twice.
		multiplyAdds = 2*stored - float64(m.Dim())
	}
	return 2 * multiplyAdds, 8 * stored
}
