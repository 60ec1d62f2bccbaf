// Package dd adds up numbers and products in double-double arithmetic, which has about
// twice the digits of float64.
//
// A number is the unevaluated sum of a high and a low float64. The rounding error of a sum
// is recovered by Knuth's two-sum, and that of a product by a fused multiply-add. The errors
// collect in the low part, as in Dot2 of Ogita, Rump and Oishi (2005).
package dd

import "math"

// A Sum is the number Hi + Lo.
type Sum struct{ Hi, Lo float64 }

// TwoSum returns a + b exactly.
func TwoSum(a, b float64) Sum {
	sum := a + b
	fromB := sum - a
	return Sum{sum, (a - (sum - fromB)) + (b - fromB)}
}

// Add returns s + v.
func (s Sum) Add(v float64) Sum {
	t := TwoSum(s.Hi, v)
	return Sum{t.Hi, s.Lo + t.Lo}
}

// AddSum returns s + t.
func (s Sum) AddSum(t Sum) Sum {
	s.Lo += t.Lo
	return s.Add(t.Hi)
}

// AddProduct returns s + a·b.
func (s Sum) AddProduct(a, b float64) Sum {
	product := float64(a * b) // the conversion stops the compiler from fusing this into a later sum
	s.Lo += math.FMA(a, b, -product)
	return s.Add(product)
}

// Float returns s rounded to a float64.
func (s Sum) Float() float64 { return s.Hi + s.Lo }

// Subtracted returns v − s, rounded once.
func (s Sum) Subtracted(v float64) float64 { return -s.Add(-v).Float() }
