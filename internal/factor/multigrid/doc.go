// Package multigrid is algebraic multigrid by smoothed aggregation (Vaněk, Mandel
// and Brezina, Computing 56, 1996), with Chebyshev smoothing (Adams, Brezina, Hu
// and Tuminaro, J. Comput. Phys. 188, 2003).
//
// A smoother quickly removes the error that varies from one unknown to the next.
// What it leaves looks, within a small neighbourhood, like a combination of a few
// near null vectors of A, the modes: the constant in a diffusion, or the rigid-body
// motions in elasticity. A coarser level has the coefficients of those combinations
// as its unknowns. Each level is made from the one above in five steps:
//
//  1. graph.go finds the strong connections between nodes. A node is one unknown,
//     or several that are numbered together, such as the displacements of a point.
//  2. aggregate.go groups strongly connected nodes into aggregates.
//  3. tentative.go makes the modes orthonormal on each aggregate. They are the
//     columns of the tentative prolongation T.
//  4. prolong.go smooths T by a Jacobi step, which gives the prolongation P.
//  5. galerkin.go forms the coarse matrix PᵀAP.
//
// Step 4 is left out on a graph with hubs, where it would fill the next level in, and on the finest level of
// a light hierarchy. With one mode, plain.go then forms the coarse matrix from T by a shorter way.
//
// The last level is factored, and cycle.go applies the V-cycle.
//
// The set-up works in float64 and compressed rows, on each level's matrix scaled to
// a unit diagonal. The cycle works in float32, on rounded copies in the format of
// package sliced that leave that diagonal out.
//
// # Across ranks
//
// The same steps make one hierarchy over several processes.
// A rank holds its own rows of each level, with further columns for
// the ghosts, as package ranks numbers them. The serial code runs on that rectangle, and
// the files named across*.go exchange what it needs between the steps. Aggregates,
// prolongations and coarse matrices all cross the ranks' borders. A small level moves to
// fewer ranks, and the last to one.
package multigrid
