package sparsechol

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

// A factorisation is what the workers share while they compute a factor.
type factorisation[T tile.Float] struct {
	*Analysis
	*placement
	f      *supernodal.Factor[T]
	budget resource.Budget
	source supernodal.Source

	// keptEntries has the list of each row once that is known, by its place in the new order. It is nil if there is to be one run.
	keptEntries []entryList

	// These describe the run under way.
	done       atomic.Int64 // of the cost
	leastPivot T
	outcomes   []outcome[T]

	scratch    *mem.Scratch
	spare      []T
	workers    par.Pool[worker[T]]
	assemblers par.Pool[assembler[T]]
}

// newFactorisation returns the method for f. It borrows its workspace from the scratch.
func newFactorisation[T tile.Float](s *Analysis, f *supernodal.Factor[T], scratch *mem.Scratch) *factorisation[T] {
	p := placementOf[T](s)
	return &factorisation[T]{Analysis: s, placement: p, f: f, scratch: scratch, spare: mem.Borrow[T](scratch, p.spare)}
}

// Run takes the branches side by side, and then the top a stage at a time.
// Threads that have no node of a stage help with the others' fronts.
func (job *factorisation[T]) Run(budget resource.Budget, source supernodal.Source) (leastPivot float64, err error) {
	job.budget, job.source = budget, source
	defer func() { job.budget, job.source = resource.Budget{}, supernodal.Source{} }()
	job.done.Store(0)
	job.leastPivot = 1

	branches := job.split.Branches
	err = job.sideBySide(len(branches), func(w *worker[T], k int) error {
		w.parallel = false
		w.branchEnd = branches[k].End
		return cmp.Or(w.factorNodes(branches[k].Nodes), job.report(branches[k].Cost))
	})
	var stage []int32
	factorTop := func(w *worker[T], k int) error {
		w.parallel = true
		w.branchEnd = 0
		return cmp.Or(w.factorNode(stage[k]), job.report(nodeCost(&job.Nodes[stage[k]])))
	}
	for k := 0; k < len(job.split.Stages) && err == nil; k++ {
		stage = job.split.Stages[k]
		err = job.sideBySide(len(stage), factorTop)
	}
	return float64(job.leastPivot), err
}

// sideBySide runs so many tasks, each with a worker. It returns the first one's error.
func (job *factorisation[T]) sideBySide(count int, task func(w *worker[T], k int) error) error {
	job.outcomes = slices.Grow(job.outcomes[:0], count)[:count]
	par.InOrder(count, func(k int) {
		w := job.worker()
		defer job.workers.Put(w)
		err := job.budget.Stopped()
		if err == nil {
			err = task(w, k)
		}
		job.outcomes[k] = outcome[T]{leastPivot: w.leastPivot, err: err}
	})
	for _, o := range job.outcomes {
		if o.err != nil {
			return o.err
		}
		job.leastPivot = min(job.leastPivot, o.leastPivot)
	}
	return nil
}

// An outcome is that of a branch, or of a node of the top.
type outcome[T tile.Float] struct {
	leastPivot T
	err        error
}

// report notes that work of some cost is done.
func (job *factorisation[T]) report(cost float64) error {
	return job.budget.Report(float64(job.done.Add(int64(cost))) / job.split.Cost)
}

// A worker factorises one node at a time.
type worker[T tile.Float] struct {
	*factorisation[T]
	parallel   bool // whether all threads help with each front
	leastPivot T

	narrowFront []T // holds the front in hand until it is packed into strips
	stack       []T
	branchEnd   int32 // the complement of a node whose parent comes before this one is on the stack

	// These describe the node in hand.
	node        *symbolic.Supernode
	elimination front.Elimination[T]
	complement  front.Complement[T]
	column      []int32 // in its front, of each row of A that it has
	places      []int32 // in its storage, of each column's first entry

	product   front.Product[T]
	assembler assembler[T]
	assembly  assembly[T]
}

func (job *factorisation[T]) worker() *worker[T] {
	w := job.workers.Get()
	if w.factorisation == nil {
		w.factorisation = job
		w.stack = mem.Borrow[T](job.scratch, job.stack)
		w.column = mem.Borrow[int32](job.scratch, len(job.Order))
		w.places = make([]int32, job.widest)
		w.narrowFront = mem.Borrow[T](job.scratch, job.narrow)
	}
	w.elimination.Floor = T(job.source.Floor)
	w.leastPivot = 1
	return w
}

