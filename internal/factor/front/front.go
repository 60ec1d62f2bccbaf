// Package front factorises a dense symmetric matrix as UᵀU, wholly or as far as
// some row. It is the numerical core of both the dense and the sparse Cholesky.
//
// The upper triangle is stored as panels of tile.Width columns, each by rows and
// down to the diagonal. That is the packed form of both operands of a tile, so
// the factorisation copies nothing.
package front

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Front is a symmetric matrix whose dimension N is a multiple of tile.Rows. What
// its storage holds below the diagonal, and right of column N, means nothing.
type Front[T tile.Float] struct {
	N    int
	Data []T
}

// Size returns the length of Data for dimension n.
func Size[T tile.Float](n int) int {
	w := tile.Width[T]()
	panels := (n + w - 1) / w
	return Column[T]((panels-1)*w) + n*w
}

// Column returns the place in Data of entry (0,j). Each next row lies tile.Width further on.
func Column[T tile.Float](j int) int {
	w := tile.Width[T]()
	panel := j / w
	return w*w*(panel*(panel+1)/2) + j - panel*w
}

// At returns the storage from entry (i,j) on.
func (f Front[T]) At(i, j int) []T { return f.Data[Column[T](j)+i*tile.Width[T]():] }

// span returns the columns of a panel that matter in the strip of rows from i on.
func (f Front[T]) span(panel, i int) (first, width int) {
	w, line := tile.Width[T](), tile.Line[T]()
	first = max(panel*w, i/line*line)
	return first, min((panel+1)*w, tile.RoundUp(f.N, line)) - first
}

// update subtracts from the rows lo up to hi of a panel the products of U's rows
// from first on: up to last, or up to the row itself if that comes sooner.
func (f Front[T]) update(panel, lo, hi, first, last int) {
	w := tile.Width[T]()
	for i := lo; i < min(hi, (panel+1)*w); i += tile.Rows {
		if j, width := f.span(panel, i); i > first {
			tile.Multiply(tile.Subtract, min(last, i)-first, width, f.At(i, j), w, f.At(first, i), 1, w, f.At(first, j), w)
		}
	}
}

// An Elimination is the factorisation of the first rows of a front. It leaves U
// in those rows, and their Schur complement in the rest.
type Elimination[T tile.Float] struct {
	Front[T]
	Triangles []tile.Triangle[T] // U's blocks on the diagonal; their count says how far to go
	Floor     T                  // the least pivot, exclusive

	lo, hi, next int // the block of rows in hand, and the end of the next
	breakdown    factor.Breakdown
	broken       bool
}

// blockRows is the depth of an update. Deeper ones pass over the front less often,
// and shallower ones leave less to one thread.
func blockRows(n int) int {
	switch {
	case n <= 400:
		return 48
	case n <= 1200:
		return 96
	}
	return 240
}

// parallelAbove is the dimension above which a front is worth several threads.
const parallelAbove = 144

// Run eliminates the rows, on several threads if shared is set, and with the same
// bits if not. Between blocks it calls report with the share that is done. It
// returns report's error, or a *factor.Breakdown.
func (e *Elimination[T]) Run(shared bool, report func(done float64) error) error {
	w, rows, block := tile.Width[T](), tile.Rows*len(e.Triangles), blockRows(e.N)
	run := par.Run
	if !shared || e.N <= parallelAbove {
		run = par.RunAlone
	}
	e.broken = false
	e.factorBlock(0, min(block, rows))
	for e.lo = 0; e.lo < rows && !e.broken; e.lo = e.hi {
		e.hi, e.next = min(e.lo+block, rows), min(e.lo+2*block, rows)
		if left := float64(e.N-e.lo) / float64(e.N); report != nil {
			if err := report(1 - left*left*left); err != nil {
				return err
			}
		}
		run((*solveTask[T])(e), e.panels()-(e.hi+w-1)/w)
		if e.hi < e.N {
			run((*updateTask[T])(e), 1+(e.panels()-e.hi/w)*((e.N-e.hi+block-1)/block))
		}
	}
	if e.broken {
		breakdown := e.breakdown
		return &breakdown
	}
	return nil
}

