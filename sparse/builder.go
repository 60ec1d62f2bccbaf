package sparse

import "github.com/flexquad/flexquad/internal/matrix/spmv"

// A Builder assembles a matrix from entries in any order. Entries at the same
// place add up, as finite-element assembly needs. It serves one goroutine at a time.
type Builder struct {
	n        int
	entries  spmv.Assembler
	oneSided bool // whether Add has been called off the diagonal, so that symmetry needs a check
	err      error
}

// NewBuilder starts an n×n matrix of zeros.
func NewBuilder(n int) *Builder {
	b := &Builder{n: n, err: checkSize(n)}
	if b.err == nil {
		b.entries = spmv.NewAssembler(n)
	}
	return b
}

// Add adds v to entry (i,j) alone. Build reports an index out of range.
func (b *Builder) Add(i, j int, v float64) {
	if !b.accepts(i, j) {
		b.refuse(i, j)
		return
	}
	if i != j {
		b.oneSided = true
	}
	b.entries.Add(i, j, v)
}

// AddSym adds v to entry (i,j) and, off the diagonal, to (j,i).
func (b *Builder) AddSym(i, j int, v float64) {
	if !b.accepts(i, j) {
		b.refuse(i, j)
		return
	}
	b.entries.Add(i, j, v)
	if i != j {
		b.entries.Add(j, i, v)
	}
}

func (b *Builder) accepts(i, j int) bool {
	return b.err == nil && uint(i) < uint(b.n) && uint(j) < uint(b.n)
}

// refuse keeps the error for an index out of range, unless there is an earlier one.
func (b *Builder) refuse(i, j int) {
	if b.err == nil {
		b.err = checkIndex(b.n, i, j)
	}
}

// Build returns the matrix so far. Every entry must be finite, and
// |aᵢⱼ − aⱼᵢ| ≤ 1e-10·√|aᵢᵢaⱼⱼ|. The builder keeps its entries. Entries that
// add up to zero are dropped, unless the builder has been [Builder.Reset].
func (b *Builder) Build() (*Sym, error) {
	if b.err != nil {
		return nil, named(b.err)
	}
	if err := checkSize(b.n); err != nil {
		return nil, named(err)
	}
	return checked(b.entries.Build(!b.oneSided))
}

// Reset starts again from a matrix of zeros, and forgets any error. The matrices that
// have been built stay as they are. Any calls may follow. If they name the same places
// in the same order as those before the last Build, the next Build is several times
// faster, and gives the same pattern even where a value has become zero.
//
// The pattern does grow, once, if an entry that was dropped as zero is no longer zero.
// To have one pattern whatever the values, call Reset before the first assembly too.
func (b *Builder) Reset() {
	b.entries.Reset()
	b.oneSided = false
	b.err = checkSize(b.n)
}
