package flex

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// The engine does not iterate on the gradients themselves but on leads. For
// one right-hand side the lead is its gradient, scaled. For several, the leads
// are an orthonormal basis of their gradients, renewed after each step, so
// that gradients which are or become nearly dependent cost no accuracy.

// A target is one right-hand side. Its gradient is scale·Σₗ mix[l]·leads[l].
type target struct {
	index          int
	x, b, gradient [1][]float64 // gradient is filled only for an observer
	atZero         bool         // x is zero, so its gradient needs no product
	bNorm, tol     float64
	result         *Result

	scale     float64
	mix       []float64
	residual  float64
	objective float64

	checked float64 // the residual when it was last measured
	best    float64 // the least measured
	goal    float64 // an updated residual this small is worth measuring
	mark    float64 // the residual when it last halved
}

// The places of a target's sums in the tally, which starts with the lead's squared norm.
const (
	refused = iota // elements of x that would have overflowed
	xDotG
	xDotB
)

func (e *engine) tallyOf(j int) []float64 { return e.tally[1+3*j:][:3] }

func (e *engine) enrol(index int, x, b []float64, atZero bool, bNorm float64, result *Result) {
	j := len(e.targets)
	e.targets = e.targets[:j+1]
	t := &e.targets[j]
	*t = target{
		index: index, atZero: atZero || bNorm == 0, bNorm: bNorm, result: result,
		tol: max(e.opts.RelTol*bNorm, e.opts.AbsTol), mix: e.mixes[j*e.width:][:e.width],
		residual: math.Inf(1), best: math.Inf(1), mark: math.Inf(1),
	}
	t.x[0], t.b[0], t.gradient[0] = x, b, e.work[j]
	if bNorm == 0 {
		clear(x)
	}
	e.active = append(e.active, t)
}

// measure computes each active target's true gradient into its own lead.
func (e *engine) measure() {
	e.leads = e.leads[:len(e.active)]
	dst, src := e.lists[:0:e.width], e.lists[e.width:e.width]
	for j, t := range e.active {
		if t.atZero = t.atZero && e.iteration == 0; !t.atZero {
			dst, src = append(dst, e.leads[j]), append(src, t.x[0])
		}
	}
	e.product(dst, src)
	for j, t := range e.active {
		if t.atZero {
			e.pass.Scale(e.leads[j], -1, t.b[0])
		} else {
			e.pass.Add(e.leads[j:j+1], minusOne, t.b[:])
		}
		if e.observed {
			e.pass.Scale(t.gradient[0], 1, e.leads[j])
		}
	}
	if e.observed {
		e.queueObjectives()
	}
	e.pass.Run()
	if e.observed {
		e.sum(e.tally[:1+3*len(e.active)])
		e.readObjectives()
	}
	for j, t := range e.active {
		norm := t.bNorm
		if !t.atZero {
			norm = e.norm(e.leads[j])
		}
		if !finite(norm) {
			e.fail(failure(ErrNonFinite, "the operator returned a NaN or an infinity for A·x"))
			continue
		}
		t.residual = norm
	}
	e.measured = true
}

// restart turns the measured gradients into leads, and forgets the last step,
// which is not conjugate to what follows.
func (e *engine) restart() {
	for j, t := range e.active {
		t.scale = powerOfTwo(t.residual)
		e.pass.Scale(e.leads[j], 1/t.scale, e.leads[j])
		clear(t.mix)
		t.mix[j] = 1
	}
	e.pass.Run()
	if e.blocked = len(e.active) > 1; e.blocked {
		e.orthonormaliseLeads()
	}
	e.steps.n, e.previous.n = 0, 0
	e.absorbed, e.settling = false, e.kept.n > 0
}

// orthonormaliseLeads renews the basis, dropping what has become dependent.
func (e *engine) orthonormaliseLeads() {
	count := 0
	for l := range e.leads {
		e.leads[count], e.leads[l] = e.leads[l], e.leads[count]
		coef, norm := e.orthonormalise(e.leads[count:count+1], e.leads[:count], e.leads[:count], nil)
		if norm < negligible { // it had length 1 before the step
			norm = 0
		}
		for _, t := range e.active {
			weight := t.mix[l]
			t.mix[l] = 0
			simd.Axpy(t.mix[:count], weight, coef)
			t.mix[count] = weight * norm
		}
		if norm != 0 {
			count++
		}
	}
	e.leads = e.leads[:count]
}

// mixMatrix returns the active targets' mixes, a row each.
func (e *engine) mixMatrix() []float64 {
	rows := e.nums[len(e.nums)-e.width*e.width:][:0]
	for _, t := range e.active {
		rows = append(rows, t.mix[:len(e.leads)]...)
	}
	return rows
}

// readTally takes each target's residual and objective from the last step.
func (e *engine) readTally() {
	for j, t := range e.active {
		norm := math.Sqrt(e.tally[0])
		if e.blocked {
			norm = simd.Norm(t.mix[:len(e.leads)])
		}
		if e.tallyOf(j)[refused] != 0 || !finite(t.scale*norm) {
			e.fail(failure(ErrNonFinite, "the iterate overflowed: the solution is too large, or the matrix is singular"))
			continue
		}
		t.residual = t.scale * norm
	}
	if e.observed {
		e.readObjectives()
	}
}

func (e *engine) queueGradients() {
	for _, t := range e.active {
		e.pass.Set(t.gradient[:], t.mix, e.leads)
		e.pass.Scale(t.gradient[0], t.scale, t.gradient[0])
	}
}

func (e *engine) queueObjectives() {
	for j, t := range e.active {
		e.pass.Dots(e.tallyOf(j)[xDotG:], t.x[:], t.gradient[:])
		e.pass.Dots(e.tallyOf(j)[xDotB:], t.x[:], t.b[:])
	}
}

func (e *engine) readObjectives() {
	for j, t := range e.active {
		t.objective = (e.tallyOf(j)[xDotG] - e.tallyOf(j)[xDotB]) / 2
	}
}

func (e *engine) state(t *target) State {
	return State{e.earlier + e.iteration, t.index, t.x[0], t.gradient[0], t.residual, t.objective}
}
