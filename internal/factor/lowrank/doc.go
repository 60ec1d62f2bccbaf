// Package lowrank builds the first columns L of a pivoted Cholesky factor, and from
// them the preconditioner M = L·Lᵀ + D (Harbrecht, Peters and Schneider, Appl. Numer.
// Math. 62, 2012). It suits matrices whose eigenvalues fall quickly, such as kernels.
//
// The residual is the diagonal of A − L·Lᵀ: what L leaves unexplained in each row.
// Rows with a large residual become the next pivots. They are chosen in batches, so
// that a batch's columns are one matrix product with the columns before them.
//
//   - batch.go chooses a batch of pivots, and pivchol.go computes their columns.
//   - growth.go decides how many columns are worth having.
//   - noise.go looks for a term σ²·I in A, and build.go factorises without it if it can.
//   - woodbury.go solves with M where such a term was found, and split.go where none was.
//
// L is stored by columns, in A's own numbering, in a slab for each step of growth.
package lowrank
