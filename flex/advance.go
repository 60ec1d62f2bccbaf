package flex

var minusOne = []float64{-1}

// advance moves x and the gradient. For CG it reads five vectors and writes four,
// and the new gradient's norm comes from the same pass.
func (e *engine) advance() {
	m, r := e.members, len(e.leads)
	joining := e.queueKeep()

	if r > 1 { // several steps cannot overwrite their own sources
		e.steps, e.spare = e.spare, e.steps
	}
	s := &e.steps
	s.n = r
	for _, p := range e.levels {
		if p < 2 || e.step {
			e.pass.Set(s.level(p), e.coef[:r*m], e.w.t[p][:m])
		}
	}
	for l := range r {
		e.pass.Add(e.leads[l:l+1], minusOne, s.t[1][l:l+1])
	}
	if e.blocked {
		e.pass.Set(e.work[:len(e.active)], e.mixMatrix(), s.level(0))
	}
	for j, t := range e.active {
		move := s.t[0][0]
		if e.blocked {
			move = e.work[j]
		}
		e.pass.Advance(e.tallyOf(j)[refused:], t.x[0], -t.scale*e.units.a, move)
	}
	if e.blocked {
		e.pass.Run()
		e.orthonormaliseLeads()
	} else {
		e.pass.Dots(e.tally, e.leads, e.leads)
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
