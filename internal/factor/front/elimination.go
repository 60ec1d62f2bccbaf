package front

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// An Elimination factorises a front in place. It can be used again for another.
type Elimination[T tile.Float] struct {
	Front[T]
	Floor      T // a pivot up to this is a breakdown
	LeastPivot T // of the last Run

	// triangles holds U's blocks on the diagonal, for the block of rows in hand and the
	// next. The strip at row i has number i/tile.Rows, modulo the length.
	triangles [2 * tile.MaxBlock / tile.Rows]tile.Triangle[T]

	block     int // the rows in a block
	lo, hi    int // the block in hand
	next      int // the end of the block after it
	broken    bool
	breakdown factor.Breakdown // if it is broken
}

// blockRows returns the rows in a block, for so many pivots. Deeper blocks pass over the
// front less often, and shallower ones leave less to one thread. The numbers were
// chosen by measurement, and are multiples of every tile's width.
func blockRows(pivots int) int {
	switch {
	case pivots <= 400:
		return 48
	case pivots <= 1200:
		return 96
	}
	return tile.Blocks().Block
}

// minParallelWork is the multiply-adds from which a step is worth several threads.
const minParallelWork = 200_000

// Runner returns the way to run a task of so many multiply-adds.
func Runner(parallel bool, work int64) func(par.Task, int) {
	if parallel && work >= minParallelWork {
		return par.Run
	}
	return par.RunAlone
}

