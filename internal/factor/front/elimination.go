package front

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// An Elimination is the factorisation of the first rows of a front. It leaves U
// in those rows, and their Schur complement in the rest.
type Elimination[T tile.Float] struct {
	Front[T]
	Triangles []tile.Triangle[T] // U's blocks on the diagonal; their count says how far to go
	Floor     T                  // a pivot up to this is a breakdown

	lo, hi    int // the block of rows in hand
	next      int // the end of the block after it
	broken    bool
	breakdown factor.Breakdown // if it is broken
}

// blockRows returns the rows in a block of a front of dimension n. Deeper blocks pass
// over the front less often, and shallower ones leave less to one thread. The numbers
// were chosen by measurement, and are multiples of every tile's width.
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

// Run eliminates the rows. It uses several threads if parallel is set, which changes
// no bit. Between blocks it calls report, unless that is nil, with the share that is
// done. It returns report's error, or a *factor.Breakdown.
func (e *Elimination[T]) Run(parallel bool, report func(done float64) error) error {
	rows := tile.Rows * len(e.Triangles)
	block := blockRows(e.N)
	run := par.Run
	if !parallel || e.N <= parallelAbove {
		run = par.RunAlone
	}

	e.broken = false
	e.factorBlock(0, min(block, rows)) // Each later block is factorised by the update before it.
	for e.lo = 0; e.lo < rows && !e.broken; e.lo = e.hi {
		e.hi = min(e.lo+block, rows)
		e.next = min(e.lo+2*block, rows)
		if report != nil {
			if err := report(e.shareDone()); err != nil {
				return err
			}
		}
		run((*solveTask[T])(e), e.panelsRightOfBlock())
		if e.hi < e.N {
			bands := (e.N - e.hi + block - 1) / block
			run((*updateTask[T])(e), 1+bands*e.trailingPanels())
		}
	}
	if e.broken {
		breakdown := e.breakdown
		return &breakdown
	}
	return nil
}

// shareDone returns the share of a complete factorisation's work that precedes the block.
func (e *Elimination[T]) shareDone() float64 {
	rest := float64(e.N-e.lo) / float64(e.N)
	return 1 - rest*rest*rest
}

// panelsRightOfBlock counts the panels that hold none of the block's diagonal.
func (e *Elimination[T]) panelsRightOfBlock() int {
	w := tile.Width[T]()
	return e.panels() - (e.hi+w-1)/w
}

// trailingPanels counts the panels that have rows below the block.
func (e *Elimination[T]) trailingPanels() int { return e.panels() - e.hi/tile.Width[T]() }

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
		onDiagonal := i >= panel*w
		if onDiagonal && !e.factorTriangle(i) {
			return
		}
		j, width := e.span(panel, i)
		tile.Forward(&e.Triangles[i/tile.Rows], e.At(i, j), w, width, grain)
	}
}

// factorTriangle factorises the 8×8 block on the diagonal at row first. A row is held
// in eight variables, so that it stays in registers. Those left of the diagonal mean nothing.
func (e *Elimination[T]) factorTriangle(first int) (ok bool) {
	u := &e.Triangles[first/tile.Rows]
	a := e.At(first, first)
	for i := range tile.Rows {
		row := (*[tile.Rows]T)(a[i*tile.Width[T]():])
		r0, r1 := row[0], row[1]
		r2, r3 := row[2], row[3]
		r4, r5 := row[4], row[5]
		r6, r7 := row[6], row[7]
		for k := range i {
			above := (*[tile.Rows]T)(u[k*tile.Rows:])
			c := above[i]
			r1 -= c * above[1]
			r2 -= c * above[2]
			r3 -= c * above[3]
			r4 -= c * above[4]
			r5 -= c * above[5]
			r6 -= c * above[6]
			r7 -= c * above[7]
		}
		out := (*[tile.Rows]T)(u[i*tile.Rows:])
		*out = [tile.Rows]T{r0, r1, r2, r3, r4, r5, r6, r7}
		pivot := out[i]
		if positive := pivot > e.Floor; !positive { // A NaN is not.
			e.broken = true
			e.breakdown = factor.Breakdown{Row: first + i, Pivot: float64(pivot)}
			return false
		}
		s := T(1 / math.Sqrt(float64(pivot)))
		*out = [tile.Rows]T{0, r1 * s, r2 * s, r3 * s, r4 * s, r5 * s, r6 * s, r7 * s}
		out[i] = s
	}
	return true
}

// A solveTask finishes the block's rows right of the diagonal, a panel to a piece.
type solveTask[T tile.Float] Elimination[T]

func (t *solveTask[T]) Piece(k int) {
	e := (*Elimination[T])(t)
	e.solvePanel(e.panels()-1-k, e.lo, e.hi)
}

// An updateTask subtracts the block from the rows below it. Its first piece looks
// ahead. Each other piece is one panel of a band of rows, and consecutive pieces go
// along the band, so that its left operand stays in the cache.
type updateTask[T tile.Float] Elimination[T]

func (t *updateTask[T]) Piece(k int) {
	e := (*Elimination[T])(t)
	if k == 0 {
		e.lookAhead()
		return
	}
	w, bandRows := tile.Width[T](), blockRows(e.N)
	across := e.trailingPanels()
	band := (k - 1) / across
	panel := e.hi/w + (k-1)%across
	lo := e.hi + band*bandRows
	hi := min(lo+bandRows, e.N)
	if panel*w < e.next {
		lo = max(lo, e.next) // lookAhead updates the rows above that.
	}
	e.update(panel, lo, hi, e.lo, e.hi)
}

// lookAhead updates and factorises the next block on the diagonal, if there is one.
// That is work for one thread, so it runs beside the rest of the update.
func (e *Elimination[T]) lookAhead() {
	if e.hi == e.next {
		return
	}
	w := tile.Width[T]()
	for panel := e.hi / w; panel*w < e.next; panel++ {
		e.update(panel, e.hi, e.next, e.lo, e.hi)
	}
	e.factorBlock(e.hi, e.next)
}
