// Package catalogue chooses the matrix and the vectors in a file that holds several things.
// Where the choice is not plain it makes none, and its error lists the contents.
package catalogue

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// ErrChoose means that the caller must name an item.
var ErrChoose = errors.New("name the one to read")

// A Catalogue is all the items of a file, or some of them.
type Catalogue []format.Item

// find returns the item with a name, which may lack its struct, folder or extension. Of
// several, it takes the one in the same struct or folder as the item called near.
func (c Catalogue) find(name, near string) (*format.Item, error) {
	found := c.filter(func(item format.Item) bool { return item.Name == name })
	if len(found) == 0 {
		found = c.filter(func(item format.Item) bool { return answersTo(item, name) })
	}
	if beside := found.beside(near); near != "" && len(beside) == 1 {
		found = beside
	}
	return c.only(found, fmt.Sprintf("called %q", name))
}

// Matrix returns the named item or, if name is empty, the one that is plainly the matrix.
func (c Catalogue) Matrix(name string) (*format.Item, error) {
	if name != "" {
		return c.find(name, "")
	}
	if len(c) == 1 { // if it is no matrix, reading it will say why
		return &c[0], nil
	}
	if main := c.filter(isMain); len(main) == 1 {
		return &main[0], nil
	}
	found := c.filter(isSquare)
	if notB := found.without(isCalledB); len(notB) == 1 {
		return &notB[0], nil
	}
	if len(found) > 0 {
		return c.only(found, "a square matrix")
	}

	mayHoldNumbers := c.without(isAuxiliary).without(func(item format.Item) bool { return format.IsNoArray(item.Err) })
	if failed := mayHoldNumbers.filter(func(item format.Item) bool { return item.Err != nil }); len(failed) > 0 {
		cause := format.Inside(failed[0].Name, failed[0].Err)
		return nil, fmt.Errorf("the file holds %s, but no square matrix that can be read: %w", c, cause)
	}
	if len(mayHoldNumbers.without(isScalar)) == 0 { // it may be a system with one unknown
		found = mayHoldNumbers
	}
	return c.only(found, "a square matrix")
}

func isSquare(item format.Item) bool { return item.Rows == item.Cols && item.Rows > 1 }
func isScalar(item format.Item) bool { return item.Rows == 1 && item.Cols == 1 }

// filter returns the items that pass a test.
func (c Catalogue) filter(test func(format.Item) bool) Catalogue {
	return c.without(func(item format.Item) bool { return !test(item) })
}

// without returns the items that fail a test.
func (c Catalogue) without(test func(format.Item) bool) Catalogue {
	return slices.DeleteFunc(slices.Clone(c), test)
}

// beside returns the items in the same struct or folder as the named one.
func (c Catalogue) beside(name string) Catalogue {
	scope := scopeOf(name)
	return c.filter(func(item format.Item) bool { return scopeOf(item.Name) == scope })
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
		name := fmt.Sprintf("%.160s", item.Name)
		if name == "" {
			name = "a sparse matrix"
		}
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
