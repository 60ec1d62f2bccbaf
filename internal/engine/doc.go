// Package engine is the one loop that every solve runs. Package flex is its
// public vocabulary.
//
// The loop minimises f(x) = xᵀAx/2 − bᵀx, whose gradient is g = A·x − b, in the
// framework of MacDonald, Murray and Tappenden (arXiv:2505.04047). Each iteration
// gathers some directions as the columns of a matrix W, solves a small system
// G·a = h for the combination that minimises a norm of the next gradient, and
// steps along W·a. Methods differ only in their directions and their norm: the
// gradient and the last step, in the norm ℓ = 0, give conjugate gradients.
//
// Start reading at the method step in loop.go, which is the paper's Definition.
// The parts that it calls are the packages below this one. Each owns its state,
// and none knows the loop.
//
// A few words have a fixed meaning throughout:
//
//   - A product is a multiplication by A.
//   - An updated residual comes from the recurrence g ← g − A·W·a. A measured one
//     comes from a fresh product A·x, and only that can end a solve with success.
//   - A group is the right-hand sides that are solved together, and each of them
//     is a member.
//   - A stage is a method with its preconditioner.
//
// A [Solver] runs one [Job] at a time, which is a group of right-hand sides. It returns an
// outcome, and calls nothing above it. Package driver decides what each outcome leads to.
// The loop uses a convergence test to put the group's residuals to the stopping rule, a gauge
// to find their errors, and an observer to show the iterates to the user's code.
package engine