func (w *worker[T]) factorNodes(nodes func(func(int32) bool)) error {
	const nodesPerPoll = 256
	for k := range nodes {
		if err := w.factorNode(k); err != nil {
			return err
		}
		if k%nodesPerPoll == 0 && w.budget.Stopped() != nil {
			return w.budget.Stopped()
		}
	}
	return nil
}

// frontOf returns that of node k. It lies in the given storage if the factor has only strips for it.
func (job *factorisation[T]) frontOf(k int32, narrow []T) front.Front[T] {
	if !isNarrow(&job.Nodes[k]) {
		return job.f.Front(&job.blocksOf(k)[0])
	}
	rows := shapeOf[T](&job.Nodes[k])
	rows.Data = narrow
	rows.Fine = job.f.Fine
	return rows
}

// complementOf returns the stored complement of node k, whose front is given.
func (w *worker[T]) complementOf(k int32, f *front.Front[T]) front.Complement[T] {
	c := f.ComplementShape()
	switch place := w.complements[k]; {
	case w.Nodes[k].Parent < w.branchEnd && place < 0:
		c.Data = w.stack[len(w.stack)+place:]
	case w.Nodes[k].Parent < w.branchEnd:
		c.Data = w.stack[place:]
	case place < w.stored:
		c.Data = w.f.FrontData[place:]
	default:
		c.Data = w.spare[place-w.stored:]
	}
	return c
}

// factorNode is the multifrontal method's step for node k.
func (w *worker[T]) factorNode(k int32) error {
	node, e := &w.Nodes[k], &w.elimination
	w.node = node
	w.source.PrefetchRows(w.RowsAhead(node))
	e.Front = w.frontOf(k, w.narrowFront)
	for r := range node.Pivots {
		w.column[node.First+r] = r
	}
	for r, row := range node.Rest {
		w.column[row] = int32(e.First + r)
	}
	e.Places(w.places)

	const largeFront = 256 // in which the budget is polled
	var poll func(float64) error
	var stopped func() error
	if e.Columns > largeFront {
		stopped = w.budget.Stopped
		poll = func(float64) error { return stopped() }
	}

	w.assembleRows(0, e.Pivots)
	if err := e.Run(w.parallel, poll); err != nil {
		var breakdown *factor.Breakdown
		if errors.As(err, &breakdown) {
			breakdown.Row = int(w.Order[int(node.First)+breakdown.Row])
		}
		return err
	}
	w.leastPivot = min(w.leastPivot, e.LeastPivot)
	if isNarrow(node) {
		w.f.Pack(w.blocksOf(k), &e.Front)
	}
	if len(node.Rest) == 0 || isDeferred(node) {
		return nil
	}

	w.complement = w.complementOf(k, &e.Front)
	if err := w.product.Run(&e.Front, w.complement, w.parallel, stopped); err != nil {
		return err
	}
	if node.LastChild != symbolic.None {
		w.assembleRows(e.First, e.First+len(node.Rest))
	}
	return nil
}

// assembleRows assembles the rows lo up to hi of the front in hand, which are its pivots or
// its rest. Threads take ranges of rows, so each entry gets its terms in the same order.
func (w *worker[T]) assembleRows(lo, hi int) {
	const minParallelEntries, piecesPerThread, minRows = 8 << 10, 4, 8
	if !w.parallel || (hi-lo)*(w.elimination.Columns-lo) < minParallelEntries {
		w.assembler.assemble(w, lo, hi)
		return
	}
	rows := tile.RoundUp(max((hi-lo)/(piecesPerThread*par.Threads()), minRows), tile.Rows)
	w.assembly = assembly[T]{worker: w, lo: lo, hi: hi, rows: rows}
	par.Run(&w.assembly, (hi-lo+rows-1)/rows)
}

// An assembly is the task of assembling the rows lo up to hi, so many to a piece.
type assembly[T tile.Float] struct {
	worker       *worker[T]
	lo, hi, rows int
}

func (t *assembly[T]) Piece(k int) {
	a := t.worker.assemblers.Get()
	defer t.worker.assemblers.Put(a)
	a.assemble(t.worker, t.lo+k*t.rows, min(t.lo+(k+1)*t.rows, t.hi))
}
