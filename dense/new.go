package dense

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// NewSym copies the row-major n×n matrix in data into packed storage of about
// n²/2 numbers. Every entry must be finite, and |aᵢⱼ − aⱼᵢ| ≤ 1e-10·√|aᵢᵢaⱼⱼ|;
// a pair that differs is stored as its mean.
func NewSym(n int, data []float64) (*Sym, error) {
	if err := symv.CheckSize(n); err != nil {
		return result(nil, err)
	}
	if len(data)/n != n || len(data)%n != 0 {
		return result(nil, fault.Invalid("data has length %d, want %d×%d", len(data), n, n))
	}
	if n <= symv.MaxSmall {
		if m := symv.PackSymmetric(n, data); m != nil {
			return result(m, nil)
		}
	}
	m := symv.Packed(n, n)
	m.Seal()
	diag := m.Diag()
	for i := range diag {
		diag[i] = data[i*n+i]
	}
	bands := make([]band, (n+bandRows-1)/bandRows)
	par.Run(par.Func(func(b int) { bands[b] = packBand(m, data, b*bandRows) }), len(bands))

	var check symcheck.Check
	for _, b := range bands {
		if b.nonFinite {
			k := simd.FirstNonFinite(data)
			return result(nil, symcheck.NonFinite(k/n, k%n, data[k]))
		}
		check.Merge(b.check)
	}
	return result(m, check.Err(symcheck.Float64, 0, "fill both, or use WrapUpper or SymFunc", n, m.At))
}

// bandRows is how many rows are packed together, so that their mirror image is
// read in whole cache lines.
const bandRows = 64

// A band is what packing some rows found out about them.
type band struct {
	check     symcheck.Check
	nonFinite bool
}

// packBand copies the band that starts at row first into m, whose diagonal is already
// there. It compares each entry with its mirror image, a square block at a time.
func packBand(m *symv.Matrix, data []float64, first int) (b band) {
	diag := m.Diag()
	n := len(diag)
	end := min(first+bandRows, n)
	if simd.FirstNonFinite(diag[first:end]) >= 0 {
		return band{nonFinite: true}
	}
	for i := first; i < end; i++ {
		copy(m.Above(i), data[i*n+i+1:])
	}
	var mirror [bandRows][bandRows]float64 // mirror[j-j0][i-first] is entry (j,i)
	for j0 := first; j0 < n; j0 += bandRows {
		j1 := min(j0+bandRows, n)
		for j := j0; j < j1; j++ {
			copy(mirror[j-j0][:], data[j*n+first:j*n+end])
		}
		for i := first; i < end; i++ {
			from := max(j0, i+1)
			row, below := m.Above(i)[from-i-1:j1-i-1], mirror[from-j0:]
			if b.check.Filled() && matches(row, below, i-first) {
				continue
			}
			for k, v := range row {
				w := below[k][i-first]
				b.nonFinite = b.nonFinite || !symcheck.Finite(v) || !symcheck.Finite(w)
				row[k] = b.check.Pair(i, from+k, v, w, diag)
			}
		}
	}
	return b
}

// matches reports whether row is finite and equal to a column of t.
func matches(row []float64, t [][bandRows]float64, column int) bool {
	t = t[:len(row)]
	var bits uint64 // A difference has no bit set only if both numbers are finite and equal.
	for k, v := range row {
		bits |= math.Float64bits(v - t[k][column&(bandRows-1)])
	}
	return bits == 0
}

// WrapUpper returns the matrix whose entry (i,j), for i ≤ j, is
// data[i*stride+j], without copying. That is the layout of gonum's SymDense.
// The entries must be finite; those below the diagonal are never read. The
// caller may change data between products.
func WrapUpper(n int, data []float64, stride int) (*Sym, error) {
	switch err := symv.CheckSize(n); {
	case err != nil:
		return result(nil, err)
	case stride < n:
		return result(nil, fault.Invalid("the stride is %d, want at least the dimension %d", stride, n))
	case len(data) < n || (len(data)-n)/stride < n-1:
		return result(nil, fault.Invalid("data has length %d, too short for %d rows with stride %d", len(data), n, stride))
	}
	m := symv.Wrap(n, data, stride)
	if i, j, ok := m.Finite(); !ok {
		return result(nil, symcheck.NonFinite(i, j, *m.Ref(i, j)))
	}
	return result(m, nil)
}

// SymFunc builds a packed matrix from entry(i, j), which must be finite. It
// calls entry once for each i ≤ j, from several goroutines at once and in no
// fixed order.
func SymFunc(n int, entry func(i, j int) float64) (*Sym, error) {
	if err := symv.CheckSize(n); err != nil {
		return result(nil, err)
	}
	if entry == nil {
		return result(nil, fault.Invalid("the entry function is nil"))
	}
	m := symv.Packed(n, n)
	if i, j, ok := m.Fill(entry); !ok {
		return result(nil, symcheck.NonFinite(i, j, *m.Ref(i, j)))
	}
	return result(m, nil)
}

// result turns m into a Sym, or names the package in err.
func result(m *symv.Matrix, err error) (*Sym, error) {
	if err != nil {
		return nil, fmt.Errorf("dense: %w", err)
	}
	return (*Sym)(m), nil
}
