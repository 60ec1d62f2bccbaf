package matfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A System is a matrix, with whatever else its file holds.
type System struct {
	A     Matrix
	Var   string  // A's name, if its file has names
	Moved float64 // the most that Options.Symmetrize moved an aᵢⱼ, as a share of √|aᵢᵢaⱼⱼ|

	others catalogue
}

// ErrChoose means that a file holds several things, and it is not plain which is
// wanted. The message lists them. Options.Var chooses.
var ErrChoose = errors.New("name the one to read")

// ReadSystem is [ReadMatrix] for a file that may hold a right-hand side as well.
func ReadSystem(r io.Reader, opts Options) (*System, error) {
	sink, sys := &matrixSink{opts: opts, check: symcheck.Check{Lenient: opts.Symmetrize}}, new(System)
	var err error
	if sys.others, err = parse(r, sink, goal{opts: opts, square: true}); err != nil {
		return nil, err
	}
	if sys.others != nil {
		chosen, err := sys.others.matrix(opts.Var)
		if err != nil {
			return nil, err
		}
		sys.Var, sink.opts = chosen.name, opts.less(chosen.held)
		if err := chosen.read(sink, goal{opts: sink.opts, square: true}); err != nil {
			return nil, inside(sys.Var, err)
		}
	}
	if sys.A, err = sink.finish(); err != nil {
		return nil, inside(sys.Var, err)
	}
	if opts.Symmetrize {
		sys.Moved = sink.check.Worst() / 2
	}
	return sys, nil
}

// RHS reads the right-hand sides from the same file, and returns them with their
// name. That is opts.Var, or else the one that the file plainly has: b, Problem.b or
// NAME_b.mtx. It returns nil if nothing in the file could be one.
func (s *System) RHS(opts Options) (vectors [][]float64, name string, err error) {
	opts.Dim = s.A.Dim()
	if s.others == nil {
		return nil, "", opts.checkNoVar()
	}
	chosen, err := s.others.rhs(opts, s.Var)
	if chosen == nil {
		return nil, "", err
	}
	vectors, err = chosen.vectors(opts)
	return vectors, chosen.name, err
}

func inside(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}
