// Package components finds the null space that a pure Neumann problem or a graph
// Laplacian has. A connected component of a matrix's graph floats if all its rows
// add up to zero; the vector that is 1 on it and 0 elsewhere is then a null vector.
package components

import "slices"

// Components lists the floating components.
type Components struct {
	Runs  []Run     // their rows on this process, in order
	Sizes []float64 // the rows in each, over all processes; some may be unused, and zero
}

// A Run is the rows Lo up to Hi, which are all in one component.
type Run struct{ Lo, Hi, Component int32 }

// Add puts row i, which follows all rows added so far, in a component.
func (c *Components) Add(i int, component int32) {
	if last := len(c.Runs) - 1; last >= 0 && c.Runs[last].Component == component && int(c.Runs[last].Hi) == i {
		c.Runs[last].Hi++
	} else {
		c.Runs = append(c.Runs, Run{int32(i), int32(i + 1), component})
	}
}

// A Finder is embedded in a matrix that can search its own graph. Through it [SearchOf]
// reaches that search, which is no part of the matrix's public methods.
type Finder struct{ find Search }

// NewFinder returns the Finder for a search.
func NewFinder(find Search) Finder { return Finder{find} }

func (f *Finder) search() Search { return f.find }

// A Search returns a matrix's floating components, or nil if it has none.
type Search func() *Components

// SearchOf returns the search for a matrix, or nil if it offers no way to tell.
// If a is one process's part of a matrix, all must search together.
func SearchOf(a interface{ Dim() int }, distributed bool) Search {
	if f, ok := a.(interface{ search() Search }); ok && f.search() != nil {
		if _, isPart := a.(interface{ Offset() int }); isPart == distributed {
			return f.search()
		}
	}
	const mostRows = 1024 // reading every entry of more could outlast the solve
	if m, ok := a.(interface{ At(i, j int) float64 }); ok && !distributed && a.Dim() <= mostRows {
		return func() *Components { return OfDense(a.Dim(), m.At, nil) }
	}
	return nil
}

// OfDense searches a matrix by its entries. mul is its product, or nil.
func OfDense(n int, at func(i, j int) float64, mul func(dst, x []float64)) *Components {
	sum, full := 0.0, true
	for j := 0; j < n && full; j++ {
		v := at(0, j)
		sum, full = sum+v, v != 0
	}
	if full && !balanced(sum, at(0, 0)) { // the usual case, and it costs one row
		return nil
	}
	sums, diag := make([]float64, n), make([]float64, n)
	if mul != nil {
		mul(sums, slices.Repeat([]float64{1}, n))
	}
	for i := range n {
		diag[i] = at(i, i)
		for j := 0; j < n && mul == nil; j++ {
			sums[i] += at(i, j)
		}
	}
	f := NewForest(sums, diag)
	for i := 0; i < n && !f.Settled(); i++ {
		for j := i + 1; j < n; j++ {
			if at(i, j) != 0 {
				f.Join(i, j)
			}
		}
	}
	return f.Components()
}
