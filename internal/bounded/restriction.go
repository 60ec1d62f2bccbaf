package bounded

import (
	"slices"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/sparse"
)

// A restriction is A on the unknowns that are not held, in the form that suits its storage.
//
//   - A dense matrix loses the rows and columns of the others.
//   - So does a sparse one, if they are the greater part.
//   - Otherwise it keeps its pattern, and so its analysis. The others keep only their diagonal entries.
//   - Any other, or one that there is no room to copy, has its products masked to the same effect.
type restriction struct {
	held  []bool
	count int   // of the unknowns that are not
	free  []int // lists those if the matrix has no others, and is otherwise nil
	bytes float64

	takesModes bool

	// plus returns the matrix with a diagonal added, which has an element for every unknown or is nil.
	plus func(added []float64) (operator.Matrix, error)
}

func (s *system) restrict(budget resource.Budget, held []bool) (r restriction, err error) {
	const copies = 2 // The solver keeps the last matrix until it has the next.
	r = restriction{held: slices.Clone(held)}
	for _, isHeld := range held {
		if !isHeld {
			r.count++
		}
	}
	m, hasEntries := s.a.(entries.Matrix)
	switch {
	case r.count == 0:
		return r, nil
	case !hasEntries:
	case entries.Dense(m) != nil:
		if bytes := copies * symv.PackedBytes(r.count); budget.Fits(bytes) {
			r.bytes = bytes
			r.gather(entries.Dense(m))
			return r, nil
		}
	case entries.Sparse(m) != nil:
		if bytes := copies * csr.Bytes(len(held), entries.Sparse(m).Nonzeros()); budget.Fits(2 * bytes) {
			r.bytes = bytes
			if isMostlyFree := 2*r.count > len(held); isMostlyFree || s.modes != nil {
				err = r.decouple(entries.Sparse(m))
			} else {
				err = r.gatherSparse(entries.Sparse(m))
			}
			return r, err
		}
	}
	r.mask(s)
	return r, nil
}

// submatrix returns the rows and columns of a in a list, which is in order.
func submatrix(a *symv.Matrix, list []int) *symv.Matrix {
	const rowsPerPiece = 16
	m := symv.Packed(len(list), len(list))
	m.Seal()
	par.Ranges(len(list), rowsPerPiece, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			i := list[k]
			m.Diag()[k] = a.At(i, i)
			row, above := m.Above(k), a.Above(i)
			for at, j := range list[k+1:] {
				row[at] = above[j-i-1]
			}
		}
	})
	return m
}

func (r *restriction) listFree() []int {
	free := make([]int, 0, r.count)
	for i, isHeld := range r.held {
		if !isHeld {
			free = append(free, i)
		}
	}
	return free
}

func (r *restriction) gather(a *symv.Matrix) {
	free := r.listFree()
	if r.count < len(r.held) {
		r.free = free
		a = submatrix(a, free)
	}
	r.plus = func(added []float64) (operator.Matrix, error) {
		if added == nil {
			return entries.Table{Matrix: a}, nil
		}
		diag := mem.Floats(len(free))
		a.Diagonal(diag)
		for k, i := range free {
			diag[k] += added[i]
		}
		return entries.Table{Matrix: symv.WithDiagonal(a, diag)}, nil
	}
}

func (r *restriction) gatherSparse(a *spmv.Matrix) (err error) {
	r.free = r.listFree()
	a, err = spmv.Submatrix(a, r.free)
	r.plus = sparsePlus(a, r.free)
	return err
}

func (r *restriction) decouple(a *spmv.Matrix) (err error) {
	if r.count < len(r.held) {
		a, err = spmv.Decouple(a, r.held)
	}
	r.takesModes = true
	r.plus = sparsePlus(a, nil)
	return err
}

// sparsePlus returns a restriction's plus, for a matrix that has the listed unknowns, or all if the list is nil.
func sparsePlus(a *spmv.Matrix, list []int) func(added []float64) (operator.Matrix, error) {
	return func(added []float64) (operator.Matrix, error) {
		if added == nil {
			return (*sparse.Sym)(a), nil
		}
		if list != nil {
			added = pick(added, list)
		}
		sum, err := spmv.AddDiagonal(a, added)
		return (*sparse.Sym)(sum), err
	}
}

func (r *restriction) mask(s *system) {
	held, spare := r.held, mem.Floats(len(r.held))
	r.bytes = 8 * float64(len(spare))
	r.plus = func(added []float64) (operator.Matrix, error) {
		m := &masked{a: s.a, held: held, weights: s.weights, added: added, spare: spare}
		if s.diag != nil || added != nil {
			return maskedDiagonal{m}, nil
		}
		return m, nil
	}
}

// compress returns the elements of some vectors that the matrix has rows for.
func (r *restriction) compress(vectors [][]float64) [][]float64 {
	if r.free == nil {
		return vectors
	}
	own := mem.Vectors(len(vectors), len(r.free))
	for k, v := range vectors {
		for at, i := range r.free {
			own[k][at] = v[i]
		}
	}
	return own
}

// expand writes back what compress has returned. The elements of the held unknowns become zero.
func (r *restriction) expand(vectors, own [][]float64) {
	for k, v := range vectors {
		for at, i := range r.free {
			v[i] = own[k][at]
		}
		r.clearHeld(v)
	}
}

func (r *restriction) clearHeld(v []float64) {
	for i, isHeld := range r.held {
		if isHeld {
			v[i] = 0
		}
	}
}

// A masked is a restriction that needs only A's products.
type masked struct {
	a              operator.Matrix
	held           []bool
	weights, added []float64
	spare          []float64
}

func (m *masked) Dim() int { return len(m.held) }

func (m *masked) MulVec(dst, x []float64) {
	for i, isHeld := range m.held {
		m.spare[i] = x[i]
		if isHeld {
			m.spare[i] = 0
		}
	}
	m.a.MulVec(dst, m.spare)
	for i, isHeld := range m.held {
		if isHeld {
			dst[i] = m.weights[i] * x[i]
		} else if m.added != nil {
			dst[i] += m.added[i] * x[i]
		}
	}
}

func (m *masked) addedTo(i int) float64 {
	if m.added == nil || m.held[i] {
		return 0
	}
	return m.added[i]
}

// A maskedDiagonal also gives its diagonal. Where A's is not known, a typical entry is close enough beside what is added.
type maskedDiagonal struct{ *masked }

func (m maskedDiagonal) Diagonal(dst []float64) {
	for i, weight := range m.weights {
		dst[i] = weight + m.addedTo(i)
	}
}
