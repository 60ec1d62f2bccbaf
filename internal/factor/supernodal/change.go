package supernodal

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A term of rank one changes only the rows on one path up the elimination tree, from that of its
// first unknown (Davis and Hager, SIAM J. Matrix Anal. Appl. 20, 1999). It adds no entry if that row has all its other unknowns.

// firstOf returns the unknown of a term that is eliminated first.
func (l *Root) firstOf(t factor.Term) int {
	return slices.MinFunc(t.Index, func(i, j int) int { return int(l.Place[i] - l.Place[j]) })
}

// Admits reports whether the factor has room for a term. If it has not, it names an entry of M that it lacks.
func (l *Root) Admits(t factor.Term) (i, j int, ok bool) {
	i = l.firstOf(t)
	b := &l.Blocks[l.BlockOf(l.Place[i])]
	for _, j = range t.Index {
		if row := l.Place[j]; row >= b.First+b.Height {
			if _, found := slices.BinarySearch(l.ColumnsOf(b), row); !found {
				return i, j, false
			}
		}
	}
	return 0, 0, true
}

// walk spreads S times the v of a term over l.term, and calls visit on each block of its
// path, as a list of one, with the row at which the path enters that. It leaves l.term zero.
func (l *Root) walk(t factor.Term, visit func(block []strip.Block, firstRow int32)) {
	if l.term == nil {
		l.term = mem.Floats(len(l.Order))
		l.local = mem.Floats(l.Widest + 2*tile.Line[float64]())
	}
	for k, i := range t.Index {
		l.term[l.Place[i]] = t.Values[k] * l.Scale[i]
	}
	row := l.Place[l.firstOf(t)]
	for k := l.BlockOf(row); ; {
		b := &l.Blocks[k]
		visit(l.Blocks[k:k+1], row)
		for k := range b.Height { // Most blocks are too short to repay a call of clear.
			l.term[b.First+k] = 0
		}
		if b.Start == b.End {
			return
		}
		row = l.Columns[b.Start]
		k++
		if row != l.Blocks[k].First {
			k = l.BlockOf(row)
		}
	}
}

// gather returns the elements of x for the columns of a front, in the storage of local.
func (l *Root) gather(local, x []float64, b *strip.Block, u *front.Front[float64]) []float64 {
	local = local[:u.Columns]
	clear(local[copy(local, x[b.First:][:b.Height]):])
	gatherRows(local[u.First:], 1, l.ColumnsOf(b), x, 1)
	return local
}

// scatter writes back the elements of l.term for a front's further columns.
func (l *Root) scatter(b *strip.Block, rest []float64) {
	for k, row := range l.ColumnsOf(b) {
		l.term[row] = rest[k]
	}
}

// Form returns vᵀM⁻¹v for the v of a term that the factor admits.
func (l *Root) Form(t factor.Term) (sum float64) {
	strips := strip.Matrix{Columns: l.Columns, Data: l.StripData}
	l.walk(t, func(blocks []strip.Block, _ int32) {
		b := &blocks[0]
		own := l.term[b.First:][:b.Height]
		if b.IsStrip() {
			strips.Forward(blocks, l.term, 1)
		} else {
			u := l.Front(b)
			local := l.gather(l.local, l.term, b, &u)
			u.Forward(local, 1)
			l.scatter(b, local[u.First:])
			own = local[:u.Pivots]
		}
		for _, v := range own {
			sum += v * v
		}
	})
	return sum
}

// AddTerm adds to M a term that the factor admits. M must stay positive definite.
func (l *Root) AddTerm(t factor.Term) {
	recurrence := front.NewRecurrence(t.Sign)
	l.walk(t, func(blocks []strip.Block, firstRow int32) {
		b := &blocks[0]
		if b.IsStrip() {
			l.updateStrip(b, &recurrence)
			return
		}
		l.front = l.Front(b)
		local := l.gather(l.local, l.term, b, &l.front)
		l.updater.Run(&l.front, local, int(firstRow-b.First), &recurrence)
		l.scatter(b, local[l.front.First:])
	})
}

// updateStrip takes the rows of a strip through a recurrence.
func (l *Root) updateStrip(b *strip.Block, recurrence *front.Recurrence) {
	height := int(b.Height)
	u, own := l.StripData[b.Data:], l.term[b.First:][:height]
	rotations := l.rotations[:height]
	for r := range rotations {
		u[r] = recurrence.Next(&rotations[r], u[r], own[r])
		for c := r + 1; c < height; c++ {
			entry := &u[strip.InHead(height, r, c)]
			*entry, own[c] = rotations[r].Apply(*entry, own[c])
		}
	}

	strips := strip.Matrix{Columns: l.Columns, Data: l.StripData}
	strips.Rotate(b, rotations, l.term)
}

// MulLT multiplies x by Lᵀ.
func (l *Root) MulLT(x []float64) {
	scaled, product := mem.Floats(len(x)), mem.Floats(len(x))
	for k, i := range l.Order {
		scaled[k] = x[i] / l.Scale[i]
	}
	local := mem.Floats(l.Widest + 2*tile.Line[float64]())
	for k := range l.Blocks {
		b := &l.Blocks[k]
		own := product[b.First:][:b.Height]
		if b.IsStrip() {
			l.multiplyByStrip(own, scaled, b)
		} else {
			u := l.Front(b)
			u.AddProduct(own, l.gather(local, scaled, b, &u))
		}
	}
	for k, i := range l.Order {
		x[i] = product[k]
	}
}

// multiplyByStrip sets dst to a strip's rows of U·x.
func (l *Root) multiplyByStrip(dst, x []float64, b *strip.Block) {
	height := len(dst)
	u, own := l.StripData[b.Data:], x[b.First:]
	further := u[strip.HeadSize(height):]
	for r := range dst {
		sum := own[r]
		for c := r + 1; c < height; c++ {
			sum += u[strip.InHead(height, r, c)] * own[c]
		}
		for k, j := range l.ColumnsOf(b) {
			sum += further[k*height+r] * x[j]
		}
		dst[r] = sum / u[r]
	}
}
