package flex

// gather lists this iteration's directions in e.raw, the gradients first so
// that they are never dropped. The first e.members are the columns of W. After
// them come the last steps if W lacks them: they are not minimised over, but
// they help to expose a matrix that is not positive definite.
func (e *engine) gather() {
	g := &e.gradients
	g.n, e.extra.n = len(e.leads), 0
	if e.opts.Precond == nil && !e.change {
		copy(g.t[0], e.leads) // d is g itself
	} else {
		e.precondition(g.level(0), e.leads)
	}
	if len(e.extras) == 0 {
		e.raiseTowers(g, 0)
	} else {
		e.gatherExtras()
		e.batch.n = 0
		e.include(&e.batch, g, 0)
		e.include(&e.batch, &e.extra, 0)
		e.raiseTowers(&e.batch, 0)
	}
	e.gatherKrylov()

	w := &e.raw
	w.n = 0
	e.include(w, g, 0)
	stepsJoin := e.step && !e.absorbed
	if stepsJoin {
		e.include(w, &e.steps, 0)
	}
	e.include(w, &e.extra, 0)
	// With gₖ among the columns, gₖ₋₁ spans the same as gₖ − gₖ₋₁.
	e.include(w, &e.previous, 0)
	e.members = w.n
	if !stepsJoin && (!e.absorbed || !e.energyNorm()) {
		e.include(w, &e.steps, 0)
	}
}

// gatherExtras writes the random and custom columns into e.extra.
func (e *engine) gatherExtras() {
	for _, d := range e.extras {
		if d.kind == custom {
			e.gatherCustom(d)
			continue
		}
		fillRandom(e.extra.t[0][e.extra.n], d, e.iteration, e.offset())
		e.extra.n++
	}
}

// offset is the global index of this process's first row.
func (e *engine) offset() int {
	if a, ok := e.a.(placer); ok {
		return a.Offset()
	}
	return 0
}

// gatherCustom asks the user for columns, and keeps those that are not zero at
// a length of about 1.
func (e *engine) gatherCustom(d Direction) {
	own := e.extra.t[0][e.extra.n:][:d.count]
	lent := e.lists[:d.count:d.count]
	for j, v := range own {
		clear(v)
		lent[j] = v
	}
	worst := e.active[0]
	for _, t := range e.active {
		if t.residual/t.tol > worst.residual/worst.tol {
			worst = t
		}
	}
	filled := d.fill(e.state(worst), lent)
	if filled < 0 || filled > d.count {
		e.raise(failure(ErrInvalid, "a Custom direction returned %d, want 0 to %d columns", filled, d.count))
		filled = 0
	}
	for j, v := range lent[:filled] {
		if len(v) != e.n {
			e.raise(failure(ErrInvalid, "a Custom column has length %d, want %d", len(v), e.n))
		}
		copy(own[j], v) // in case the user put a slice of their own there
	}
	if e.hook != nil { // another process may have filled more
		for _, v := range own[filled:] {
			clear(v)
		}
		filled = d.count
	}
	taken := 0
	for j, v := range own[:filled] {
		switch norm := e.norm(v); {
		case !finite(norm):
			e.fail(failure(ErrNonFinite, "column %d of a Custom direction holds a NaN or an infinity", j))
		case norm > 0:
			e.pass.Scale(own[taken], 1/powerOfTwo(norm), v)
			e.pass.Run()
			taken++
		}
	}
	e.extra.n += taken
}
