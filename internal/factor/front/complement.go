package front

import "github.com/flexquad/flexquad/internal/kernel/tile"

// A Complement is the upper triangle of a symmetric matrix over the rest of a front, such as
// what the pivots take from it. It is stored by rows, each from the cache line that holds
// its diagonal on, so that a row can be added to another matrix in one sweep.
type Complement[T tile.Float] struct {
	N    int // a multiple of tile.Line
	Data []T
}

// ComplementShape returns the complement of a front, as yet with no storage.
func (f *Front[T]) ComplementShape() Complement[T] { return Complement[T]{N: f.Columns - f.First} }

// Size returns the length that Data must have.
func (c *Complement[T]) Size() int { return c.N * (c.N + tile.Line[T]()) / 2 }

// Row returns row i, indexed by its columns, and the distance to the next row of its
// strip. What lies left of the cache line with the diagonal belongs to other rows.
func (c *Complement[T]) Row(i int) (row []T, stride int) {
	line := tile.Line[T]()
	first := i &^ (line - 1)
	stride = c.N - first
	return c.Data[first*(c.N+stride+line)/2+(i-first)*stride-first:], stride
}

// A Product is the task of forming a complement: UᵀU over a factorised front's rest.
type Product[T tile.Float] struct {
	f      *Front[T]
	c      Complement[T]
	lo, hi int // the rows of U in hand
}

// Run sets c to the product of f. It uses several threads if parallel is set. Between blocks
// of U's rows it calls stopped, unless that is nil, and returns its error.
func (p *Product[T]) Run(f *Front[T], c Complement[T], parallel bool, stopped func() error) error {
	p.f, p.c = f, c
	size := tile.Blocks().Block
	blocks := (f.Pivots + size - 1) / size
	bands := (c.N + size - 1) / size
	run := Runner(parallel, int64(f.Pivots)*int64(c.N)*int64(c.N))
	for block := range blocks {
		p.lo, p.hi = block*f.Pivots/blocks, (block+1)*f.Pivots/blocks
		run(p, bands*p.panels())
		if stopped != nil {
			if err := stopped(); err != nil {
				return err
			}
		}
	}
	return nil
}

// panels counts those that hold some of the rest.
func (p *Product[T]) panels() int { return p.f.Panels() - p.f.First/tile.Width[T]() }

// Piece takes one panel of a band of rows. Consecutive pieces go along the
// band, so that its left operand stays in the cache.
func (p *Product[T]) Piece(k int) {
	f, w := p.f, tile.Width[T]()
	band, panel := k/p.panels(), f.First/w+k%p.panels()
	b, stride := f.Panel(panel)
	start := panel*w - f.First // the panel's first column, counted in the rest
	height, step := tile.Blocks().Block, tile.Blocks().Step(p.hi-p.lo)
	for row := p.lo; row < p.hi; row += step {
		mode, depth := tile.Set.After(row), min(step, p.hi-row)
		for i := band * height; i < min((band+1)*height, start+stride); i += tile.Rows {
			j := max(start, i&^(tile.Line[T]()-1))
			c, rowC := p.c.Row(i)
			a, stepA := f.At(row, f.First+i)
			tile.Multiply(mode, depth, start+stride-j,
				tile.ByRows(c[j:], rowC),
				tile.ByColumns(a, stepA),
				tile.ByRows(b[row*stride+j-start:], stride))
		}
	}
}

// ProductStrip sets the strip at row i of that product, which c holds with its rows
// stride apart. Only the cache lines from the one with the diagonal on are written.
func (f *Front[T]) ProductStrip(c []T, stride, i int) {
	w := tile.Width[T]()
	a, stepA := f.At(0, f.First+i)
	for j := f.First + i&^(tile.Line[T]()-1); j < f.Columns; j += w - j%w {
		b, stepB := f.At(0, j)
		tile.Multiply(tile.Set, f.Pivots, stepB-j%w,
			tile.ByRows(c[j-f.First:], stride),
			tile.ByColumns(a, stepA),
			tile.ByRows(b, stepB))
	}
}
