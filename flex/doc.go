// Package flex solves A·x = b for a symmetric positive definite A, which is to
// say it minimises f(x) = ½xᵀAx − bᵀx.
//
//	res, err := flex.Solve(ctx, a, x, b, flex.Options{})
//
// A nil error means that ‖b − Ax‖₂ ≤ max(RelTol·‖b‖₂, AbsTol), checked with a
// fresh product. A is a matrix from package dense or sparse, or any [Operator].
//
// The solver is the framework of MacDonald, Murray and Tappenden
// (arXiv:2505.04047). Each iteration takes a set of directions W that includes
// the gradient g = Ax − b, finds the combination W·a that minimises a norm of
// the next gradient, and sets x ← x − ω·W·a. A [Method] names the directions,
// the norm and ω; conjugate gradients is one such value among many, and every
// one converges at least at the linear [Rate].
package flex
