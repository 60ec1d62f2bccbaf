package components

import "slices"

// maxRowsByAt is the largest matrix that is searched through its method At.
// Reading every entry of a larger one could take longer than the solve.
const maxRowsByAt = 1024

// A Search returns a matrix's singular components, or nil if it has none.
type Search func() *Components

// A Source supplies a matrix's Search when it is asked for, so that a
// matrix that is never searched need not allocate one.
type Source interface{ Search() Search }

// Search returns s, which makes every Search a Source.
func (s Search) Search() Search { return s }

// A Finder is embedded in a matrix that can search its own graph. Through it [SearchOf]
// reaches that search, which is no part of the matrix's public methods.
type Finder struct{ source Source }

// NewFinder returns the Finder for a search.
func NewFinder(search Search) Finder { return Finder{search} }

// NewLazyFinder returns the Finder for the search that source supplies.
func NewLazyFinder(source Source) Finder { return Finder{source} }

func (f *Finder) searchSource() Source { return f.source }

// SearchOf returns the search for a matrix, or nil if it offers no way to tell.
// If a is one process's part of a matrix, all processes must search together.
func SearchOf(a interface{ Dim() int }, distributed bool) Search {
	if f, ok := a.(interface{ searchSource() Source }); ok && f.searchSource() != nil {
		// A matrix's own search serves only if it spans the same processes as the solve.
		_, isPart := a.(interface{ Offset() int })
		if isPart == distributed {
			return f.searchSource().Search()
		}
	}
	m, hasEntries := a.(interface{ At(i, j int) float64 })
	if !hasEntries || distributed || a.Dim() > maxRowsByAt {
		return nil
	}
	return func() *Components { return OfDense(a.Dim(), m.At, nil) }
}

// OfDense searches a matrix by its entries. mul is its product, or nil.
func OfDense(n int, at func(i, j int) float64, mul func(dst, x []float64)) *Components {
	if firstRowGroundsAll(n, at) {
		return nil
	}
	diag := make([]float64, n)
	for i := range diag {
		diag[i] = at(i, i)
	}
	forest := NewForest(rowSums(n, at, mul), diag)
	for i := 0; i < n && !forest.Settled(); i++ {
		forest.With(func(f *Joiner) {
			for j := i + 1; j < n; j++ {
				if at(i, j) != 0 {
					f.Join(i, j)
				}
			}
		})
	}
	return forest.Components()
}

// firstRowGroundsAll reports whether row 0 is joined to every other and does not add up to zero.
// That is the usual case for a dense matrix, and it costs one row.
func firstRowGroundsAll(n int, at func(i, j int) float64) bool {
	var sum float64
	for j := range n {
		v := at(0, j)
		if v == 0 {
			return false
		}
		sum += v
	}
	return !sumsToZero(sum, at(0, 0))
}

// rowSums adds up each row, by a product unless mul is nil.
func rowSums(n int, at func(i, j int) float64, mul func(dst, x []float64)) []float64 {
	sums := make([]float64, n)
	if mul != nil {
		mul(sums, slices.Repeat([]float64{1}, n))
		return sums
	}
	for i := range n {
		for j := range n {
			sums[i] += at(i, j)
		}
	}
	return sums
}
