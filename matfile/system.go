package matfile

import (
	"fmt"
	"io"

	"github.com/flexquad/flexquad/matfile/internal/catalogue"
	"github.com/flexquad/flexquad/matfile/internal/collect"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// A System is a matrix, with whatever else its file holds.
type System struct {
	A     Matrix
	Var   string  // A's name, if its file has names
	Moved float64 // the most that Options.Symmetrize moved an aᵢⱼ, as a share of √|aᵢᵢaⱼⱼ|

	items catalogue.Catalogue // nil if the file has no names
}

// ErrChoose means that a file holds several things, and it is not plain which is
// wanted. The message lists them. Options.Var chooses.
var ErrChoose = catalogue.ErrChoose

// ReadSystem is [ReadMatrix] for a file that may hold a right-hand side as well.
func ReadSystem(r io.Reader, opts Options) (*System, error) {
	want := opts.request()
	want.Square = true
	sink := &collect.Matrix{Budget: want.Budget, Dim: opts.Dim, Symmetrize: opts.Symmetrize}
	items, err := opts.open(r, sink, want)
	if err != nil {
		return nil, err
	}
	sys := &System{items: items}
	if items != nil {
		chosen, err := items.Matrix(opts.Var)
		if err != nil {
			return nil, err
		}
		sys.Var = chosen.Name
		want.Budget = want.Budget.Less(chosen.Held)
		sink.Budget = want.Budget
		if err := chosen.Read(sink, want); err != nil {
			return nil, format.Inside(sys.Var, err)
		}
	}
	if sys.A, err = sink.Finish(); err != nil {
		return nil, format.Inside(sys.Var, err)
	}
	if opts.Symmetrize {
		sys.Moved = sink.Moved()
	}
	return sys, nil
}

// RHS reads the right-hand sides from the same file, and returns them with their
// name. That is opts.Var, or else the one that the file plainly has: b, Problem.b,
// NAME_b.mtx, or the only vector that fits. It returns nil if nothing in the file
// could be one, and fails if something that could be one cannot be read.
func (s *System) RHS(opts Options) (vectors [][]float64, name string, err error) {
	opts.Dim = s.A.Dim()
	if s.items == nil {
		return nil, "", opts.checkNoVar()
	}
	chosen, err := s.items.RHS(opts.query(), s.Var)
	if chosen == nil {
		return nil, "", err
	}
	vectors, err = opts.readItem(chosen)
	if err != nil {
		err = fmt.Errorf("%w; the file holds %s", err, s.items)
	}
	return vectors, chosen.Name, err
}
