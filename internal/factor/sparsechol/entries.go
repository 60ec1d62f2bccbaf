package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// An entryList says where some entries of a row of A go in a front. It serves for the following
// rows too, if they have the same columns, as the unknowns of a node do.
type entryList []listedEntry

type listedEntry struct {
	at     int32 // in the row of A
	column int32 // of A
	place  int32 // in the front's storage, of the top of its column
	stride int32 // from one row of the front to the next there
}

// copyEntries puts A's entries, scaled, into the pivots' rows.
func (a *assembler[T]) copyEntries() {
	f := &a.elimination.Front
	for r := a.lo; r < a.hi; r++ {
		own := a.node.First + int32(r)
		row := a.Order[own]
		if a.keptEntries != nil && a.keptEntries[own] != nil {
			a.entries = a.keptEntries[own]
		} else {
			a.findEntries(r)
		}
		_, vals := a.source.Row(int(row))
		a.storeRow(r, vals, a.f.Scale[row])
		*f.Diagonal(r) = T(a.source.Diagonal(row))
	}
}

// findEntries sets a.entries for row r, given those of the row before it. It keeps them if there are to be further runs.
func (a *assembler[T]) findEntries(r int) {
	own := a.node.First + int32(r)
	cols := a.source.Columns(int(a.Order[own]))
	startsPanel := r%tile.Width[T]() == 0 // The panel before it has no room for this row.
	if r == a.lo || startsPanel || !slices.Equal(cols, a.source.Columns(int(a.Order[own-1]))) {
		a.listEntries(r, cols)
	}
	if a.keptEntries != nil {
		a.keptEntries[own] = a.entries
	}
}

// listEntries lists those of row r that lie right of the front's diagonal.
func (a *assembler[T]) listEntries(r int, cols []int32) {
	own, place := a.node.First+int32(r), a.Place
	if len(a.spareEntries) < len(cols) {
		const listsAtOnce = 64
		a.spareEntries = make(entryList, len(cols)+listsAtOnce*len(a.source.Col)/a.source.Rows)
	}
	list := a.spareEntries
	var count int32
	for at, j := range cols { // Each is written, and only some are kept. A branch would be unpredictable.
		list[count] = listedEntry{at: int32(at), column: j}
		count += branchless.Less(own, place[j])
	}
	a.entries = list[:count]
	if a.keptEntries != nil {
		a.spareEntries = list[count:]
	}

	f := &a.elimination.Front
	width, lastStride := int32(tile.Width[T]()), int32(f.Stride(f.Panels()-1))
	lastPanel := int32(f.Panels()-1) * width
	columnOf, places := a.column, a.places
	for k := range list[:count] {
		e := &list[k]
		c := columnOf[place[e.column]]
		e.place = places[c]
		e.stride = lastStride + (width-lastStride)*branchless.Less(c, lastPanel)
	}
}

// storeRow writes the listed entries of a row of A, scaled, to row r of the front.
// Rounding to the grain keeps any product from being subnormal.
func (a *assembler[T]) storeRow(r int, vals []float64, rowScale float64) {
	f := &a.elimination.Front
	data := f.Data
	scale := a.f.Scale
	grain := f.Grain()
	for _, e := range a.entries {
		data[int(e.place)+r*int(e.stride)] = T(vals[e.at]*rowScale*scale[e.column]) + grain - grain
	}
}
