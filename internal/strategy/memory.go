package strategy

import (
	"context"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// These count the vectors that the loop takes.
const (
	vectorsPerSolve        = 12
	vectorsPerMember       = 20 // each further right-hand side in a group
	vectorsPerDirectMember = 8  // the same with an exact factor
	vectorsPerStep         = 3  // each step in a history
)

// A memory shares out a Solver's limit. It counts the bytes that the present call's stages have taken for groups and histories.
type memory struct {
	limit int64 // zero for the default

	bytes        float64
	earlierBytes float64 // the part from before the stage under way
	maxHistory   int     // of that stage

	hasHadGroups bool // a call has brought several right-hand sides to a stage that had no room for them

	// workspaceBytes is productBytes for a group of workspaceGroup, kept because it is asked for at every iteration.
	workspaceGroup int
	workspaceBytes float64
}

// budget returns what is left beside the loop's vectors.
func (m *memory) budget(ctx context.Context, f *features.Features) resource.Budget {
	const hugePages = 4 << 20 // The last of the heap's and the last of the scratch's are resident whole.
	rounding := min(hugePages, float64(m.limit)/4)
	return resource.NewBudget(ctx, m.limit).Less(8*vectorsPerSolve*f.N + m.bytes + rounding)
}

// makeRoomFor reports whether the stage must be shared out again, for a call with so many right-hand sides.
func (m *memory) makeRoomFor(f *features.Features, count int) bool {
	again := count > 1 && !m.needsRoom(f)
	m.hasHadGroups = m.hasHadGroups || again
	return again
}

func (m *memory) beginCall() {
	m.bytes = 0
	m.earlierBytes = 0
}

// beginStage notes that a stage begins which may keep so many steps.
func (m *memory) beginStage(maxHistory int) {
	m.earlierBytes = m.bytes
	m.maxHistory = maxHistory
}

// charge counts what the stage under way has taken after so many steps, which is still there when the next is set up.
func (m *memory) charge(f *features.Features, active, steps int) {
	vectors := vectorsPerMember * (active - 1)
	if f.Storage != features.Sparse {
		vectors += vectorsPerStep * min(active*steps, max(m.maxHistory, 0))
	}
	m.bytes = max(m.bytes, m.earlierBytes+8*f.N*float64(vectors)+m.productBytes(f, active))
}

// productBytes returns what products with a group of vectors allocate, and accurate residuals.
func (m *memory) productBytes(f *features.Features, group int) float64 {
	if f.Storage != features.Dense || f.Foreign {
		return 0
	}
	if group != m.workspaceGroup {
		m.workspaceGroup = group
		m.workspaceBytes = symv.WorkspaceBytes(int(f.N), group) + residual.Bytes(int(f.N))
	}
	return m.workspaceBytes
}

// needsRoom reports whether a stage may take a history or a group. If not, it need not look up
// the memory limit, which takes as long as a small solve.
func (m *memory) needsRoom(f *features.Features) bool {
	return m.hasHadGroups || f.Storage != features.Sparse || f.Foreign || plan.WantsHistory(f.N, f.Entries)
}

// share sets the size of a stage's groups and of its history, which get half of
// its memory each. A stage takes a third of what is left, so that a later one has room too.
func (m *memory) share(budget resource.Budget, f *features.Features, stage *engine.Stage) {
	if !m.needsRoom(f) {
		return
	}
	const shares = 3
	const maxSteps, spareSteps, padding = 32 << 10, 256, 16
	vectorBytes := 8 * (f.N + padding)
	longestHistory := vectorsPerStep * vectorBytes * min(f.N+spareSteps, maxSteps)
	room := budget.Room(2*shares*longestHistory) / shares
	vectors := room / vectorBytes

	group := int(vectors / 2 / vectorsPerMember)
	if stage.Exact { // It keeps no history.
		group = int(vectors / vectorsPerDirectMember)
	}
	group = min(group, engine.MaxGroup)
	for group > 1 && m.productBytes(f, group) > room {
		group /= 2
	}
	stage.MaxGroup = max(group, 1)
	stage.MaxHistory = int(vectors / 2 / vectorsPerStep)
}
