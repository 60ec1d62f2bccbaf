// Package mindegree orders a graph, or a part of one, so that its Cholesky factor stays sparse.
//
// It is the approximate minimum degree algorithm of Amestoy, Davis and Duff (SIAM
// J. Matrix Anal. Appl. 17, 1996), and its comments use their notation.
//
// Minimum degree eliminates, again and again, a variable with the fewest neighbours.
// That makes those neighbours a clique. The quotient graph stores no edges for the
// clique: the eliminated variable becomes an element, which lists its members. So the
// graph never grows.
//
//	Aᵢ  the variables next to variable i by an entry of the matrix
//	Eᵢ  the elements next to variable i
//	Lₑ  the variables next to element e, which are the rows in column e of the factor
//
// Variables with the same neighbours are indistinguishable. They merge into one
// supervariable, whose weight |i| is the number of rows that it stands for. The size
// of a set is the sum of its weights.
//
// The external degree of i is the size of Aᵢ and of all Lₑ for e in Eᵢ, less i itself.
// Those sets overlap, so it is dear to count. After the pivot p, each i in Lₚ gets an
// upper bound instead, its approximate degree:
//
//	dᵢ = min( rows left − |i|,  old dᵢ + |Lₚ∖i|,  |Aᵢ∖i| + |Lₚ∖i| + Σₑ |Lₑ∖Lₚ| )
//
// The sum is over the elements of Eᵢ other than p. One pass over Lₚ finds every |Lₑ∖Lₚ|.
//
// Each node has one list, and all the lists share one slice. A variable's is Eᵢ and then
// Aᵢ, and an element's is Lₑ. Nodes that are gone stay in a list until it is next read.
//
// The elements form an assembly tree, in which an element's parent is the one that absorbs
// it, and |Lₑ| is exact. So the ordering gives the size of every front at no extra cost.
//
// amd.go has the loop over the pivots, eliminate.go has the steps for one pivot,
// and quotient.go has the storage.
package mindegree
