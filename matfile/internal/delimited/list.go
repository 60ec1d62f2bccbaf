package delimited

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// tripletWidth is the width of a list of entries: a row, a column and a value.
const tripletWidth = 3

// A listHint is what a header says about whether a table is a list of entries.
type listHint uint8

const (
	noHint        listHint = iota
	probablyList           // i,j,k, which may also be the names of three unknowns
	certainlyList          // such as i,j,x or source,target,weight
)

// The names of a list's first two columns, besides those that start with "row" and "col".
var (
	rowNames = []string{"i", "ii", "r", "source", "src", "from"}
	colNames = []string{"j", "jj", "c", "target", "dst", "to"}
)

func listHintOf(header []cell) listHint {
	if len(header) != tripletWidth {
		return noHint
	}
	first, second := header[0].name(), header[1].name()
	namesRows := strings.HasPrefix(first, "row") || slices.Contains(rowNames, first)
	namesColumns := strings.HasPrefix(second, "col") || slices.Contains(colNames, second)
	switch {
	case !namesRows || !namesColumns:
		return noHint
	case strings.HasPrefix(header[2].name(), "k"):
		return probablyList
	}
	return certainlyList
}

// isIndex reports whether v could be an index.
func isIndex(v float64) bool { return v >= 0 && v < spmv.MaxDim && v == math.Trunc(v) }

// A list is rows that all start with two indices, with a summary of them.
type list struct {
	entries iter.Seq[[]float64]

	count, onDiagonal  int
	base               float64 // 0 if any index is 0, and otherwise 1
	lastIndex          float64
	lastOnDiagonal     float64 // the largest index of an entry on the diagonal
	hasUpper, hasLower bool    // whether that triangle has a nonzero
	startsAtTop        bool    // whether the first entry is the matrix's first
}

// newList sums up the entries. It fails if some row does not start with two indices.
func newList(entries iter.Seq[[]float64]) (list, error) {
	l := list{entries: entries, base: 1, lastOnDiagonal: -1}
	var firstIndex float64
	for entry := range entries {
		i, j := entry[0], entry[1]
		if !isIndex(i) || !isIndex(j) {
			return l, fmt.Errorf("the header names a list of entries, but (%v,%v) is not a row and a column", i, j)
		}
		if l.count == 0 {
			firstIndex = max(i, j)
		}
		l.count++
		l.base = min(l.base, i, j)
		l.lastIndex = max(l.lastIndex, i, j)
		switch {
		case i == j:
			l.onDiagonal++
			l.lastOnDiagonal = max(l.lastOnDiagonal, i)
		case entry[2] == 0:
		case i < j:
			l.hasUpper = true
		default:
			l.hasLower = true
		}
	}
	l.startsAtTop = firstIndex == l.base
	return l, nil
}

// dim returns the dimension of the smallest matrix that holds the entries.
func (l list) dim() float64 { return l.lastIndex - l.base + 1 }

// isBeyondDoubt reports whether rows with no header can only be a list, because they hold
// its diagonal. More is asked of rows that are few enough to be a dense matrix, and of a list
// from 0, since three vectors with many zeros look much like one.
func (l list) isBeyondDoubt() bool {
	isShort := l.count <= tripletWidth
	switch {
	case l.base == 0:
		return l.dim() > 1 && l.fillsDiagonal() && (l.startsAtTop || !isShort)
	case isShort:
		return float64(l.onDiagonal) >= l.dim()
	}
	return float64(l.onDiagonal) >= l.dim()/2
}

// fillsDiagonal reports whether there is a nonzero for every place on the diagonal.
func (l list) fillsDiagonal() bool {
	if float64(l.onDiagonal) < l.dim() {
		return false
	}
	filled := make([]bool, int(l.dim()))
	for entry := range l.entries {
		if entry[0] == entry[1] && entry[2] != 0 {
			filled[int(entry[0]-l.base)] = true
		}
	}
	return !slices.Contains(filled, false)
}

// isSizedBy reports whether the row above the list is its size, "n n count", and not an
// entry (n,n). It fails if the row could be either, or is a size with the wrong count.
func (l list) isSizedBy(row []float64) (bool, error) {
	n, count := row[0], row[2]
	if row[1] != n || !isIndex(n) || count != math.Trunc(count) || l.count == 0 || l.dim() > n {
		return false, nil
	}
	countAgrees := count == float64(l.count)
	hasLastDiagonal := l.lastOnDiagonal == n-1+l.base
	if countAgrees && hasLastDiagonal {
		return true, nil
	}
	if !countAgrees && count < n { // a matrix has at least its diagonal
		return false, nil
	}

	// Few lists give their last entry twice, or give it first and then go on from the top.
	isRepeated := hasLastDiagonal && l.base == 1
	isOutOfOrder := l.startsAtTop && (n > 2 || countAgrees || hasLastDiagonal)
	if isRepeated || isOutOfOrder {
		return false, fmt.Errorf("the first row is ambiguous: it may be entry (%.0f,%.0[1]f), or the size of a list of %.0f entries, "+
			"and %d follow it; check that the file is whole, "+
			"and then delete the row if it is a size, or move it to the end", n, count, l.count)
	}
	return false, nil
}
