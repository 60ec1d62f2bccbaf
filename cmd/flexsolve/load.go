package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/vec"
)

// A system is the matrix, the right-hand sides and an iterate for each.
type system struct {
	a             matfile.Matrix
	bs, xs, modes [][]float64
}

func (c *command) load(ctx context.Context) (*system, error) {
	if _, err := os.Stat(c.x0); errors.Is(err, fs.ErrNotExist) && c.out != standard && c.out != "" && c.same(c.out, c.x0) {
		c.say("%s does not exist yet, so the start is zero", c.x0)
		c.x0 = ""
	}
	// A mistyped name should not have to wait for a long read.
	for _, path := range []string{c.rhs, c.x0, c.modes} {
		if _, err := os.Stat(path); err != nil && path != "" && path != standard {
			return nil, cannotRead(path, err)
		}
	}
	sys := new(system)
	if err := c.loadEquations(ctx, sys); err != nil {
		return nil, err
	}
	if err := sys.checkDiagonal(); err != nil {
		return nil, fmt.Errorf("%s: the matrix is not positive definite: %w", shown(c.matrix), err)
	}
	var err error
	if c.modes != "" {
		if sys.modes, err = c.readVectors(ctx, sys, c.modes, ""); err != nil {
			return nil, err
		}
	}
	if err := c.checkWorkspace(sys); err != nil {
		return nil, err
	}
	if c.x0 == "" {
		sys.xs = mem.Vectors(len(sys.bs), sys.a.Dim())
		return sys, nil
	}
	if sys.xs, err = c.readVectors(ctx, sys, c.x0, ""); err == nil && len(sys.xs) != len(sys.bs) {
		err = fmt.Errorf("%s: the start has %d columns, but the right-hand side has %d", shown(c.x0), len(sys.xs), len(sys.bs))
	}
	return sys, err
}

// loadEquations reads A, and b from its own file, from A's, or from A·1.
func (c *command) loadEquations(ctx context.Context, sys *system) error {
	file, err := read(ctx, c, c.matrix, matfile.Options{MaxBytes: c.fileLimit(sys), Var: c.name, Symmetrize: c.symmetrize}, matfile.ReadSystem)
	if err != nil {
		return asking(err, "-var")
	}
	if sys.a = file.A; file.Var != "" && c.name == "" {
		c.say("the matrix is %s in %s", file.Var, shown(c.matrix))
	}
	if c.symmetrize {
		c.say("solving with (A + Aᵀ)/2, which moved no entry aᵢⱼ by more than %.2g·√(aᵢᵢaⱼⱼ)", file.Moved)
	}
	if c.rhs != "" {
		sys.bs, err = c.readVectors(ctx, sys, c.rhs, c.rhsName)
		return asking(err, "-rhs-var")
	}
	var name string
	switch sys.bs, name, err = file.RHS(matfile.Options{MaxBytes: c.fileLimit(sys), Var: c.rhsName}); {
	case err != nil:
		return asking(fmt.Errorf("%s: %w", shown(c.matrix), err), "-rhs-var")
	case sys.bs != nil:
		c.say("the right-hand side is %s in %s", name, shown(c.matrix))
		return nil
	}
	sys.bs = [][]float64{make([]float64, sys.a.Dim())}
	if sys.a.MulVec(sys.bs[0], slices.Repeat([]float64{1}, sys.a.Dim())); vec.Norm(sys.bs[0]) == 0 && slices.Max(sys.diagonal()) > 0 {
		return errors.New("the matrix is singular: every row adds up to zero, and so would b = A·1; give a right-hand side")
	}
	c.say("no right-hand side given, so b = A·1; the solution is all ones, unless A is singular")
	return nil
}

// asking names the flag that settles a choice among a file's contents.
func asking(err error, flag string) error {
	if errors.Is(err, matfile.ErrChoose) {
		return fmt.Errorf("%w with %s", err, flag)
	}
	return err
}

func (c *command) readVectors(ctx context.Context, sys *system, path, name string) ([][]float64, error) {
	return read(ctx, c, path, matfile.Options{MaxBytes: c.fileLimit(sys), Dim: sys.a.Dim(), Var: name}, matfile.ReadVectors)
}

func (s *system) diagonal() []float64 {
	diag := make([]float64, s.a.Dim())
	access.DiagonalOf(s.a)(diag)
	return diag
}

// checkDiagonal allows a zero only for an unknown that takes no part in the system.
func (s *system) checkDiagonal() error {
	diag := s.diagonal()
	if slices.Max(diag) < 0 {
		return fmt.Errorf("diagonal entry (1,1) is %v; %s", diag[0], fault.Negated)
	}
	for i, d := range diag {
		if d < 0 || d == 0 && (len(entries.AppendRow(nil, s.a, i, len(diag))) > 0 || slices.ContainsFunc(s.bs, func(b []float64) bool { return b[i] != 0 })) {
			return fmt.Errorf("diagonal entry (%d,%[1]d) is %v; flexsolve needs every one to be positive, "+
				"except in a row of zeros whose right-hand side is zero", i+1, d)
		}
	}
	return nil
}

// shown is an input's name in a message.
func shown(path string) string {
	if path == standard {
		return "standard input"
	}
	return path
}

func cannotRead(path string, err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", shown(path), err)
}

// read parses one input, with a progress line.
func read[T any](ctx context.Context, c *command, path string, opts matfile.Options, parse func(io.Reader, matfile.Options) (T, error)) (T, error) {
	in := &meter{r: c.stdin}
	defer c.showProgress(in.describe)()
	return unlessCancelled(ctx, func() (contents T, err error) {
		if path != standard {
			f, err := os.Open(path)
			if err != nil {
				return contents, cannotRead(path, err)
			}
			defer func() { _ = f.Close() }() // nothing was written
			if info, err := f.Stat(); err == nil {
				in.size.Store(info.Size())
			}
			in.r = f
		}
		if contents, err = parse(in, opts); errors.As(err, new(*fs.PathError)) {
			err = cannotRead(path, err)
		} else if err != nil {
			err = fmt.Errorf("%s: %w", shown(path), err)
		}
		return contents, err
	})
}
