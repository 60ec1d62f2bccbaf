package evidence

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/groups"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// weakTies is what is known of the directions along which A hardly curves, and which
// CG may therefore not come across.
type weakTies struct {
	surveyed bool
	share    float64      // no weak tie is less than this share of the largest diagonal entry
	whole    *groups.Tree // all the unknowns, if they are weakly tied to the boundary
	residual []float64
	searched bool
	tree     *groups.Tree
}

// Groups returns the groups of unknowns that HiddenError has found to be weakly tied to the rest, or nil.
func (m *Matrix) Groups() *groups.Tree {
	if tree := m.weakTies.tree; tree != nil && tree.Len() > 0 {
		return tree
	}
	return m.weakTies.whole
}

// GroupAmplification returns that of the groups which a search has found, or zero.
func (m *Matrix) GroupAmplification() float64 {
	if m.weakTies.tree == nil {
		return 0
	}
	return m.weakTies.tree.Amplification()
}

// invisibleGroup is the amplification from which the default tolerance on the residual says
// nothing at all of a group, or of the weak material around it.
const invisibleGroup = 1e8

// A Solution is an x whose residual has passed.
type Solution struct {
	X, B           []float64
	RowError       float64
	Preconditioner cost.Candidate
	Iterations     int
}

// HiddenError returns a bound on the error in x that its residual hardly shows, as a share of
// max|x|. It takes the trouble of a close bound only where a rough one is above doubtful.
func (m *Matrix) HiddenError(budget resource.Budget, s Solution, doubtful float64) float64 {
	x, rowError := s.X, s.RowError
	// The preconditioners for a dense matrix, other than its diagonal, are nearly factors. They show such errors.
	if !m.IsOwnType() || (m.Features.Storage == features.Dense && s.Preconditioner.NeedsSetup()) {
		return 0
	}
	ties := &m.weakTies
	if !ties.surveyed {
		m.surveyTies()
	}
	var bound float64
	if m.Features.Storage == features.Dense {
		bound = rowError / m.hiddenEigenvalue(budget, s.Iterations)
	}

	// A group's offset is at most the row error times its volume over its energy.
	const groupStrictness = 100
	maySlip := rowError/ties.share > doubtful
	if maySlip && !ties.searched && budget.Fits(groups.Bytes(m.Features.N, m.Features.Entries)) {
		tree, err := groups.Find(budget, m.Matrix(), m.Diag)
		ties.searched = err == nil
		ties.tree = tree
	}
	if maySlip && !ties.searched { // there is no room to search, so only going on can settle the doubt
		return 1
	}
	tree, strictness := ties.tree, float64(groupStrictness)
	if !maySlip || tree == nil {
		tree, strictness = ties.whole, 1
	}
	if tree == ties.tree && tree != nil && tree.Amplification() >= invisibleGroup {
		return 1
	}
	if tree == nil || rowError*tree.Amplification()*strictness <= doubtful {
		return bound
	}
	ties.residual = mem.Resize(ties.residual, len(x))
	r := ties.residual
	if rounding := 0x1p-50 * tree.Amplification(); rounding*strictness < doubtful {
		m.A.(operator.Matrix).MulVec(r, x)
		simd.Axpy(r, -1, s.B)
	} else {
		m.Residual()(r, s.B, x)
	}
	return max(bound, strictness*tree.WorstOffset(r)/max(slices.Max(x), -slices.Min(x)))
}

// surveyTies finds out, for the price of a few products, how weak a tie can be.
func (m *Matrix) surveyTies() {
	ties := &m.weakTies
	*ties = weakTies{surveyed: true, share: 1}

	// The rows of a weakly tied group add up to about zero. What they do add up to ties it to the boundary.
	const roundingShare = 0x1p-48
	ties.residual = mem.Uncleared[float64](len(m.Diag))
	sums := ties.residual
	m.A.(operator.Matrix).MulVec(sums, mem.Filled(len(sums), 1.0))
	var energy dd.Sum
	var volume, largest float64
	balanced, leastSum := 0, math.Inf(1)
	for i, d := range m.Diag {
		sum := math.Abs(sums[i])
		if sum < groups.WeakShare*d {
			balanced++
		}
		if sum > roundingShare*d && sum < leastSum {
			leastSum = sum
		}
		if d > largest {
			largest = d
		}
		energy = energy.Add(sums[i])
		volume += d
	}
	if balanced == 0 {
		return
	}
	if energy.Float() < groups.WeakShare*volume {
		ties.whole = groups.Whole(len(sums), energy.Float(), volume)
	}
	ties.share = 0
	if s := entries.Sparse(m.Matrix()); s != nil {
		ties.share = min(s.LeastMagnitude(), leastSum) / largest
	}
}
