// Package sparsechol is the Cholesky factorisation of a sparse matrix.
//
// An [Analysis] orders the pattern and works out the factor's shape. It then serves
// for any values, in whichever of two forms it expects to be quicker.
//
// A factor with little fill is simplicial: it is stored by compressed columns, and
// computed a row at a time (Davis, Direct Methods for Sparse Linear Systems, section 4.7).
//
// Any other is supernodal, and is computed by the multifrontal method (Duff and Reid,
// ACM TOMS 9, 1983; Liu, SIAM Review 34, 1992). A supernode is consecutive pivots whose
// rows of U have the same pattern. Its front is a dense matrix over those pivots and the
// rest of that pattern. The supernodes are taken in postorder, and each has four steps:
//
//  1. Assemble A's entries in the rows of the pivots.
//  2. Add the Schur complement that each child has left, which is called extend-add.
//  3. Eliminate the pivots, with package front. That leaves this node's Schur complement.
//  4. Store the pivots' rows of U.
//
// The tree is cut into subtrees, each of which one thread takes whole. The nodes above
// those are large, and all the threads share each. The cut depends on the pattern
// alone, so the factor has the same bits on any number of threads.
//
// layout.go places the supernodes and cuts the tree, maps.go says where each number
// goes, multifrontal.go factorises, and solve.go solves.
package sparsechol
