package front

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// An Inversion extends Z = (UᵀU)⁻¹ from the rest of a factorised front to its pivots. It
// can be used again for another front.
//
// It solves U·Z = U⁻ᵀ, whose right side is lower triangular, from the last row up (Takahashi,
// Fagan and Chin, 1973). For a block of rows I, with R for all the later columns,
//
//	Z[I,R] = U[I,I]⁻¹·(−U[I,R]·Z[R,R])
//	Z[I,I] = U[I,I]⁻¹·(U[I,I]⁻ᵀ − U[I,R]·Z[R,I])
//
// That is twice the work of the factorisation, and nearly all of it is in the first product.
type Inversion struct {
	u   *Front[float64]
	z   Square
	end int // of the rest, without its padding

	lo, hi    int       // the block in hand, with the padding of the last pivots
	rows      []float64 // U's strips there, each by columns from lo on, since a panel is too shallow for a left operand
	stride    int
	triangles []tile.Triangle[float64] // for each of its strips
	group     int                      // the columns in a piece
}

// cachedColumns is about the largest Z that the last-level cache holds.
const cachedColumns = 1400

// inversionRows returns the rows in a block, for a front of so many columns. Deeper blocks pass over
// Z less often, and shallower ones waste less on the diagonal. The numbers were chosen by measurement.
func inversionRows(columns int) int {
	switch {
	case columns <= 96:
		return tile.Rows
	case columns <= 600:
		return 24
	case columns <= cachedColumns:
		return 48
	}
	return tile.Blocks().Block / 2
}

// InversionBytes returns the most that an Inversion allocates for fronts of up to so many columns.
func InversionBytes(columns int) float64 {
	return 8 * float64(inversionRows(columns)) * float64(mem.Stride(columns)+tile.Rows)
}

// Reserve allocates for fronts of up to so many columns. It must precede Run.
func (v *Inversion) Reserve(columns int) {
	rows := inversionRows(columns)
	v.rows = mem.Resize(v.rows, rows*mem.Stride(columns))
	if strips := rows / tile.Rows; len(v.triangles) < strips {
		v.triangles = make([]tile.Triangle[float64], strips)
	}
}

// Run fills in z, given its block over so many rows of u's rest, padded with zeros. It uses several threads if
// parallel is set, which changes no bit. Between blocks it calls stopped, unless that is nil, and returns its error.
func (v *Inversion) Run(u *Front[float64], rest int, z Square, parallel bool, stopped func() error) error {
	v.u, v.z = u, z
	v.end = u.First + rest
	v.stride = mem.Stride(u.Columns)
	w, block := tile.Width[float64](), inversionRows(u.Columns)
	for v.hi = u.First; v.hi > 0; v.hi = v.lo {
		v.lo = (v.hi - 1) / block * block
		depth, across := int64(v.hi-v.lo), int64(u.Columns-v.lo)
		run := Runner(parallel, depth*across*across)
		run((*copyTask)(v), (v.hi-v.lo)/tile.Rows)
		if v.hi < u.Columns {
			v.group = groupColumns(u.Columns-v.hi, parallel)
			run((*rightTask)(v), (u.Columns-v.hi/w*w+v.group-1)/v.group)
		}
		run((*diagonalTask)(v), (v.hi-v.lo+w-1)/w)
		z.Mirror(v.lo, v.hi, v.lo, v.hi)
		if stopped != nil {
			if err := stopped(); err != nil {
				return err
			}
		}
	}
	return nil
}

// groupColumns returns how many of some columns make a piece. They are whole
// panels, which share each part of U while it is in the cache.
func groupColumns(columns int, parallel bool) int {
	const piecesPerThread = 6
	if !parallel {
		return tile.Blocks().Block
	}
	return min(tile.RoundUp(1+columns/(piecesPerThread*par.Threads()), tile.Width[float64]()), tile.Blocks().Block)
}

// at returns the copy of the strip at row i, from column j on.
func (v *Inversion) at(i, j int) []float64 { return v.rows[(i-v.lo)*v.stride+(j-v.lo)*tile.Rows:] }

// triangle returns U's block on the diagonal at row i.
func (v *Inversion) triangle(i int) *tile.Triangle[float64] {
	return &v.triangles[(i-v.lo)/tile.Rows]
}

// copyStrip copies the strip of U at row i, with zeros for rows past the pivots.
func (v *Inversion) copyStrip(i int) {
	v.u.loadTriangle(v.triangle(i), i)
	rows := min(tile.Rows, v.u.Pivots-i)
	for j := i + tile.Rows; j < v.u.Columns; j += tile.Rows {
		src, stride := v.u.At(i, j)
		dst := (*[tile.Rows * tile.Rows]float64)(v.at(i, j))
		if rows < tile.Rows {
			clear(dst[:])
		}
		for r := range rows {
			row := (*[tile.Rows]float64)(src[r*stride:])
			dst[r], dst[r+tile.Rows] = row[0], row[1]
			dst[r+2*tile.Rows], dst[r+3*tile.Rows] = row[2], row[3]
			dst[r+4*tile.Rows], dst[r+5*tile.Rows] = row[4], row[5]
			dst[r+6*tile.Rows], dst[r+7*tile.Rows] = row[6], row[7]
		}
	}
}

