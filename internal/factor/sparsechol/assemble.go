package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// An assembler adds up some rows of the front that a worker has in hand.
type assembler[T tile.Float] struct {
	*worker[T]
	lo, hi int // the rows, as the front counts them

	entries      entryList // of the row in hand
	spareEntries entryList // where lists are made
	targets      []int32   // where each column of a child goes within a row
	leaf         []T       // the front of a child whose complement is not stored
	strip        []T       // of that complement
}

// assemble gives the pivots' rows A's entries less the children's complements. To rows
// of the rest it adds the children's complements, since its own will be subtracted in turn.
func (a *assembler[T]) assemble(w *worker[T], lo, hi int) {
	a.worker = w
	a.lo, a.hi = lo, hi
	node, f := w.node, &w.elimination.Front

	var firstRow, lastRow int32 // of A, in the new order
	if lo < f.Pivots {
		f.ClearRows(lo, hi)
		a.copyEntries()
		firstRow, lastRow = node.First+int32(lo), node.First+int32(hi-1)
	} else {
		firstRow, lastRow = node.Rest[lo-f.First], node.Rest[hi-1-f.First]
	}
	for c := node.LastChild; c != symbolic.None; c = w.Nodes[c].PreviousSibling {
		rest := w.Nodes[c].Rest
		from, to := countBelow(rest, firstRow), countBelow(rest, lastRow+1)
		if from < to {
			a.addChild(c, from, to)
		}
	}
}

// countBelow returns how many of some rows, which are in order, come before row.
func countBelow(rows []int32, row int32) int {
	const shortList = 32
	if len(rows) > shortList {
		count, _ := slices.BinarySearch(rows, row)
		return count
	}
	var count int32
	for _, r := range rows {
		count += branchless.Less(r, row)
	}
	return int(count)
}

// addChild takes in the rows from up to to of a child's complement. This is called extend-add.
func (a *assembler[T]) addChild(c int32, from, to int) {
	child := &a.Nodes[c]
	source := shapeOf[T](child)
	m := len(child.Rest)
	inLastPanel := a.mapColumns(child.Rest, from)

	deferred := isDeferred(child)
	var stored front.Complement[T]
	stride := source.Columns - source.First
	if deferred {
		a.strip = mem.Resize(a.strip, tile.Rows*a.widest)
		a.leaf = mem.Resize(a.leaf, a.narrow)
		source.Data = a.leaf
		a.f.Unpack(&source, a.blocksOf(c))
	} else {
		stored = a.complementOf(c, &source)
	}

	f := &a.elimination.Front
	lastStride := f.Stride(f.Panels() - 1)
	for i := from; i < to; i++ {
		var row []T
		if deferred {
			if i == from || i%tile.Rows == 0 {
				source.ProductStrip(a.strip, stride, i&^(tile.Rows-1))
			}
			row = a.strip[i%tile.Rows*stride:]
		} else {
			row, _ = stored.Row(i)
		}

		r := int(a.column[child.Rest[i]])
		if r >= f.First {
			dst, _ := a.complement.Row(r - f.First)
			scatter(dst, a.targets[i:m], row[i:], 1)
			continue
		}
		split := max(i, inLastPanel)
		if i < split {
			scatter(f.Data[r*tile.Width[T]():], a.targets[i:split], row[i:], -1)
		}
		scatter(f.Data[r*lastStride:], a.targets[split:m], row[split:], -1)
	}
}

// mapColumns finds the places of a child's columns, from number first on. In the pivots' rows
// the last panel may be narrower than the others, so it returns the first that lies in that.
func (a *assembler[T]) mapColumns(rest []int32, first int) (inLastPanel int) {
	f := &a.elimination.Front
	a.targets = mem.Resize(a.targets, a.widest)
	if a.lo >= f.First {
		for j := first; j < len(rest); j++ {
			a.targets[j] = a.column[rest[j]] - int32(f.First)
		}
		return 0
	}
	lastPanel := (f.Panels() - 1) * tile.Width[T]()
	inLastPanel = first
	for j := first; j < len(rest); j++ {
		column := a.column[rest[j]]
		a.targets[j] = a.places[column]
		if int(column) < lastPanel {
			inLastPanel++
		}
	}
	return inLastPanel
}

// scatter is tile.Scatter, whose call is not worth while for a short row.
func scatter[T tile.Float](dst []T, places []int32, src []T, sign T) {
	const shortRow = 16
	if len(places) > shortRow {
		tile.Scatter(dst, places, src, sign)
		return
	}
	src = src[:len(places)]
	for j, place := range places {
		dst[place] += sign * src[j]
	}
}
