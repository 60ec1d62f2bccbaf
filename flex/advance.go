package flex

var minusOne = []float64{-1}

// advance moves x and the gradient. For CG it reads six vectors and writes four,
// and the new gradient's norm comes from the same pass.
func (e *engine) advance() {
	m, r := e.members, len(e.leads)
	joining := e.queueKeep()

	if r > 1 { // several steps cannot overwrite their own sources
		e.steps, e.spare = e.spare, e.steps
	}
	s := &e.steps
	s.n = r
	if e.step {
		for _, p := range e.levels[2:] {
			e.pass.Set(s.level(p), e.coef[:r*m], e.w.t[p][:m])
		}
	}
	if e.blocked {
		e.advanceGroup()
	} else {
		t, u := e.active[0], &e.update
		u.Coef, u.Dirs, u.Images = e.coef[:m], e.w.t[0][:m], e.w.t[1][:m]
		u.Move, u.Image, u.G, u.X, u.Scale = s.t[0][0], s.t[1][0], e.leads[0], t.x[0], -t.scale*e.units.a
		e.pass.Step(e.tally, u)
	}
	if e.observed {
		e.queueGradients()
		e.queueObjectives()
	}
	e.pass.Run()

	e.kept.n += joining
	e.absorbed = joining == r
	if e.settling {
		// Conjugacy starts from a gradient that is orthogonal to the history. A
		// step from any other would slow every step after it.
		e.settling, s.n = false, 0
	}
	if e.change {
		e.gradients, e.previous = e.previous, e.gradients
	}
	e.iteration++
	e.due, e.measured = true, false
	if tally := e.tally[:1+3*len(e.active)]; e.blocked || e.custom {
		e.sum(tally)
	} else {
		e.sumLater(tally) // so that CG takes one sum an iteration
	}
}

// advanceGroup steps each lead, and moves each x by its mix of those steps.
func (e *engine) advanceGroup() {
	m, s := e.members, &e.steps
	for p := range 2 {
		e.pass.Set(s.level(p), e.coef[:s.n*m], e.w.t[p][:m])
	}
	for l := range s.n {
		e.pass.Add(e.leads[l:l+1], minusOne, s.t[1][l:l+1])
	}
	e.pass.Set(e.work[:len(e.active)], e.mixMatrix(), s.level(0))
	for j, t := range e.active {
		e.pass.Advance(e.tallyOf(j)[refused:], t.x[0], -t.scale*e.units.a, e.work[j])
	}
	e.pass.Run()
	e.orthonormaliseLeads()
}
