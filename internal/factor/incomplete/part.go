package incomplete

import (
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

var errTooManyEntries = errors.New("precond: the matrix has over 2³¹ entries in one triangle; use Jacobi")

// A part is the rows of a factor that one thread eliminates, and later solves.
type part struct {
	simd.Triangle
	first      int32   // the rows that come before it in the whole order
	descending bool    // its unknowns go from the last to the first
	after      []*part // the earlier parts in which its rows may have entries
}

// newPart returns the part for some unknowns, with room for so many entries.
func newPart(unknowns []int32, entries int64) *part {
	rows := len(unknowns)
	room := int(min(max(entries, 0), math.MaxInt32))
	return &part{Triangle: simd.Triangle{
		Unknown: unknowns,
		Scale:   mem.Uncleared[float64](rows),
		Near:    mem.Uncleared[float64](rows),
		End:     mem.Indices(rows + 1),
		Col:     mem.Uncleared[int32](room),
		Val:     mem.Uncleared[float64](room),
	}}
}

// setRow stores row k, which follows the rows that have been stored. Its entries
// are weight·row[j] for each j in cols. It sets those elements of row to zero.
func (p *part) setRow(k int, cols []int32, row []float64, weight float64) error {
	p.Near[k] = 0
	if last := len(cols) - 1; last >= 0 && k > 0 && cols[last] == p.Unknown[k-1] {
		p.Near[k] = weight * row[cols[last]]
		row[cols[last]] = 0
		cols = cols[:last]
	}

	start := int(p.End[k])
	if len(cols) > len(p.Col)-start {
		if err := p.grow(int64(start) + int64(len(cols))); err != nil {
			return err
		}
	}
	storedCols, storedVals := p.Col[start:][:len(cols)], p.Val[start:][:len(cols)]
	for e, j := range cols {
		storedCols[e], storedVals[e] = j, weight*row[j]
		row[j] = 0
	}
	p.End[k+1] = int32(start + len(cols))
	return nil
}

// grow makes room for at least so many entries in all.
func (p *part) grow(entries int64) error {
	if entries > math.MaxInt32 {
		return errTooManyEntries
	}
	room := int(min(entries+entries/2, math.MaxInt32))
	cols, vals := mem.Uncleared[int32](room), mem.Uncleared[float64](room)
	copy(cols, p.Col)
	copy(vals, p.Val)
	p.Col, p.Val = cols, vals
	return nil
}
