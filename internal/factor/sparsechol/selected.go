package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

// invert returns the entries of M⁻¹ on the factor's pattern, by selected inversion (Erisman and
// Tinney, CACM 18, 1975; for supernodes, Lin and others, ACM TOMS 37, 2011).
//
// A node's rows of the inverse depend only on its rows of U and on the inverse over its rest.
// That is a clique of the factor, so the node's ancestors have all of it. The tree is therefore taken
// from the roots down: the top nodes in turn with all the threads, and then the branches side by side.
func (s *Analysis) invert(budget resource.Budget, f *supernodal.Factor[float64]) (Inverse, error) {
	branches := s.split.Branches
	topColumns := s.mostColumns(s.split.TopNodes)
	bytes := inverseBytes(s.Shape) + inverterBytes(topColumns)
	for _, b := range branches { // each may be on a thread of its own
		bytes += inverterBytes(s.mostColumns(b.Nodes))
	}
	if err := affordInverse(budget, bytes); err != nil {
		return nil, err
	}

	inverse := newInverse(s.Shape, f.Scale)
	top := &inverter{Analysis: s, f: f, inverse: inverse, budget: budget, parallel: true}
	top.reserve(topColumns)
	for _, k := range slices.Backward(s.split.Top) {
		if err := top.invertNode(k); err != nil {
			return nil, err
		}
	}

	var inverters par.Pool[inverter]
	top.parallel = false
	inverters.Put(top)
	par.InOrder(len(branches), func(k int) {
		w := inverters.Get()
		defer inverters.Put(w)
		if w.f == nil {
			*w = inverter{Analysis: s, f: f, inverse: inverse, budget: budget}
		}
		w.reserve(s.mostColumns(branches[k].Nodes))
		w.invertBranch(branches[k])
	})
	if err := budget.Stopped(); err != nil {
		return nil, err
	}
	return inverse, nil
}

// mostColumns returns the columns of the widest front among some nodes.
func (s *Analysis) mostColumns(nodes func(func(int32) bool)) (most int) {
	for k := range nodes {
		most = max(most, shapeOf[float64](&s.Nodes[k]).Columns)
	}
	return most
}

// An inverter computes the inverse's rows for one node at a time.
type inverter struct {
	*Analysis
	f        *supernodal.Factor[float64]
	inverse  *nodeInverse
	budget   resource.Budget
	parallel bool // whether all threads help with each node

	// These describe the node in hand.
	node        int32
	u           front.Front[float64]
	z           front.Square // the inverse over its front
	inversion   front.Inversion
	narrowFront []float64

	columns       []int32           // for gather on this thread
	sharedColumns par.Pool[[]int32] // and on the others
}

// inverterBytes returns the size of an inverter for fronts of up to so many columns.
func inverterBytes(columns int) float64 {
	z := front.Square{N: columns}
	return z.Bytes() + front.InversionBytes(columns) + (4+8*maxNarrowPivots)*float64(columns)
}

// reserve allocates for fronts of up to so many columns.
func (w *inverter) reserve(columns int) {
	w.z.N = columns
	w.z.Data = mem.Resize(w.z.Data, w.z.Size())
	w.columns = mem.Resize(w.columns, columns)
	w.narrowFront = mem.Resize(w.narrowFront, maxNarrowPivots*columns)
	w.inversion.Reserve(columns)
}

// invertBranch leaves nodes out once the budget is stopped.
func (w *inverter) invertBranch(b symbolic.Branch) {
	for k := b.End - 1; k >= b.First; k-- {
		if w.invertNode(k) != nil {
			return
		}
	}
}

// invertNode computes the rows of node k, given those of its ancestors. The error is the budget's.
func (w *inverter) invertNode(k int32) error {
	const largeFront, nodesPerPoll = 256, 256
	w.node = k
	w.loadFront(k)
	w.z.N = w.u.Columns
	var stopped func() error
	if w.u.Columns > largeFront || k%nodesPerPoll == 0 {
		stopped = w.budget.Stopped
	}

	w.gatherRest()
	if err := w.inversion.Run(&w.u, len(w.Nodes[k].Rest), w.z, w.parallel, stopped); err != nil {
		return err
	}
	if w.shares(w.u.Pivots) {
		par.Ranges(w.u.Pivots, sharedRows, w.storeRows)
	} else {
		w.storeRows(0, w.u.Pivots)
	}
	return nil
}

// loadFront sets w.u to that of node k.
func (w *inverter) loadFront(k int32) {
	if !isNarrow(&w.Nodes[k]) {
		w.u = w.f.Front(&w.blocksOf(k)[0])
		return
	}
	w.u = shapeOf[float64](&w.Nodes[k])
	w.u.Data = w.narrowFront
	w.u.Fine = w.f.Fine
	w.f.Unpack(&w.u, w.blocksOf(k))
}

// sharedRows is the rows in a piece, when threads share the copying for a node. It is whole strips.
const sharedRows = 2 * tile.Rows

// shares reports whether to copy so many rows of the front in hand on several threads.
func (w *inverter) shares(rows int) bool {
	const minParallelEntries = 8 << 10
	return w.parallel && rows*w.u.Columns >= minParallelEntries
}

// gatherRest fills in z over the node's rest.
func (w *inverter) gatherRest() {
	rest := len(w.Nodes[w.node].Rest)
	if rest == 0 {
		return
	}
	if !w.shares(rest) {
		w.gatherRows(0, rest, w.columns)
		return
	}
	par.InOrder((rest+sharedRows-1)/sharedRows, func(k int) {
		columns := w.sharedColumns.Get()
		defer w.sharedColumns.Put(columns)
		*columns = mem.Resize(*columns, len(w.columns))
		w.gatherRows(k*sharedRows, min((k+1)*sharedRows, rest), *columns)
	})
}

// gatherRows copies the rows lo up to hi of the rest from the ancestors that own them, and mirrors them.
func (w *inverter) gatherRows(lo, hi int, columns []int32) {
	rest, first := w.Nodes[w.node].Rest, w.u.First
	width := tile.Width[float64]()
	padded := tile.RoundUp(hi, tile.Rows)
	lastLine := w.z.At(first, w.z.N-tile.Rows) // holds the padding
	for i := lo; i < padded; i++ {
		*(*[tile.Rows]float64)(lastLine[i*width:]) = [tile.Rows]float64{}
	}

	owner := int32(symbolic.None)
	for i := lo; i < hi; i++ {
		if k := w.inverse.owner[rest[i]]; k != owner {
			owner = k
			findColumns(columns[i:], &w.Nodes[owner], rest[i:])
		}
		row := w.inverse.row(owner, int(columns[i]))
		for j := i; j < len(rest); {
			count := min(width-(first+j)%width, len(rest)-j) // as far as the panel goes
			dst := w.z.At(first+i, first+j)[:count]
			for c, column := range columns[j:][:count] {
				dst[c] = row[column]
			}
			j += count
		}
	}
	w.z.Mirror(first+lo, first+padded, first+lo, w.z.N)
}

// storeRows copies the pivots' rows lo up to hi from z to the inverse.
func (w *inverter) storeRows(lo, hi int) {
	for r := lo; r < hi; r++ {
		row := w.inverse.row(w.node, r)
		w.z.ReadRow(row[r:w.u.Pivots], r, r)
		w.z.ReadRow(row[w.u.Pivots:], r, w.u.First)
	}
}
