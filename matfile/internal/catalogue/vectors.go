package catalogue

import (
	"fmt"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// A Query asks for vectors.
type Query struct {
	Name string // of the item, or empty to have it chosen
	Dim  int    // the length that they must have, or zero for any

	// Read reads an item as vectors. A table's size is known only by trying that.
	Read func(*format.Item) ([][]float64, error)
}

// Vectors returns the item that the query names, or else the one that is plainly the vectors.
func (c Catalogue) Vectors(q Query) (*format.Item, error) {
	if q.Name != "" {
		return c.find(q.Name, "")
	}
	if len(c) == 1 {
		return &c[0], nil
	}
	if named := c.filter(q.isNamedRHS); len(named) == 1 {
		return &named[0], nil
	}
	fitting, err := q.fitting(c.without(isAuxiliary))
	if err != nil {
		return nil, c.mayHideRHS(err)
	}
	if oblong := fitting.filter(isOblong); len(oblong) == 1 {
		return &oblong[0], nil
	}
	return c.only(fitting, "plainly the vectors")
}

// RHS returns the item that the query names, or else the right-hand side for the item called
// matrix. That is the one called b, or else the only vector that fits. RHS returns nil only
// if nothing in the file can be a right-hand side.
func (c Catalogue) RHS(q Query, matrix string) (*format.Item, error) {
	const what = "plainly the right-hand side"
	if q.Name != "" {
		return c.find(q.Name, matrix)
	}
	others := c.without(func(item format.Item) bool { return item.Name == matrix })

	// What lies beside another matrix belongs to that one.
	claimed := map[string]bool{}
	for _, other := range others.filter(isSquare) {
		claimed[scopeOf(other.Name)] = true
	}
	delete(claimed, scopeOf(matrix))
	isClaimed := func(item format.Item) bool { return claimed[scopeOf(item.Name)] }

	named := others.filter(q.isNamedRHS).without(isClaimed)
	if beside := named.beside(matrix); len(beside) > 0 {
		named = beside
	}
	if len(named) > 0 {
		return c.only(named, what)
	}

	fitting, err := q.fitting(others.without(isAuxiliary))
	if err != nil {
		return nil, c.mayHideRHS(err)
	}
	fitting = fitting.filter(isOblong) // a square one is another matrix
	own := fitting.without(isClaimed)
	switch {
	case len(fitting) == 0:
		return nil, nil
	case len(own) == 1 && min(own[0].Rows, own[0].Cols) > 1: // several columns may be coordinates
		return c.only(nil, what)
	}
	return c.only(own, what)
}

func isOblong(item format.Item) bool { return item.Rows != item.Cols }

// isNamedRHS reports whether the item is called b, and is not just a constant of that name.
func (q Query) isNamedRHS(item format.Item) bool {
	isFile := dataExtension.MatchString(item.Name)
	isConstant := isScalar(item) && q.Dim != 1 || format.IsNoArray(item.Err) && !isFile
	return isCalledB(item) && !isConstant
}

// fitting returns the items that hold vectors of the right length, each with its size. It
// fails if some item may hold numbers, but cannot be read.
func (q Query) fitting(items Catalogue) (fitting Catalogue, err error) {
	// Two indices and a vector are square too, if the vector is short.
	const mayBeIndexed = 3
	for _, item := range items {
		isSized := item.Rows > 0
		if !isSized || isSquare(item) && item.Rows <= mayBeIndexed {
			vectors, err := q.Read(&item)
			switch {
			case err == nil:
				item.Rows, item.Cols = len(vectors[0]), len(vectors)
			case !isSized && !format.IsNoArray(err):
				return nil, err
			}
		}
		isRow := item.Rows == 1 && item.Cols == q.Dim
		if item.Rows > 0 && (q.Dim == 0 || item.Rows == q.Dim || isRow) {
			fitting = append(fitting, item)
		}
	}
	return fitting, nil
}

// mayHideRHS is the refusal of a file in which something could not be read.
func (c Catalogue) mayHideRHS(cause error) error {
	return fmt.Errorf("the file holds %s, and what may be the right-hand side cannot be read: %w; "+
		"if that is not it, give the right-hand side in a file of its own, or %w", c, cause, ErrChoose)
}
