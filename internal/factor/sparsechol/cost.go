package sparsechol

import "github.com/flexquad/flexquad/internal/kernel/mem"

// The costs are nanoseconds on one core. Their constants were fitted to measurements,
// and BenchmarkFactor reports how well they fit.

const (
	// supernodalOverhead is for finding the supernodes, and for the memory that they first touch.
	supernodalOverhead = 250e3
	// With fewer flops for each entry of the factor, supernodes are not even tried.
	minFlopsPerEntry = 8
)

// simplicialCost is the time to compute a whole factor a row at a time.
func simplicialCost(entries, flops float64) float64 {
	const perEntry, perFlop = 6, 0.3
	return perEntry*entries + perFlop*flops
}

// frontCost is the time to assemble, factorise and solve with one supernode.
func frontCost(pivots, rest int32) float64 {
	const (
		perFront           = 150
		perPivot           = 20
		flopsPerNanosecond = 80
		perStored          = 1.2 // for each number of the factor
		perExtendAdd       = 0.3 // for the square of the rest
		perClear           = 0.1 // for the square of the front's dimension
	)
	p := float64(mem.Pad(int(pivots)))
	m := float64(mem.Pad(int(rest)))
	flops := p * (p*p/3 + p*m + m*m)
	stored := p * (p/2 + m + 4)
	return perFront + perPivot*p + flops/flopsPerNanosecond + perStored*stored +
		perExtendAdd*float64(rest)*float64(rest) + perClear*(p+m)*(p+m)
}
