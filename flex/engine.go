package flex

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
	"github.com/flexquad/flexquad/smallsys"
)

// iterate is the paper's Definition: x ← x − ω·W·a, where a minimises the norm
// of the next gradient over the columns of W. Every method runs this loop.
func (e *engine) iterate() {
	for e.proceed() { // until the residual is small, by a fresh product
		e.gather()  // W: the gradient, and the method's other directions
		e.deflate() // fold the history into W, however long it is
		e.form()    // G = WᵀA^(2ℓ+1)W and h = WᵀA^(2ℓ)g, in one pass
		if e.sound() {
			e.minimise() // G·a = h
			e.advance()  // x ← x − ω·W·a and g ← g − ω·A·W·a, in one pass
		}
	}
}

// An engine is the workspace and state of the loop, for a group of up to width
// right-hand sides.
type engine struct {
	*setup
	width int
	pass  *sweep.Pass

	// The right-hand sides and their gradients: see gradient.go.
	targets []target
	active  []*target
	leads   [][]float64
	work    [][]float64 // a vector for each target, and one more
	blocked bool        // the leads are a basis, not one gradient
	mixes   []float64
	tally   []float64

	// The directions: see gather.go. Those in the first group own vectors; the
	// others are views of them.
	gradients, previous, extra, steps, spare, deflated columns
	batch, raw, folded, picked                         columns
	w                                                  *columns // raw, or folded once there is a history

	members  int       // the columns of w that are minimised over; see gather
	moves    int       // how many of the last members are moves along the history
	absorbed bool      // the last steps lie within the history
	settling bool      // the gradient has yet to be minimised over the history
	removed  []float64 // each column's squared length along the history

	// The small system: see system.go.
	right        [][]float64 // for each term, the right-hand vectors of its inner products
	sums         []float64
	gram, h      []float64
	curvature    []float64 // WᵀAW
	coef         []float64 // a row of ω·a for each lead
	chol, curved *smallsys.Cholesky
	slope, bend  []float64 // for each lead, gᵀd and dᵀAd with d = M⁻¹g
	weights      []float64 // the storage of units.weights
	finite       bool      // whether all the sums were

	// Scratch, each for the length of one stage.
	nums                   []float64
	curves, along, squares []float64
	update                 simd.Step
	single                 [1][]float64
	bins                   [3]float64
	lists                  [][]float64

	progress
	suspicion
}

// A layout is all that the sizes in a workspace depend on.
type layout struct {
	n, top, levels, terms, krylov, history, extraCols int
	change, preconditioned, distributed               bool
}

func (s *setup) layout() layout {
	return layout{s.n, s.top, len(s.levels), len(s.terms), s.krylov, s.history, s.extraCols, s.change, s.opts.Precond != nil, s.hook != nil}
}

func newEngine(s *setup, width int) *engine {
	m := s.columns(width)
	e := &engine{setup: s, width: width}
	e.targets, e.active = make([]target, 0, width), make([]*target, 0, width)

	vectors := mem.Vectors(2*width+1, s.n)
	e.leads, e.work = vectors[:width:width], vectors[width:]
	e.gradients, e.steps = s.newColumns(width), s.newColumns(width)
	e.extra = s.newColumns(width*(s.krylov-1) + s.extraCols)
	if s.change {
		e.previous = s.newColumns(width)
	}
	if width > 1 {
		e.spare = s.newColumns(width)
	}
	e.batch, e.raw = s.newView(m), s.newView(m)
	if s.history > 0 {
		e.deflated = s.newColumns(m)
		e.folded, e.picked = s.newView(m), s.newView(s.history)
	}

	results := len(s.terms) * (m + s.history) * (m + width)
	e.pass = sweep.New(s.n, (len(s.levels)+1)*(m+3)+2*len(s.terms)+5*width, results)
	sizes := []struct {
		slice *[]float64
		n     int
	}{
		{&e.sums, results}, {&e.gram, m * m}, {&e.curvature, m * m}, {&e.h, width * m}, {&e.coef, width * m},
		{&e.removed, m}, {&e.slope, width}, {&e.bend, width}, {&e.tally, 1 + 3*width}, {&e.mixes, width * width},
		{&e.nums, (s.history+2*width+4)*m + width*width}, {&e.curves, m},
		{&e.along, (s.history + m) * (m + width)}, {&e.squares, m + width}, {&e.weights, len(s.terms)},
	}
	total := 0
	for _, size := range sizes {
		total += size.n
	}
	buf := make([]float64, total)
	for _, size := range sizes {
		*size.slice, buf = buf[:size.n:size.n], buf[size.n:]
	}
	e.right = make([][]float64, len(s.terms)*(m+width))
	e.lists = make([][]float64, 2*m+2*width)
	e.chol, e.curved = smallsys.New(m), smallsys.New(m)
	if s.hook != nil {
		s.buf = make([]float64, len(news)+len(e.tally)+results+2*m)
	}
	return e
}

// reset readies the engine for a new group.
func (e *engine) reset(many bool) {
	e.targets, e.active = e.targets[:0], e.active[:0]
	e.progress, e.suspicion = progress{many: many}, suspicion{}
	e.steps.n = 0
	if e.kept.n == 0 {
		e.units = units{weights: e.weights}
	}
}

// release drops every reference to the caller's vectors.
func (e *engine) release() {
	clear(e.targets[:cap(e.targets)])
	clear(e.lists)
	e.update.X = nil
	e.pass.Reset()
}