// Run eliminates the pivots. It uses several threads if parallel is set, which changes
// no bit. Between blocks it calls report, unless that is nil, with the share that is
// done. It returns report's error, or a *factor.Breakdown.
func (e *Elimination[T]) Run(parallel bool, report func(done float64) error) error {
	e.block = blockRows(e.Pivots)
	e.broken = false
	e.LeastPivot = 1
	e.factorBlock(0, min(e.block, e.Pivots)) // Each later block is factorised by the update before it.
	for e.lo = 0; e.lo < e.Pivots && !e.broken; e.lo = e.hi {
		e.hi = min(e.lo+e.block, e.Pivots)
		e.next = min(e.lo+2*e.block, e.Pivots)
		if report != nil {
			if err := report(e.shareDone()); err != nil {
				return err
			}
		}
		depth, across := int64(e.hi-e.lo), int64(e.Columns-e.hi)
		if panels := e.panelsRightOfBlock(); panels > 0 {
			Runner(parallel, depth*depth*across)((*solveTask[T])(e), panels)
		}
		if below := e.Pivots - e.hi; below > 0 {
			bands := (below + e.block - 1) / e.block
			Runner(parallel, depth*int64(below)*across)((*updateTask[T])(e), 1+bands*e.trailingPanels())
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
	rest := float64(e.Pivots-e.lo) / float64(e.Pivots)
	return 1 - rest*rest*rest
}

// panelsRightOfBlock counts the panels that hold none of the block's diagonal.
func (e *Elimination[T]) panelsRightOfBlock() int {
	w := tile.Width[T]()
	return e.Panels() - (e.hi+w-1)/w
}

// trailingPanels counts the panels that have rows below the block.
func (e *Elimination[T]) trailingPanels() int { return e.Panels() - e.hi/tile.Width[T]() }

// factorBlock factorises the rows lo up to hi in the panels that hold their diagonal.
func (e *Elimination[T]) factorBlock(lo, hi int) {
	w := tile.Width[T]()
	for panel := lo / w; panel*w < hi && !e.broken; panel++ {
		e.solvePanel(panel, lo, hi)
	}
}

// A strip is where tile.Rows rows of a panel are worked on. It has the
// cache lines from the one that holds the diagonal on.
type strip[T tile.Float] struct {
	data          []T
	stride, width int
	skipped       int // the panel's columns left of it
}

// stripAt returns the strip at row i of a panel, whose storage is given.
func stripAt[T tile.Float](data []T, stride, panel, i int) strip[T] {
	skipped := max(0, i&^(tile.Line[T]()-1)-panel*tile.Width[T]())
	return strip[T]{data: data[i*stride+skipped:], stride: stride, width: stride - skipped, skipped: skipped}
}

// solvePanel turns the rows lo up to hi of a panel into U's, given the panels before it.
func (e *Elimination[T]) solvePanel(panel, lo, hi int) {
	data, stride := e.Panel(panel)
	hi = min(hi, e.Height(panel))
	i := lo
	for ; i+tile.Rows <= hi; i += tile.Rows {
		if !e.solveStrip(stripAt(data, stride, panel, i), data, panel, lo, i) {
			return
		}
	}
	if i < hi { // The last strip may have too few rows for a tile, and is then worked on in a copy.
		var spare tile.Block[T]
		rows := data[i*stride : hi*stride]
		s := stripAt(data, stride, panel, i)
		copy(spare.Numbers(), rows)
		s.data = spare.Numbers()[s.skipped:]
		e.solveStrip(s, data, panel, lo, i)
		copy(rows, spare.Numbers())
	}
}

// solveStrip turns the strip at row i of a panel into U's, given the rows from lo up to it.
func (e *Elimination[T]) solveStrip(s strip[T], data []T, panel, lo, i int) (ok bool) {
	for k, step := lo, tile.Blocks().Step(i-lo); k < i; k += step {
		a, stepA := e.At(k, i)
		tile.Multiply(tile.Subtract, min(step, i-k), s.width,
			tile.ByRows(s.data, s.stride),
			tile.ByColumns(a, stepA),
			tile.ByRows(data[k*s.stride+s.skipped:], s.stride))
	}
	u := &e.triangles[i/tile.Rows%len(e.triangles)]
	if i < panel*tile.Width[T]() {
		tile.Forward(u, s.data, s.stride, s.width, e.Grain())
		return true
	}

	diagonal := s.data[i%tile.Line[T]():]
	rows := min(tile.Rows, e.Pivots-i)
	if !e.factorTriangle(u, diagonal, s.stride, i, rows) {
		return false
	}
	tile.Forward(u, s.data, s.stride, s.width, e.Grain())
	for r := range rows {
		diagonal[r*s.stride+r] = u[r*tile.Rows+r]
	}
	return true
}

// factorTriangle sets u to the factor of the block a, which has so many rows and lies on the
// diagonal at row first. A row is held in eight variables, so that it stays in registers.
// Those left of the diagonal mean nothing. Rows that the block lacks are zero in u.
func (e *Elimination[T]) factorTriangle(u *tile.Triangle[T], a []T, stride, first, rows int) (ok bool) {
	for i := range rows {
		row := (*[tile.Rows]T)(a[i*stride:])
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
		if pivot < e.LeastPivot {
			e.LeastPivot = pivot
		}
		s := T(1 / math.Sqrt(float64(pivot)))
		*out = [tile.Rows]T{0, r1 * s, r2 * s, r3 * s, r4 * s, r5 * s, r6 * s, r7 * s}
		out[i] = s
	}
	clear(u[rows*tile.Rows:])
	return true
}

// update subtracts the product of the block in hand from the rows lo up to hi of a panel.
func (e *Elimination[T]) update(panel, lo, hi int) {
	data, stride := e.Panel(panel)
	hi = min(hi, e.Height(panel))
	step := tile.Blocks().Step(e.hi - e.lo)
	for k := e.lo; k < e.hi; k += step {
		depth := min(step, e.hi-k)
		for i := lo; i < hi; i += tile.Rows {
			s := stripAt(data, stride, panel, i)
			a, stepA := e.At(k, i)
			b := data[k*stride+s.skipped:]
			if i+tile.Rows <= hi {
				tile.Multiply(tile.Subtract, depth, s.width,
					tile.ByRows(s.data, stride),
					tile.ByColumns(a, stepA),
					tile.ByRows(b, stride))
				continue
			}
			var spare tile.Block[T]
			rows := data[i*stride : hi*stride]
			copy(spare.Numbers(), rows)
			tile.Multiply(tile.Subtract, depth, s.width,
				tile.ByRows(spare.Numbers()[s.skipped:], stride),
				tile.ByColumns(a, stepA),
				tile.ByRows(b, stride))
			copy(rows, spare.Numbers())
		}
	}
}

// A solveTask finishes the block's rows right of the diagonal, a panel to a piece.
type solveTask[T tile.Float] Elimination[T]

func (t *solveTask[T]) Piece(k int) {
	e := (*Elimination[T])(t)
	e.solvePanel(e.Panels()-1-k, e.lo, e.hi)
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
	w := tile.Width[T]()
	across := e.trailingPanels()
	band := (k - 1) / across
	panel := e.hi/w + (k-1)%across
	lo := e.hi + band*e.block
	if band > 0 || panel*w >= e.next { // lookAhead updates the others.
		e.update(panel, lo, lo+e.block)
	}
}

// lookAhead updates and factorises the next block on the diagonal. That is
// work for one thread, so it runs beside the rest of the update.
func (e *Elimination[T]) lookAhead() {
	w := tile.Width[T]()
	for panel := e.hi / w; panel*w < e.next; panel++ {
		e.update(panel, e.hi, e.next)
	}
	e.factorBlock(e.hi, e.next)
}
