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

// A byFronts is a factor UᵀU in supernodes. Each strip of 8 rows is stored as its
// triangle, and then by rows what lies right of that.
type byFronts[T tile.Float] struct {
	*layout
	scale  []float64
	u      []T
	order  []int32
	solves par.Pool[solve[T]]
}

func newByFronts[T tile.Float](s *Analysis, scale []float64) *byFronts[T] {
	s.fronts.once.Do(func() { s.fronts.buildMaps(&s.pattern, s.order) })
	return &byFronts[T]{layout: s.fronts, scale: scale, order: s.order, u: mem.Make[T](s.fronts.stored)}
}

// A worker factorises nodes in order. A front stays where it is until its parent has
// taken it in, so the fronts at odd and even depths are on separate stacks.
type worker[T tile.Float] struct {
	*byFronts[T]
	*pass[T]
	stacks  [2]stack[T]
	offsets []int
	front.Elimination[T]
}

// A pass is what the workers of one factorisation share.
type pass[T tile.Float] struct {
	budget     resource.Budget
	vals, diag []float64
	floor      T
	fronts     [][]T // of the nodes that are done and not yet taken in
}

func (f *byFronts[T]) factorise(budget resource.Budget, vals, diag []float64, floor float64) error {
	p := &pass[T]{budget, vals, diag, T(floor), make([][]T, len(f.nodes))}
	var workers par.Pool[worker[T]]
	var done atomic.Int32
	errs := make([]error, len(f.subtrees))
	par.Run(par.Func(func(k int) {
		w, t := workers.Get(), f.subtrees[k]
		defer workers.Put(w)
		w.byFronts, w.pass = f, p
		for s := t.first; s <= t.last && errs[k] == nil; s++ {
			errs[k] = w.process(s, t.last, false)
		}
		errs[k] = cmp.Or(errs[k], budget.Report(float64(done.Add(1))/float64(2*len(f.subtrees))))
	}), len(f.subtrees))
	err, w := cmp.Or(errs...), workers.Get()
	w.byFronts, w.pass = f, p
	for k := 0; k < len(f.top) && err == nil; k++ {
		err = cmp.Or(w.process(f.top[k], symbolic.None, true), budget.Report(0.5+float64(k)/float64(2*len(f.top))))
	}
	return err
}

func (w *worker[T]) stackOf(s *node) *stack[T] {
	if s.odd {
		return &w.stacks[1]
	}
	return &w.stacks[0]
}

// process assembles a node's front, eliminates its pivots and stores their rows. The
// front of a subtree's root outlives the worker's stacks.
func (w *worker[T]) process(s, root int32, shared bool) error {
	at := &w.nodes[s]
	w.N, w.Floor = at.size(), w.floor
	if size := front.Size[T](w.N); s == root {
		w.Data = mem.Make[T](size)
	} else {
		w.Data = w.stackOf(at).push(size)
		clear(w.Data)
	}
	w.assemble(at)
	for c := at.child; c != symbolic.None; c = w.nodes[c].sibling {
		w.extendAdd(&w.nodes[c], w.fronts[c], shared)
		w.stackOf(&w.nodes[c]).release(w.fronts[c])
		w.fronts[c] = nil
	}
	strips := at.paddedPivots() / tile.Rows
	w.Triangles = slices.Grow(w.Triangles[:0], strips)[:strips]
	var report func(float64) error
	if w.N > 128 || s%256 == 0 {
		report = func(float64) error { return w.budget.Stopped() }
	}
	if err := w.Run(shared, report); err != nil {
		if breakdown := (*factor.Breakdown)(nil); errors.As(err, &breakdown) {
			breakdown.Row = int(w.order[at.First+min(int32(breakdown.Row), at.Pivots-1)])
		}
		return err
	}
	if w.fronts[s] = w.Data; shared {
		par.Run(par.Func(func(k int) { w.store(at, k) }), strips)
	}
	for k := 0; k < strips && !shared; k++ {
		w.store(at, k)
	}
	if at.Parent == symbolic.None {
		w.stackOf(at).release(w.Data)
	}
	return nil
}

// assemble puts the matrix's own entries into a zero front.
func (w *worker[T]) assemble(at *node) {
	width, grain := tile.Width[T](), tile.Grain[T]()
	for r := range at.paddedPivots() {
		if r >= int(at.Pivots) {
			w.At(r, r)[0] = 1
			continue
		}
		j := int(at.First) + r
		w.At(r, r)[0] = T(w.diag[w.order[j]])
		for e := w.upper.Ptr[j]; e < w.upper.Ptr[j+1]; e++ {
			w.Data[front.Column[T](int(w.upper.Col[e]))+r*width] = T(w.vals[w.source[e]]) + grain - grain
		}
	}
}

// extendAdd adds a child's Schur complement to the front.
func (w *worker[T]) extendAdd(child *node, data []T, shared bool) {
	width, skip := tile.Width[T](), child.paddedPivots()
	places := w.inParent[child.rows:][:child.Rest]
	w.offsets = slices.Grow(w.offsets[:0], len(places))[:len(places)]
	for k, place := range places {
		w.offsets[k] = front.Column[T](int(place))
	}
	first, last := skip/width, (skip+len(places)-1)/width
	if shared && last-first >= 4 {
		par.Run(par.Func(func(k int) { w.addPanel(data, skip, places, last-k) }), last-first+1)
		return
	}
	for panel := first; panel <= last; panel++ {
		w.addPanel(data, skip, places, panel)
	}
}

// addPanel is extendAdd for one panel of a child whose first skip rows are its pivots.
func (w *worker[T]) addPanel(data []T, skip int, places []int32, panel int) {
	width := tile.Width[T]()
	lo, hi := max(panel*width-skip, 0), min((panel+1)*width-skip, len(places))
	src := data[front.Column[T](skip+lo)+skip*width:]
	for i, place := range places[:hi] {
		from := max(lo, i)
		dst, offsets := w.Data[int(place)*width:], w.offsets[from:hi]
		for k, v := range src[i*width+from-lo:][:len(offsets)] {
			dst[offsets[k]] += v
		}
	}
}

// strip returns the triangle of a node's strip k, and the rows right of it with their length.
func (f *byFronts[T]) strip(at *node, k int) (u *tile.Triangle[T], rows []T, length int) {
	size := at.size()
	start := at.stored + 8*k*size - 32*k*(k-1)
	length = size - 8*(k+1)
	return (*tile.Triangle[T])(f.u[start:]), f.u[start+64:][:8*length], length
}

// store copies a strip of the front to the factor.
func (w *worker[T]) store(at *node, k int) {
	width := tile.Width[T]()
	u, rows, length := w.strip(at, k)
	*u = w.Triangles[k]
	for j, first := 8*(k+1), 8*(k+1); j < w.N; j += 8 {
		src, dst := w.At(8*k, j), rows[j-first:]
		for r := range 8 {
			block := *(*[8]T)(src[r*width:])
			*(*[8]T)(dst[r*length:]) = block
		}
	}
}

func (f *byFronts[T]) logDet() (sum float64) {
	for s := range f.nodes {
		for k := range f.nodes[s].paddedPivots() / tile.Rows {
			u, _, _ := f.strip(&f.nodes[s], k)
			sum += front.LogDet(unsafe.Slice(u, 1))
		}
	}
	return sum
}
