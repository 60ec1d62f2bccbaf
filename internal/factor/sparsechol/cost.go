package sparsechol

import "github.com/flexquad/flexquad/internal/factor/symbolic"

// frontCost is the time to assemble, factorise and solve with one supernode, in
// nanoseconds on one core. Its constants were fitted to measurements.
func frontCost(pivots, rest int32) float64 {
	const (
		perFront           = 300
		perPivot           = 20
		flopsPerNanosecond = 40
		perStored          = 1.5  // for each number of the factor
		perExtendAdd       = 0.35 // for the square of the rest
		perRest            = 8
	)
	p, m := float64(pivots), float64((rest+7)&^7)
	flops := p * (p*p/3 + p*m + m*m)
	stored := p * (p/2 + m + 8)
	return perFront + perPivot*p + flops/flopsPerNanosecond + perStored*stored + (perRest+perExtendAdd*float64(rest))*float64(rest)
}

// thinCost is frontCost for the whole of a thin factor.
func thinCost(entries, flops float64) float64 {
	const perEntry, perFlop = 12, 0.5
	return perEntry*entries + perFlop*flops
}

func nodeCost(node *symbolic.Supernode) float64 { return frontCost(node.Pivots, int32(len(node.Rest))) }

// branchLimit returns the most that a branch may cost. A large factor is cut finely, for many
// threads. In a small one that would leave them to share fronts that are too small.
func branchLimit(total float64) float64 {
	const notWorthSharing, largeFronts = 100e3, 2e6
	return max(notWorthSharing, total/64, min(total/5, largeFronts))
}

// allowedZeros weighs the zeros of a merge against what it saves: a front's fixed cost, and the
// child's extend-add. A zero costs more in a wide front. In a large one a small share is harmless.
func allowedZeros(entries float64, childRest int32) float64 {
	const perFront, perExtendAdd, doublingWidth, share = 80, 0.17, 80, 0.025
	rest := float64(childRest)
	return (perFront+perExtendAdd*rest*rest)/(1+rest/doublingWidth) + share*entries
}
