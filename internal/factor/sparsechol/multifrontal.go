package sparsechol

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

// A supernodal is a factor UᵀU in supernodes. Each strip of tile.Rows rows is stored
// as its triangle, and then by rows what lies right of that.
type supernodal[T tile.Float] struct {
	*layout
	order  []int32
	scale  []float64
	u      []T
	solves par.Pool[solve[T]]
}

func newSupernodal[T tile.Float](s *Analysis, scale []float64) *supernodal[T] {
	l := s.fronts
	l.mapsOnce.Do(func() { l.buildMaps(&s.pattern, s.order) })
	return &supernodal[T]{layout: l, order: s.order, scale: scale, u: mem.Make[T](l.stored)}
}

// strip returns the triangle of a node's strip k, and the rows right of it with their length.
func (f *supernodal[T]) strip(at *node, k int) (u *tile.Triangle[T], rows []T, length int) {
	data := f.u[at.firstStored+at.storedBefore(k):]
	length = at.size() - tile.Rows*(k+1)
	return (*tile.Triangle[T])(data), data[tile.Rows*tile.Rows:][:tile.Rows*length], length
}

func (f *supernodal[T]) logDet() (sum float64) {
	for s := range f.nodes {
		for k := range f.nodes[s].strips() {
			u, _, _ := f.strip(&f.nodes[s], k)
			sum += front.LogDet(unsafe.Slice(u, 1))
		}
	}
	return sum
}

// A factorisation is what the workers share while they compute a factor.
type factorisation[T tile.Float] struct {
	*supernodal[T]
	budget     resource.Budget
	vals, diag []float64
	floor      T
	fronts     [][]T // of the nodes that are done, until their parents have added them
}

// factorise takes the subtrees side by side, and then the top nodes in turn. Each of
// those two stages is reported as half of the work.
func (f *supernodal[T]) factorise(budget resource.Budget, vals, diag []float64, floor float64) error {
	job := &factorisation[T]{supernodal: f, budget: budget, vals: vals, diag: diag, floor: T(floor), fronts: make([][]T, len(f.nodes))}
	var workers par.Pool[worker[T]]
	var done atomic.Int32
	errs := make([]error, len(f.subtrees))
	par.Run(par.Func(func(k int) {
		w := workers.Get()
		defer workers.Put(w)
		w.factorisation = job
		err := w.factorSubtree(f.subtrees[k])
		stopped := budget.Report(float64(done.Add(1)) / float64(2*len(f.subtrees)))
		errs[k] = cmp.Or(err, stopped)
	}), len(f.subtrees))
	if err := cmp.Or(errs...); err != nil {
		return err
	}

	w := workers.Get()
	w.factorisation = job
	w.parallel = true
	for k, s := range f.top {
		w.pushFront(&f.nodes[s])
		err := w.factorNode(s)
		stopped := budget.Report(0.5 + float64(k)/float64(2*len(f.top)))
		if err := cmp.Or(err, stopped); err != nil {
			return err
		}
	}
	return nil
}

// A worker factorises nodes in postorder. A front stays where it is until its parent has
// added it, so the fronts at odd and even depths are on separate stacks.
type worker[T tile.Float] struct {
	*factorisation[T]
	front.Elimination[T]      // of the front in hand
	parallel             bool // whether all threads help with each front
	even, odd            stack[T]
	offsets              []int // in the front's storage, of a child's columns
}

func (w *worker[T]) stackOf(s *node) *stack[T] {
	if s.oddDepth {
		return &w.odd
	}
	return &w.even
}

// pushFront starts a node's front, with zeros, on its stack.
func (w *worker[T]) pushFront(at *node) {
	w.N = at.size()
	w.Data = w.stackOf(at).push(front.Size[T](w.N))
	clear(w.Data)
}

func (w *worker[T]) factorSubtree(t subtree) error {
	for s := t.first; s < t.last; s++ {
		w.pushFront(&w.nodes[s])
		if err := w.factorNode(s); err != nil {
			return err
		}
	}
	// The root's front waits while the worker takes other subtrees, so it is on no stack.
	w.N = w.nodes[t.last].size()
	w.Data = mem.Make[T](front.Size[T](w.N))
	return w.factorNode(t.last)
}

// factorNode is the multifrontal method's step for node s, whose front has been started.
func (w *worker[T]) factorNode(s int32) error {
	at := &w.nodes[s]
	w.assemble(at)
	for c := at.lastChild; c != symbolic.None; c = w.nodes[c].previousSibling {
		child := &w.nodes[c]
		w.extendAdd(child, w.fronts[c])
		w.stackOf(child).release(w.fronts[c])
		w.fronts[c] = nil
	}
	if err := w.eliminate(s); err != nil {
		return err
	}
	w.store(at)

	w.fronts[s] = w.Data
	if at.isRoot() {
		w.stackOf(at).release(w.Data)
	}
	return nil
}

