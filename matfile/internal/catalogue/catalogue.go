// Package catalogue chooses the matrix and the vectors in a file that holds several things.
// Where the choice is not plain it makes none, and its error lists the contents.
package catalogue

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// ErrChoose means that the caller must name an item.
var ErrChoose = errors.New("name the one to read")

// A Catalogue is all the items of a file, or some of them.
type Catalogue []format.Item

// find returns the item with a name, which may lack its struct, folder or extension.
func (c Catalogue) find(name string) (*format.Item, error) {
	found := c.filter(func(item format.Item) bool { return item.Name == name })
	if len(found) == 0 {
		found = c.filter(func(item format.Item) bool {
			base := path.Base(item.Name)
			return strings.HasSuffix(item.Name, "."+name) || base == name || base == name+".mtx"
		})
	}
	return c.only(found, fmt.Sprintf("called %q", name))
}

// Matrix returns the named item or, if name is empty, the one that is plainly the matrix.
func (c Catalogue) Matrix(name string) (*format.Item, error) {
	if name != "" {
		return c.find(name)
	}
	if len(c) == 1 { // if it is no matrix, reading it will say why
		return &c[0], nil
	}
	found := c.filter(isMain)
	if len(found) != 1 {
		found = c.filter(func(item format.Item) bool { return item.Rows == item.Cols && item.Rows > 1 })
	}
	onlyScalars := !slices.ContainsFunc(c, func(item format.Item) bool { return max(item.Rows, item.Cols) > 1 })
	if len(found) == 0 && onlyScalars {
		found = c.filter(func(item format.Item) bool { return item.Rows == 1 })
	}
	return c.only(found, "a square matrix")
}

// Vectors returns the named item or, if name is empty, the one that is plainly the vectors.
// n is their length, or zero for any.
func (c Catalogue) Vectors(name string, n int) (*format.Item, error) {
	if name != "" {
		return c.find(name)
	}
	if len(c) == 1 {
		return &c[0], nil
	}
	found := c.fitting(n)
	if named := found.filter(isCalledB); len(named) == 1 {
		return &named[0], nil
	}
	if oblong := found.filter(isOblong); len(oblong) == 1 {
		return &oblong[0], nil
	}
	return c.only(found, "plainly the vectors")
}

// RHS returns the named item or, if name is empty, the right-hand side for the matrix of
// dimension n. It returns nil if there can be none.
func (c Catalogue) RHS(name, matrix string, n int) (*format.Item, error) {
	if name != "" {
		return c.find(name)
	}
	others := c.filter(func(item format.Item) bool { return item.Name != matrix })
	found := others.filter(isCalledB)
	possible := others.fitting(n).filter(isOblong)
	fromCollection := slices.ContainsFunc(c, isMain) // its other arrays are coordinates and the like
	if len(found) == 0 && (len(possible) == 0 || fromCollection) {
		return nil, nil
	}
	return c.only(found, "plainly the right-hand side")
}

func isMain(item format.Item) bool   { return item.Main }
func isOblong(item format.Item) bool { return item.Rows != item.Cols }

func isCalledB(item format.Item) bool {
	return item.Name == "b" || strings.HasSuffix(item.Name, ".b") || strings.HasSuffix(item.Name, "_b.mtx")
}

// fitting returns the items that could be vectors of length n, or of any if n is zero.
func (c Catalogue) fitting(n int) Catalogue {
	return c.filter(func(item format.Item) bool {
		isRow := item.Rows == 1 && item.Cols == n
		return item.Rows > 0 && (n == 0 || item.Rows == n || isRow)
	})
}

// filter returns the items that pass a test.
func (c Catalogue) filter(test func(format.Item) bool) (passed Catalogue) {
	for _, item := range c {
		if test(item) {
			passed = append(passed, item)
		}
	}
	return passed
}

// only returns the item that was found, if it is just one. what says what was looked for.
func (c Catalogue) only(found Catalogue, what string) (*format.Item, error) {
	if len(found) == 1 {
		return &found[0], nil
	}
	count := "nothing"
	if len(found) > 1 {
		count = "more than one thing"
	}
	return nil, fmt.Errorf("the file has %s that is %s; it holds %s; %w", count, what, c, ErrChoose)
}

// String lists the first items, with their sizes.
func (c Catalogue) String() string {
	const maxListed = 20
	var names []string
	for _, item := range c[:min(len(c), maxListed)] {
		name := fmt.Sprintf("%.80s", item.Name)
		if item.Rows > 0 {
			name += fmt.Sprintf(" (%d×%d)", item.Rows, item.Cols)
		}
		names = append(names, name)
	}
	if len(c) > maxListed {
		names = append(names, fmt.Sprintf("and %d more", len(c)-maxListed))
	}
	return strings.Join(names, ", ")
}