// clearBlock sets the block's rows of Z to zero, in so many columns of one panel from j on.
func (v *Inversion) clearBlock(j, width int) {
	w := tile.Width[float64]()
	block := v.z.At(v.lo, j)
	if width == w {
		clear(block[:(v.hi-v.lo)*w])
		return
	}
	for r := range v.hi - v.lo {
		for c := 0; c < width; c += tile.Rows {
			*(*[tile.Rows]float64)(block[r*w+c:]) = [tile.Rows]float64{}
		}
	}
}

// subtractLater subtracts U[I,R]·Z[R,J] from Z[I,J], where J is the columns first up to end. It
// reads each part of Z once, and while the strips take one part they prefetch the next.
func (v *Inversion) subtractLater(first, end int) {
	w, step := tile.Width[float64](), tile.Blocks().Step(v.end-v.hi)
	strips := (v.hi - v.lo) / tile.Rows
	for k := v.hi; k < v.end; k += step {
		depth := min(step, v.end-k)
		for j := first; j < end; j += restOfPanel(j) {
			width := min(restOfPanel(j), end-j)
			c, b := v.z.At(v.lo, j), v.z.At(k, j)
			ahead := v.toPrefetch(k, j+width, step)
			if j+width == end {
				ahead = v.toPrefetch(k+step, first, step)
			}
			share := len(ahead) / strips
			for s := range strips {
				if share > 0 {
					simd.Prefetch(ahead[s*share:][:share])
				}
				tile.Multiply(tile.Subtract, depth, width,
					tile.ByRows(c[s*tile.Rows*w:], w),
					tile.ByColumns(v.at(v.lo+s*tile.Rows, k), tile.Rows),
					tile.ByRows(b, w))
			}
		}
	}
}

// toPrefetch returns up to so many rows from k on, of the panel of Z with column j. It is nil if Z fits in the cache.
func (v *Inversion) toPrefetch(k, j, rows int) []float64 {
	if v.z.N <= cachedColumns || k >= v.end || j >= v.z.N {
		return nil
	}
	w := tile.Width[float64]()
	return v.z.At(k, j/w*w)[:min(rows, v.end-k)*w]
}

// backward multiplies the block's rows of Z by U[I,I]⁻¹, in so many columns of one panel from j on.
func (v *Inversion) backward(j, width int) {
	w := tile.Width[float64]()
	for i := v.hi - tile.Rows; i >= v.lo; i -= tile.Rows {
		x := v.z.At(i, j)
		if next := i + tile.Rows; next < v.hi {
			tile.Multiply(tile.Subtract, v.hi-next, width,
				tile.ByRows(x, w),
				tile.ByColumns(v.at(i, next), tile.Rows),
				tile.ByRows(x[tile.Rows*w:], w))
		}
		tile.Backward(v.triangle(i), x, w, width, v.u.Grain())
	}
}

// setInverseTranspose sets the block's rows of Z to U[I,I]⁻ᵀ, in so many columns of one panel from j on.
func (v *Inversion) setInverseTranspose(j, width int) {
	w := tile.Width[float64]()
	v.clearBlock(j, width)
	x := v.z.At(j, j)
	for c := range width {
		x[c*w+c] = 1
	}
	for i := j; i < v.hi; i += tile.Rows {
		own := x[(i-j)*w:]
		if i > j {
			above, stride := v.u.At(j, i)
			tile.Multiply(tile.Subtract, i-j, width, tile.ByRows(own, w), tile.ByColumns(above, stride), tile.ByRows(x, w))
		}
		tile.Forward(v.triangle(i), own, w, width, v.u.Grain())
	}
}

type (
	copyTask     Inversion // copies U's rows, a strip to a piece
	rightTask    Inversion // forms Z[I,R] and Z[R,I], a group of columns to a piece
	diagonalTask Inversion // forms Z[I,I], a panel to a piece
)

func (t *copyTask) Piece(k int) { (*Inversion)(t).copyStrip(t.lo + k*tile.Rows) }

func (t *rightTask) Piece(k int) {
	v, w := (*Inversion)(t), tile.Width[float64]()
	start := v.hi/w*w + k*v.group
	first, end := max(start, v.hi), min(start+v.group, v.z.N)
	for j := first; j < end; j += restOfPanel(j) {
		v.clearBlock(j, min(restOfPanel(j), end-j))
	}
	v.subtractLater(first, end)
	for j := first; j < end; j += restOfPanel(j) {
		width := min(restOfPanel(j), end-j)
		v.backward(j, width)
		v.z.Mirror(v.lo, v.hi, j, j+width)
	}
}

func (t *diagonalTask) Piece(k int) {
	v, w := (*Inversion)(t), tile.Width[float64]()
	j := v.lo + k*w
	width := min(w, v.hi-j)
	v.setInverseTranspose(j, width)
	v.subtractLater(j, j+width)
	v.backward(j, width)
}
