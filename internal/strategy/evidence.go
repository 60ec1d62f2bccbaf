package strategy

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor/singular"
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/groups"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/policy"
)

const sparseStorage = policy.Sparse

func (w *workshop) isFunction() bool { return w.facts.Storage == policy.Function }

func (w *workshop) isOwnType() bool { return !w.isFunction() && !w.facts.Foreign }

// entries returns the matrix, or a function's table if it has been made.
func (w *workshop) entries() entries.Matrix {
	if w.table != nil {
		return w.table.matrix()
	}
	return w.matrix()
}

// canRead reports whether a pass over the entries costs less than allowance.
func (w *workshop) canRead(allowance float64) bool { return w.facts.Reading() < allowance }

func (w *workshop) residual() residual.Func {
	if w.accurate == nil {
		w.accurate = residual.Of(w.entries())
	}
	return w.accurate
}

// leastEigenvalue bounds that of the scaled matrix from above, given its float64 factor.
func (w *workshop) leastEigenvalue(chol Built) float64 {
	return singular.LeastEigenvalue(w.residual(), w.factoredDiagonal(), chol.Factor)
}

// singularToWorkingPrecision reports whether rounding A's entries could make it singular. chol is its float64 factor.
func (w *workshop) singularToWorkingPrecision(chol Built) bool {
	if chol.Shift != 0 || w.hasEmptyRow() {
		return true
	}
	suspect := singular.Suspect(w.factoredDiagonal(), chol.Factor, chol.leastPivot)
	return suspect && w.leastEigenvalue(chol) < singular.WorkingPrecision
}

// factoredDiagonal returns the diagonal of the matrix that a complete factor was made from.
func (w *workshop) factoredDiagonal() []float64 {
	if w.table != nil {
		return w.table.diag
	}
	return w.diag
}

// rowSumsArePositive reports whether every row adds up to more than zero, in exact arithmetic.
func (w *workshop) rowSumsArePositive() bool {
	if w.isFunction() {
		return false
	}
	negated := mem.Floats(w.a.Dim())
	w.residual()(negated, nil, mem.Filled(len(negated), 1.0))
	return slices.Max(negated) < 0
}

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

// invisibleGroup is the amplification from which the default tolerance on the residual says
// nothing at all of a group, or of the weak material around it.
const invisibleGroup = 1e8

// hiddenError returns a bound on the error in x that its residual hardly shows, as a share of
// max|x|. It takes the trouble of a close bound only where a rough one is above doubtful.
func (w *workshop) hiddenError(budget resource.Budget, c policy.Candidate, x, b []float64, rowError, doubtful float64) float64 {
	// The preconditioners for a dense matrix, other than its diagonal, are nearly factors. They show such errors.
	if !w.isOwnType() || (w.facts.Storage == policy.Dense && c > policy.Jacobi) {
		return 0
	}
	ties := &w.weakTies
	if !ties.surveyed {
		w.surveyTies()
	}
	var bound float64
	if dense := entries.Dense(w.matrix()); dense != nil {
		bound = rowError / w.leastPairEigenvalue()
	}

	// A group's offset is at most the row error times its volume over its energy.
	const groupStrictness = 100
	maySlip := rowError/ties.share > doubtful
	if maySlip && !ties.searched && budget.Fits(groups.Bytes(w.facts.N, w.facts.Entries)) {
		tree, err := groups.Find(budget, w.matrix(), w.diag)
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
		w.a.(operator.Matrix).MulVec(r, x)
		simd.Axpy(r, -1, b)
	} else {
		w.residual()(r, b, x)
	}
	return max(bound, strictness*tree.WorstOffset(r)/max(slices.Max(x), -slices.Min(x)))
}

// surveyTies finds out, for the price of a few products, how weak a tie can be.
func (w *workshop) surveyTies() {
	ties := &w.weakTies
	*ties = weakTies{surveyed: true, share: 1}

	// The rows of a weakly tied group add up to about zero. What they do add up to ties it to the boundary.
	const roundingShare = 0x1p-48
	ties.residual = mem.Uncleared[float64](len(w.diag))
	sums := ties.residual
	w.a.(operator.Matrix).MulVec(sums, mem.Filled(len(sums), 1.0))
	var energy dd.Sum
	var volume, largest float64
	balanced, leastSum := 0, math.Inf(1)
	for i, d := range w.diag {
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
	if s := entries.Sparse(w.matrix()); s != nil {
		ties.share = min(s.LeastMagnitude(), leastSum) / largest
	}
}

// leastPairEigenvalue returns about the least eigenvalue of the 2×2 submatrices of a dense
// matrix scaled to a unit diagonal, if that is small. Two nearly collinear columns make it so.
func (w *workshop) leastPairEigenvalue() float64 {
	if w.pairEigenvalue > 0 {
		return w.pairEigenvalue
	}
	const nearlyCollinear, maskLength = 0.999, 64
	dense := entries.Dense(w.matrix())
	roots := make([]float64, len(w.diag))
	for i, d := range w.diag {
		roots[i] = math.Sqrt(d)
	}
	least := 1.0
	for i, root := range roots {
		row, others := dense.Above(i), roots[i+1:]
		for lo := 0; lo < len(row); lo += maskLength {
			hi := min(lo+maskLength, len(row))
			if simd.Exceeding(row[lo:hi], nearlyCollinear*root, others[lo:hi]) == 0 {
				continue
			}
			for j := lo; j < hi; j++ {
				// A repeated column leaves x free along their difference, and so not wrong.
				if gap := 1 - math.Abs(row[j])/root/others[j]; gap > 0x1p-50 {
					least = min(least, gap)
				}
			}
		}
	}
	w.pairEigenvalue = least
	return least
}
