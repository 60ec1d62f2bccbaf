// Package sparsechol is the Cholesky factorisation of a sparse matrix.
//
// An [Analysis] orders the pattern and works out the factor's shape, and then serves for any
// values. The factor is computed by the multifrontal method (Duff and Reid, ACM TOMS 9, 1983;
// Liu, SIAM Review 34, 1992). A supernode is consecutive pivots whose rows of U have the same
// pattern. Its front is a dense matrix over those pivots and the rest of that pattern.
// The supernodes are taken in postorder, and each has four steps:
//
//  1. Assemble the pivots' rows: A's entries, less the children's complements there.
//  2. Eliminate the pivots, with package front. The rows are in the factor already, unless
//     the supernode is narrow. Then they are packed into it without their padding.
//  3. Form the node's own complement, the product of those rows over the rest.
//  4. Add to that what the children's complements have in the rest.
//
// A complement is what the parent must subtract. With the steps in this order it needs no
// clearing, and the factor no copying.
//
// The tree is cut into branches, each of which one thread takes whole. The nodes above
// those are large, and all the threads share each. Every entry gets its terms in a fixed
// order, so the factor has the same bits on any number of threads.
//
// A factor with only a few entries in each column is called thin. A [Plan] leaves it to package simplicial.
//
// layout.go and placement.go lay out the memory, and multifrontal.go and assemble.go
// factorise. The result of either method is a factor of package supernodal, which solves with it.
package sparsechol
