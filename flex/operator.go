package flex

// An Operator is a symmetric positive definite matrix A, known by its products.
//
// The solver makes use of these methods where an operator has them:
//
//	MulVecs(dst, x [][]float64) // several products for less than their separate cost
//	Entries() int64             // the cost of a product, in matrix entries read
//	Diagonal(dst []float64)     // copies the diagonal, for the test of each row
//	At(i, j int) float64        // an entry; it serves in place of Diagonal
//	Offset() int // the global index of this process's first row; needs Options.Sum
type Operator interface {
	// Dim returns the length of the vectors.
	Dim() int
	// MulVec sets dst = A·x and leaves x alone. The two do not overlap, and dst
	// may hold anything on entry.
	MulVec(dst, x []float64)
}

// OperatorFunc returns the Operator of dimension n whose product is mulVec.
func OperatorFunc(n int, mulVec func(dst, x []float64)) Operator {
	if mulVec == nil {
		return nil
	}
	return funcOperator{n, mulVec}
}

type funcOperator struct {
	n   int
	mul func(dst, x []float64)
}

func (f funcOperator) Dim() int                { return f.n }
func (f funcOperator) MulVec(dst, x []float64) { f.mul(dst, x) }

// A Preconditioner is a fixed symmetric positive definite matrix M that is
// close to A and cheap to solve with. If it has a method Dim() int, [New]
// checks that against the operator's. If it has ApplyMany(dst, r [][]float64),
// that is used for several vectors at once.
type Preconditioner interface {
	// Apply sets dst = M⁻¹·r and leaves r alone. The two do not overlap, and dst
	// may hold anything on entry.
	Apply(dst, r []float64)
}

// PreconditionerFunc adapts a function to a [Preconditioner].
type PreconditionerFunc func(dst, r []float64)

// Apply calls f.
func (f PreconditionerFunc) Apply(dst, r []float64) { f(dst, r) }