// assemble puts A's own entries into a zero front, and the identity into its padding.
func (w *worker[T]) assemble(at *node) {
	width, grain := tile.Width[T](), tile.Grain[T]()
	for r := range int(at.Pivots) {
		j := int(at.First) + r
		w.At(r, r)[0] = T(w.diag[w.order[j]])
		for e := w.upper.Ptr[j]; e < w.upper.Ptr[j+1]; e++ {
			rounded := T(w.vals[w.source[e]]) + grain - grain // so that no product is subnormal
			w.Data[front.Column[T](int(w.upper.Col[e]))+r*width] = rounded
		}
	}
	for r := int(at.Pivots); r < at.paddedPivots(); r++ {
		w.At(r, r)[0] = 1
	}
}

// extendAdd adds the Schur complement in a child's front, which is data, to the front in hand.
func (w *worker[T]) extendAdd(child *node, data []T) {
	const minParallelPanels = 5
	places := w.inParent[child.firstRest:][:child.Rest]
	w.offsets = slices.Grow(w.offsets[:0], len(places))[:len(places)]
	for k, place := range places {
		w.offsets[k] = front.Column[T](int(place))
	}

	width, skip := tile.Width[T](), child.paddedPivots()
	first, last := skip/width, (skip+len(places)-1)/width
	if panels := last - first + 1; w.parallel && panels >= minParallelPanels {
		par.Run(par.Func(func(k int) { w.addPanel(data, skip, places, last-k) }), panels) // the tallest first
		return
	}
	for panel := first; panel <= last; panel++ {
		w.addPanel(data, skip, places, panel)
	}
}

// addPanel is extendAdd for one panel of a child whose first skip rows are its pivots.
func (w *worker[T]) addPanel(data []T, skip int, places []int32, panel int) {
	width := tile.Width[T]()
	// The panel holds the columns lo up to hi of the Schur complement.
	lo := max(panel*width-skip, 0)
	hi := min((panel+1)*width-skip, len(places))
	src := data[front.Column[T](skip+lo)+skip*width:]
	for i, place := range places[:hi] {
		from := max(lo, i)
		dst := w.Data[int(place)*width:]
		offsets := w.offsets[from:hi]
		for k, v := range src[i*width+from-lo:][:len(offsets)] {
			dst[offsets[k]] += v
		}
	}
}

// eliminate factorises the pivots of node s. A breakdown names a row of A.
func (w *worker[T]) eliminate(s int32) error {
	// The budget is polled in each large front, and now and then among the small ones.
	const largeFront, pollNodes = 128, 256
	var poll func(done float64) error
	if w.N > largeFront || s%pollNodes == 0 {
		poll = func(float64) error { return w.budget.Stopped() }
	}

	at := &w.nodes[s]
	w.Floor = w.floor
	w.Triangles = slices.Grow(w.Triangles[:0], at.strips())[:at.strips()]
	err := w.Run(w.parallel, poll)
	if err == nil {
		return nil
	}
	var breakdown *factor.Breakdown
	if errors.As(err, &breakdown) {
		pivot := min(int32(breakdown.Row), at.Pivots-1)
		breakdown.Row = int(w.order[at.First+pivot])
	}
	return err
}

// store copies the pivots' rows from the front to the factor.
func (w *worker[T]) store(at *node) {
	if w.parallel {
		par.Run(par.Func(func(k int) { w.storeStrip(at, k) }), at.strips())
		return
	}
	for k := range at.strips() {
		w.storeStrip(at, k)
	}
}

func (w *worker[T]) storeStrip(at *node, k int) {
	const n = tile.Rows
	width := tile.Width[T]()
	u, rows, length := w.strip(at, k)
	*u = w.Triangles[k]
	first := n * (k + 1)
	for j := first; j < w.N; j += n {
		src, dst := w.At(n*k, j), rows[j-first:]
		for r := range n {
			line := *(*[n]T)(src[r*width:]) // A copy through a variable needs no call.
			*(*[n]T)(dst[r*length:]) = line
		}
	}
}

// LeastPivot implements numeric.
func (f *supernodal[T]) LeastPivot() float64 {
	least := 1.0
	for s := range f.nodes {
		for k := range f.nodes[s].strips() {
			u, _, _ := f.strip(&f.nodes[s], k)
			least = min(least, front.LeastPivot(unsafe.Slice(u, 1)))
		}
	}
	return least
}
