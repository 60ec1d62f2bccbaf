package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A plainProlongation is the tentative one of a scalar grid. Each row has one
// entry at most, so the coarse matrix is a sum of A's entries by aggregates.
type plainProlongation struct {
	of      []int32     // the column of each row's entry, or none
	t       []float64   // its value
	members csr.Pattern // the rows in each column
}

func newPlainProlongation(groups aggregates, t []float64) *plainProlongation {
	return &plainProlongation{of: groups.of, t: t, members: *groups.listMembers()}
}

// plainGalerkin returns PᵀAP.
func (s *setup) plainGalerkin(a *csr.Matrix, p *plainProlongation) (*csr.Matrix, error) {
	rows := p.members.Rows
	var pool par.Pool[accumulator]
	return csr.Builder{
		Pattern: csr.Pattern{Rows: rows, Cols: rows},
		Units:   rows,
		Piece:   int(max(1, int64(rows)*pieceEntries/int64(len(a.Col)+1))),
		Watch:   func(entries float64) error { return s.afford(entries + float64(a.Rows)) }, // P is held too
		Fill: func(out *csr.Rows, lo, hi int) {
			acc := pool.Get().sized(rows, 1)
			defer pool.Put(acc)
			for row := lo; row < hi; row++ {
				a.PrefetchRows(p.members.Columns(min(row+1, hi-1)))
				p.sumRow(acc, a, row)
				acc.emit(out)
				out.End()
			}
		},
	}.Build()
}

// sumRow sums a row of PᵀAP in an empty accumulator.
func (p *plainProlongation) sumRow(acc *accumulator, a *csr.Matrix, row int) {
	of, t := p.of, p.t[:len(p.of)]
	sums := acc.sums
	listed, list := acc.listed, acc.list
	count := 0
	for _, i := range p.members.Columns(row) {
		cols, vals := a.Row(int(i))
		weight := t[i]
		for k, j := range cols {
			at := of[j]
			if at == none {
				continue
			}
			sums[at] += weight * vals[k] * t[j]
			list[count] = at // This is accumulator.touch, with the count in a register.
			count += int(1 - listed[at])
			listed[at] = 1
		}
	}
	acc.count = count
}

// A plainTransfer is the transfer by a plainProlongation.
type plainTransfer struct {
	of      []int32
	weights []float32
	members csr.Pattern
}

// transfer returns that by p, with the coarse unknowns scaled, and the coarse correction multiplied by gain.
func (p *plainProlongation) transfer(scale []float64, gain float64) *plainTransfer {
	root := math.Sqrt(gain) // Each direction has half, so that the cycle stays symmetric.
	weights := mem.Make[float32](len(p.of))
	par.Ranges(len(weights), pieceEntries, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if at := p.of[i]; at != none {
				weights[i] = float32(root * p.t[i] * scale[at])
			}
		}
	})
	return &plainTransfer{of: p.of, weights: weights, members: p.members}
}

func (t *plainTransfer) bytes() float64 {
	return 4 * float64(len(t.weights)+len(t.members.Col)+len(t.members.Ptr))
}

// pieces returns how many a plainMove is cut into.
func (t *plainTransfer) pieces() int {
	const pieceRows = 4096 // of the fine level
	return len(t.of)/pieceRows + 1
}

// share returns the range of piece k, among so many rows.
func (t *plainTransfer) share(rows, k int) (lo, hi int) {
	each := (rows + t.pieces() - 1) / t.pieces()
	return min(k*each, rows), min((k+1)*each, rows)
}

func (t *plainTransfer) restrict(w *transferWork, coarse, fine []float32) {
	w.plain = plainMove{plainTransfer: t, coarse: coarse, fine: fine}
	par.Run((*restrictTask)(&w.plain), t.pieces())
}

func (t *plainTransfer) addProlonged(w *transferWork, fine, coarse []float32) {
	w.plain = plainMove{plainTransfer: t, coarse: coarse, fine: fine}
	par.Run((*prolongTask)(&w.plain), t.pieces())
}

// A plainMove is one use of a plainTransfer.
type plainMove struct {
	*plainTransfer
	coarse, fine []float32
}

type (
	restrictTask plainMove
	prolongTask  plainMove
)

func (t *restrictTask) Piece(k int) {
	lo, hi := t.share(t.members.Rows, k)
	weights := t.weights
	fine := t.fine[:len(weights)]
	for at := lo; at < hi; at++ {
		var sum float32
		for _, i := range t.members.Columns(at) {
			sum += weights[i] * fine[i]
		}
		t.coarse[at] = sum
	}
}

func (t *prolongTask) Piece(k int) {
	lo, hi := t.share(len(t.of), k)
	of := t.of[lo:hi]
	weights, fine := t.weights[lo:][:len(of)], t.fine[lo:][:len(of)]
	coarse := t.coarse
	for i, at := range of {
		if at != none {
			fine[i] += weights[i] * coarse[at]
		}
	}
}
