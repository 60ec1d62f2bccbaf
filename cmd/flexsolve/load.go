package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/vec"
)

// A system is the matrix, the right-hand sides and an iterate for each.
type system struct {
	a      matfile.Matrix
	bs, xs [][]float64
}

func (c *command) load(ctx context.Context) (*system, error) {
	// A mistyped name should not have to wait for a long read.
	for _, path := range []string{c.rhs, c.x0} {
		if _, err := os.Stat(path); err != nil && path != "" && path != standard {
			return nil, cannotRead(path, err)
		}
	}
	a, err := read(ctx, c, c.matrix, 0, matfile.ReadMatrix)
	if err != nil {
		return nil, err
	}
	n, sys := a.Dim(), &system{a: a}
	if c.rhs != "" {
		sys.bs, err = read(ctx, c, c.rhs, n, matfile.ReadVectors)
	} else {
		sys.bs = [][]float64{make([]float64, n)}
		if a.MulVec(sys.bs[0], slices.Repeat([]float64{1}, n)); vec.Norm(sys.bs[0]) == 0 {
			err = fmt.Errorf("%w: every row adds up to zero", flex.ErrNotPositiveDefinite)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := sys.checkDiagonal(); err != nil {
		return nil, fmt.Errorf("%s: the matrix is not positive definite: %w", shown(c.matrix), err)
	}
	if c.x0 == "" {
		for range sys.bs {
			sys.xs = append(sys.xs, make([]float64, n))
		}
		return sys, nil
	}
	if sys.xs, err = read(ctx, c, c.x0, n, matfile.ReadVectors); err == nil && len(sys.xs) != len(sys.bs) {
		err = fmt.Errorf("%s: the start has %d columns, but the right-hand side has %d", shown(c.x0), len(sys.xs), len(sys.bs))
	}
	return sys, err
}

func (s *system) diagonal() []float64 {
	diag := make([]float64, s.a.Dim())
	diagonal.ReaderOf(s.a)(diag)
	return diag
}

// checkDiagonal allows a zero only for an unknown that takes no part in the system.
func (s *system) checkDiagonal() error {
	diag := s.diagonal()
	if slices.Max(diag) < 0 {
		return fmt.Errorf("diagonal entry (1,1) is %v; %s", diag[0], fault.Negated)
	}
	var used []float64 // nonzero in the rows that have an entry
	for i, d := range diag {
		if d == 0 && used == nil {
			used = make([]float64, len(diag))
			x := make([]float64, len(diag))
			for j := range x {
				x[j] = random.NewStream(0, 0).Uniform(j)
			}
			s.a.MulVec(used, x)
		}
		if d < 0 || d == 0 && (used[i] != 0 || slices.ContainsFunc(s.bs, func(b []float64) bool { return b[i] != 0 })) {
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
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", shown(path), err)
}

// read parses one input, with a progress line.
func read[T any](ctx context.Context, c *command, path string, dim int, parse func(io.Reader, matfile.Options) (T, error)) (T, error) {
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
		contents, err = parse(in, matfile.Options{MaxBytes: c.maxMem, Dim: dim})
		if _, failed := errors.AsType[*fs.PathError](err); failed {
			err = cannotRead(path, err)
		} else if err != nil {
			err = fmt.Errorf("%s: %w", shown(path), err)
		}
		return contents, err
	})
}
