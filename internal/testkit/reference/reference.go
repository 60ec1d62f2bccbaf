// Package reference solves small systems by the textbook's Cholesky method, for tests to
// compare with. It shares no code with the library.
package reference

import "math"

// A Matrix gives its entries one at a time.
type Matrix interface {
	Dim() int
	At(i, j int) float64
}

// Plain solves A·x = b in float64. It returns nil if a pivot is not positive.
func Plain(a Matrix, bandwidth int, b []float64) []float64 {
	return solve(a, bandwidth, b, func(v float64) single { return single(v) })
}

// Exact solves A·x = b with about 32 digits, and rounds the result. It
// returns nil if a pivot is not positive.
func Exact(a Matrix, bandwidth int, b []float64) []float64 {
	return solve(a, bandwidth, b, func(v float64) double { return double{hi: v} })
}

// Error returns max|x − want|/max|want|.
func Error(x, want []float64) float64 {
	if len(x) != len(want) {
		return math.Inf(1)
	}
	var miss, size float64
	for i, v := range want {
		miss = max(miss, math.Abs(x[i]-v))
		size = max(size, math.Abs(v))
	}
	return miss / size
}

type number[T any] interface {
	minus(T) T
	times(T) T
	over(T) T
	float() float64
}

// solve factorises A = L·D·Lᵀ by rows, where no entry lies further than bandwidth from the diagonal.
func solve[T number[T]](a Matrix, bandwidth int, b []float64, from func(float64) T) []float64 {
	n := a.Dim()
	first := func(i int) int { return max(0, i-bandwidth) }
	l := make([][]T, n) // row i from column first(i) on
	d := make([]T, n)
	for i := range n {
		row := make([]T, i-first(i)) // of L·D, until it is complete
		for j := first(i); j < i; j++ {
			v := from(a.At(i, j))
			for k := first(i); k < j; k++ {
				v = v.minus(row[k-first(i)].times(l[j][k-first(j)]))
			}
			row[j-first(i)] = v
		}
		d[i] = from(a.At(i, i))
		for k, v := range row {
			row[k] = v.over(d[first(i)+k])
			d[i] = d[i].minus(v.times(row[k]))
		}
		if !(d[i].float() > 0) {
			return nil
		}
		l[i] = row
	}

	y := make([]T, n)
	for i := range n {
		y[i] = from(b[i])
		for k, v := range l[i] {
			y[i] = y[i].minus(v.times(y[first(i)+k]))
		}
	}
	for i := range n {
		y[i] = y[i].over(d[i])
	}
	x := make([]float64, n)
	for i := n - 1; i >= 0; i-- {
		x[i] = y[i].float()
		for k, v := range l[i] {
			y[first(i)+k] = y[first(i)+k].minus(v.times(y[i]))
		}
	}
	return x
}

type single float64

func (a single) minus(b single) single { return a - b }
func (a single) times(b single) single { return single(float64(a * b)) }
func (a single) over(b single) single  { return a / b }
func (a single) float() float64        { return float64(a) }

// A double is hi + lo, in Dekker's arithmetic.
type double struct{ hi, lo float64 }

func exactSum(a, b float64) double {
	hi := a + b
	fromB := hi - a
	return double{hi, (a - (hi - fromB)) + (b - fromB)}
}

func (a double) minus(b double) double {
	high, low := exactSum(a.hi, -b.hi), exactSum(a.lo, -b.lo)
	sum := exactSum(high.hi, high.lo+low.hi)
	return exactSum(sum.hi, sum.lo+low.lo)
}

func (a double) times(b double) double {
	hi := float64(a.hi * b.hi)
	return exactSum(hi, math.FMA(a.hi, b.hi, -hi)+a.hi*b.lo+a.lo*b.hi)
}

func (a double) over(b double) double {
	quotient := a.hi / b.hi
	rest := a.minus(b.times(double{hi: quotient}))
	return exactSum(quotient, rest.hi/b.hi)
}

func (a double) float() float64 { return a.hi + a.lo }
