package bounded

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// An interior is Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992). Each finite bound is a wall, which
// pushes its unknown with a force. The steps bring the forces into balance, while the mean of force times slack falls to zero.
// Eliminating the forces leaves A plus a diagonal.
type interior struct {
	*run
	walls []wall

	ownX, ownY []float64 // its point, while another method has the run's
	added      []float64
	correction step

	firstGap  float64
	firstSize float64 // of x
	imbalance float64 // the share of the start's that is left
	steps     int
	ended     bool // it can do no more
}

// A wall is one bound of an unknown that is not fixed.
type wall struct {
	unknown      int32
	sign         int8 // 1 for a lower bound, and −1 for an upper
	holds        bool // the last step has shrunk its slack by more than its force
	slack, force float64
	target       float64 // for slack times force
}

// interiorReductions are those of the gap after which the face is tried.
var interiorReductions = []float64{1e-7, 1e-11, 1e-15}

func newInterior(r *run) *interior {
	n := len(r.x)
	m := &interior{run: r, added: mem.Floats(n), correction: newStep(n, len(r.y))}
	count := 0
	for i := range n {
		for _, bound := range [...]float64{r.lower(i), r.upper(i)} {
			if isFinite(bound) && !r.isFixed(i) {
				count++
			}
		}
	}
	m.walls = make([]wall, 0, count)
	m.ended = count == 0
	return m
}

// start moves the run's point well inside the bounds, and sets the walls.
func (m *interior) start() error {
	const insideShare = 0.1
	depth := insideShare * m.typicalSize()
	m.walls = m.walls[:0]
	for i, v := range m.x {
		lower, upper := m.lower(i), m.upper(i)
		if lower == upper {
			continue
		}
		margin := min(depth/m.roots[i], (upper-lower)/4)
		m.x[i] = max(min(v, upper-margin), lower+margin)
		if isFinite(lower) {
			m.walls = append(m.walls, wall{unknown: int32(i), sign: 1, slack: max(m.x[i]-lower, margin)})
		}
		if isFinite(upper) {
			m.walls = append(m.walls, wall{unknown: int32(i), sign: -1, slack: max(upper-m.x[i], margin)})
		}
	}
	clear(m.y)
	if err := m.evaluate(false); err != nil {
		return err
	}
	m.startForces()
	m.firstSize = m.size
	m.imbalance = 1
	return nil
}

// resume goes back to the method's own point, or starts if it has none.
func (m *interior) resume() error {
	m.holdFixed()
	if m.ownX == nil {
		return m.start()
	}
	copy(m.x, m.ownX)
	copy(m.y, m.ownY)
	return m.evaluate(false)
}

// typicalSize returns that of the unknowns, or of how far they have to move. Each is multiplied by the root of its weight.
func (r *run) typicalSize() float64 {
	simd.Mul(r.force, r.x, r.roots)
	size := simd.Norm(r.force)
	for i, root := range r.roots {
		r.force[i] = r.projected(i, r.x[i], r.gradient[i]) / root
	}
	size = max(size, simd.Norm(r.force))
	for k, length := range r.newton.lengths {
		size = max(size, math.Abs(r.miss[k])/length)
	}
	return cmp.Or(size/math.Sqrt(float64(len(r.x))), 1)
}

// startForces gives every wall the same slack times force, such that the forces are about as large as the gradient.
func (m *interior) startForces() {
	const farthest, leastGradient = 10, 1e-6 // times the typical size
	size := m.typicalSize()
	m.firstGap = 0
	for _, w := range m.walls {
		root := m.roots[w.unknown]
		gradient := max(math.Abs(m.reaction[w.unknown]), leastGradient*size*root)
		m.firstGap += min(w.slack, farthest*size/root) * gradient / float64(len(m.walls))
	}
	for k := range m.walls {
		m.walls[k].force = m.firstGap / m.walls[k].slack
	}
}

// reduce steps until the gap has fallen by a factor and the face has settled. It leaves the run on that face.
func (m *interior) reduce(reduction float64) error {
	const (
		maxSteps      = 150
		unsettled     = 2e-4 // the share of the walls that may still be changing
		patientFactor = 1e-2 // by which the gap may fall further while they do
		maxGrowth     = 1e12 // of the gap, which grows if there is no minimum
	)
	if err := m.resume(); err != nil {
		return err
	}
	for !m.ended {
		changes, err := m.iterate()
		if err != nil {
			return err
		}
		left := max(m.gap()/m.firstGap, m.imbalance)
		m.ended = m.ended || m.steps == maxSteps || !(left < maxGrowth)
		settled := float64(changes) <= unsettled*float64(len(m.walls))
		if (settled && left <= reduction) || left <= patientFactor*reduction {
			break
		}
	}
	m.ownX = append(m.ownX[:0], m.x...)
	m.ownY = append(m.ownY[:0], m.y...)
	for _, w := range m.walls {
		if i := int(w.unknown); w.holds {
			m.x[i] = m.boundToward(i, -float64(w.sign))
			m.held[i] = true
		}
	}
	return m.evaluate(false)
}

