package mem

// Lazy is some vectors that most solves never need. Even memory that is not used
// costs time, since the runtime may have to zero it.
type Lazy struct {
	count, n int
	vectors  [][]float64
}

// NewLazy returns count vectors of length n, not yet allocated.
func NewLazy(count, n int) Lazy { return Lazy{count: count, n: n} }

// Get returns the vectors, as [Vectors] does the first time.
func (l *Lazy) Get() [][]float64 {
	if l.vectors == nil {
		l.vectors = Vectors(l.count, l.n)
	}
	return l.vectors
}