func (f Front[T]) panels() int { return (f.N + tile.Width[T]() - 1) / tile.Width[T]() }

// factorBlock factorises the rows lo up to hi in the panels that hold their diagonal.
func (e *Elimination[T]) factorBlock(lo, hi int) {
	w := tile.Width[T]()
	for panel := lo / w; panel*w < hi && !e.broken; panel++ {
		e.solvePanel(panel, lo, hi)
	}
}

// solvePanel turns the rows lo up to hi of a panel into U's, given the panels before it.
func (e *Elimination[T]) solvePanel(panel, lo, hi int) {
	w, grain := tile.Width[T](), tile.Grain[T]()
	for i := lo; i < min(hi, (panel+1)*w); i += tile.Rows {
		e.update(panel, i, i+tile.Rows, lo, hi)
		if i >= panel*w && !e.factorTriangle(i) {
			return
		}
		j, width := e.span(panel, i)
		tile.Forward(&e.Triangles[i/tile.Rows], e.At(i, j), w, width, grain)
	}
}

// factorTriangle factorises the block on the diagonal at row first.
func (e *Elimination[T]) factorTriangle(first int) (ok bool) {
	u, a := &e.Triangles[first/tile.Rows], e.At(first, first)
	for i := range tile.Rows {
		row := (*[tile.Rows]T)(a[i*tile.Width[T]():])
		r0, r1, r2, r3, r4, r5, r6, r7 := row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
		for k := range i {
			above := (*[tile.Rows]T)(u[k*tile.Rows:])
			c := above[i]
			r1, r2, r3, r4, r5, r6, r7 = r1-c*above[1], r2-c*above[2], r3-c*above[3], r4-c*above[4], r5-c*above[5], r6-c*above[6], r7-c*above[7]
		}
		out := (*[tile.Rows]T)(u[i*tile.Rows:])
		*out = [tile.Rows]T{r0, r1, r2, r3, r4, r5, r6, r7}
		pivot := out[i]
		if sound := pivot > e.Floor; !sound { // a NaN is not
			e.breakdown, e.broken = factor.Breakdown{Row: first + i, Pivot: float64(pivot)}, true
			return false
		}
		s := T(1 / math.Sqrt(float64(pivot)))
		*out = [tile.Rows]T{0, r1 * s, r2 * s, r3 * s, r4 * s, r5 * s, r6 * s, r7 * s}
		out[i] = s
	}
	return true
}

// A solveTask finishes the block's rows, a panel to a piece.
type solveTask[T tile.Float] Elimination[T]

func (t *solveTask[T]) Piece(k int) {
	e := (*Elimination[T])(t)
	e.solvePanel(e.panels()-1-k, e.lo, e.hi)
}

// An updateTask subtracts the block from the rows below it. Its first piece looks
// ahead: it updates and factorises the next block on the diagonal. The others go
// along a band of rows, whose left operand stays in the cache.
type updateTask[T tile.Float] Elimination[T]

func (t *updateTask[T]) Piece(k int) {
	e, w := (*Elimination[T])(t), tile.Width[T]()
	if k == 0 {
		for panel := e.hi / w; panel*w < e.next && e.hi < e.next; panel++ {
			e.update(panel, e.hi, e.next, e.lo, e.hi)
		}
		if e.hi < e.next {
			e.factorBlock(e.hi, e.next)
		}
		return
	}
	across, block := e.panels()-e.hi/w, blockRows(e.N)
	panel, lo := e.hi/w+(k-1)%across, e.hi+(k-1)/across*block
	hi := min(lo+block, e.N)
	if panel*w < e.next {
		lo = max(lo, e.next)
	}
	e.update(panel, lo, hi, e.lo, e.hi)
}

// LogDet returns log det(UᵀU) over the rows that some triangles cover.
func LogDet[T tile.Float](triangles []tile.Triangle[T]) (sum float64) {
	for k := range triangles {
		product := 1.0
		for i := range tile.Rows {
			product *= float64(triangles[k][i*(tile.Rows+1)])
		}
		sum -= 2 * math.Log(product)
	}
	return sum
}