// gap returns the mean of slack times force.
func (m *interior) gap() (mean float64) {
	for _, w := range m.walls {
		mean += w.slack * w.force
	}
	return mean / float64(len(m.walls))
}

// changes returns those of a wall's slack and force in a step.
func (w *wall) changes(dx []float64) (slack, force float64) {
	slack = float64(w.sign) * dx[w.unknown]
	return slack, (w.target-w.force*slack)/w.slack - w.force
}

// iterate takes one step, and returns how many walls it has changed its mind about.
func (m *interior) iterate() (changes int, err error) {
	const towardWall, shortest = 0.995, 1e-8
	if err := m.mayStep(); err != nil {
		return 0, err
	}
	if err := m.predict(); err != nil {
		return 0, err
	}
	if err := m.correct(); err != nil {
		return 0, err
	}
	length := min(towardWall*m.longestStep(), 1)
	if !(length > shortest) {
		m.ended = true
		return 0, m.refute(m.step.dy)
	}

	for k := range m.walls {
		w := &m.walls[k]
		slack, force := w.changes(m.step.dx)
		holds := slack/w.slack < force/w.force && slack < 0 // This is Tapia's indicator.
		if holds != w.holds {
			changes++
		}
		w.holds = holds
		w.slack += length * slack
		w.force += length * force
	}
	for i, d := range m.step.dx {
		m.x[i] = m.clip(i, m.x[i]+length*d)
	}
	simd.Axpy(m.y, length, m.step.dy)
	m.imbalance *= 1 - length
	m.steps++
	if err := m.evaluate(false); err != nil {
		return 0, err
	}
	if !m.feasible() {
		if err := cmp.Or(m.refute(m.y), m.refute(m.step.dy)); err != nil {
			return 0, err
		}
	}
	if err := m.restartIfOutgrown(length); err != nil {
		return 0, err
	}
	return changes, m.stepped()
}

// restartIfOutgrown is told the length of the last step. Steps stay short for good if the answer is far larger than the start.
func (m *interior) restartIfOutgrown(length float64) error {
	const short, growth = 0.1, 10
	switch {
	case length > short || m.size <= growth*m.firstSize:
		return nil
	case m.newton.shift > 0 && m.feasible() && m.fallsWithoutEnd(m.x, m.b):
		return errUnbounded
	}
	return m.start()
}

// predict finds the step that aims for a gap of zero.
func (m *interior) predict() error {
	clear(m.added)
	for k := range m.walls {
		w := &m.walls[k]
		w.target = 0
		m.added[w.unknown] += w.force / w.slack
	}
	if err := m.newton.pose(m.held, m.added); err != nil {
		return err
	}
	simd.Scale(m.force, -1, m.reaction)
	return m.newton.solve(&m.step, m.force, m.miss, roughTolerance)
}

// correct adds to that step what keeps the walls' gaps alike. The better the prediction has done, the lower it aims.
func (m *interior) correct() error {
	length := min(m.longestStep(), 1)
	var predicted float64
	for k := range m.walls {
		w := &m.walls[k]
		slack, force := w.changes(m.step.dx)
		predicted += (w.slack + length*slack) * (w.force + length*force) / float64(len(m.walls))
	}
	gap := m.gap()
	target := gap * math.Pow(min(predicted/gap, 1), 3)

	clear(m.force)
	for k := range m.walls {
		w := &m.walls[k]
		slack, force := w.changes(m.step.dx)
		w.target = target - length*slack*force
		m.force[w.unknown] += float64(w.sign) * w.target / w.slack
	}
	if err := m.newton.solve(&m.correction, m.force, make([]float64, len(m.y)), roughTolerance); err != nil {
		return err
	}
	simd.Axpy(m.step.dx, 1, m.correction.dx)
	simd.Axpy(m.step.dy, 1, m.correction.dy)
	return nil
}

// longestStep returns the multiple of the step at which the first slack or force reaches zero.
func (m *interior) longestStep() float64 {
	var steepest float64
	for k := range m.walls {
		w := &m.walls[k]
		slack, force := w.changes(m.step.dx)
		if -slack > steepest*w.slack {
			steepest = -slack / w.slack
		}
		if -force > steepest*w.force {
			steepest = -force / w.force
		}
	}
	return 1 / steepest
}
