package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/matfile"
)

// A loader reads the input files of a command into a system. Each file may take
// only the memory that the ones before it have left.
type loader struct {
	*command
	sys system
}

// load reads and checks every input.
func (l *loader) load(ctx context.Context) (*system, error) {
	if err := l.findInputs(); err != nil {
		return nil, err
	}
	file, err := l.loadMatrix(ctx)
	if err != nil {
		return nil, namingFlag(err, "-var")
	}
	if err := l.loadRHS(ctx, file); err != nil {
		return nil, namingFlag(err, "-rhs-var")
	}
	if err := l.loadConstraints(ctx); err != nil {
		return nil, err
	}
	if err := l.sys.checkDiagonal(); err != nil {
		return nil, fmt.Errorf("%s: the matrix is not positive definite: %w", displayName(l.matrix), definitenessError{err})
	}
	if l.modes != "" {
		if l.sys.modes, err = l.readVectors(ctx, l.modes, ""); err != nil {
			return nil, err
		}
	}
	if err := l.checkWorkspace(&l.sys); err != nil {
		return nil, err
	}
	return &l.sys, l.loadStart(ctx)
}

// findInputs checks that the smaller inputs exist, so that a mistyped name need not
// wait for the matrix to be read. The start may be missing if -o will create it,
// which lets one command line both begin and resume a solve.
func (l *loader) findInputs() error {
	_, err := os.Stat(l.x0)
	writesStart := l.out != "" && l.out != standard && l.wouldReplace(l.out, l.x0)
	if errors.Is(err, fs.ErrNotExist) && writesStart {
		l.say("%s does not exist yet, so the start is zero", l.x0)
		l.x0 = ""
	}
	for _, path := range append([]string{l.rhs, l.x0, l.modes}, l.constraints.paths()...) {
		if path == "" || path == standard {
			continue
		}
		if _, err := os.Stat(path); err != nil {
			return cannotRead(path, err)
		}
	}
	return nil
}

// loadMatrix reads A, and returns its file, which may hold b as well.
func (l *loader) loadMatrix(ctx context.Context) (*matfile.System, error) {
	opts := matfile.Options{MaxBytes: l.fileLimit(&l.sys), Var: l.matrixVar, Symmetrize: l.symmetrize}
	file, err := read(ctx, l.command, l.matrix, opts, matfile.ReadSystem)
	if err != nil {
		return nil, err
	}
	l.sys.a = file.A
	if file.Var != "" && l.matrixVar == "" {
		l.say("the matrix is %s in %s", file.Var, displayName(l.matrix))
	}
	if l.symmetrize {
		l.say("solving with (A + Aᵀ)/2, which moved no entry aᵢⱼ by more than %.2g·√(aᵢᵢaⱼⱼ)", file.Moved)
	}
	return file, nil
}

// loadRHS reads b from its own file, or else from that of A. If neither has one, b is A·1.
func (l *loader) loadRHS(ctx context.Context, file *matfile.System) (err error) {
	if l.rhs != "" {
		l.sys.bs, err = l.readVectors(ctx, l.rhs, l.rhsVar)
		return err
	}
	bs, name, err := file.RHS(matfile.Options{MaxBytes: l.fileLimit(&l.sys), Var: l.rhsVar})
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(l.matrix), err)
	}
	if bs == nil && l.constraints.given() {
		return errors.New("with constraints, give a right-hand side after the matrix; it may be a file of zeros")
	}
	if bs == nil {
		return l.useRowSums()
	}
	l.sys.bs = bs
	l.say("the right-hand side is %s in %s", name, displayName(l.matrix))
	return nil
}

// useRowSums takes b = A·1.
func (l *loader) useRowSums() error {
	n := l.sys.a.Dim()
	b := make([]float64, n)
	l.sys.a.MulVec(b, slices.Repeat([]float64{1}, n))
	// If no diagonal entry is positive, checkDiagonal has the better message.
	if l.sys.areRoundingErrors(b) && slices.Max(l.sys.diagonal()) > 0 {
		err := errors.New("the matrix is singular: every row adds up to zero, and so would b = A·1; give a right-hand side")
		return definitenessError{err}
	}
	l.sys.bs = [][]float64{b}
	l.say("no right-hand side given, so b = A·1; the solution is all ones, unless A is singular")
	return nil
}

// loadStart reads the start for each right-hand side, or makes it zero.
func (l *loader) loadStart(ctx context.Context) error {
	if l.x0 == "" {
		runtime.GC() // the matrix's file may still be in memory
		l.sys.xs = mem.Vectors(len(l.sys.bs), l.sys.a.Dim())
		return nil
	}
	xs, err := l.readVectors(ctx, l.x0, "")
	if err != nil {
		return err
	}
	if len(xs) != len(l.sys.bs) {
		return fmt.Errorf("%s: the start has %d columns, but the right-hand side has %d", displayName(l.x0), len(xs), len(l.sys.bs))
	}
	l.sys.xs = xs
	return nil
}

// readVectors reads vectors whose length is the dimension of A.
func (l *loader) readVectors(ctx context.Context, path, name string) ([][]float64, error) {
	opts := matfile.Options{MaxBytes: l.fileLimit(&l.sys), Dim: l.sys.a.Dim(), Var: name}
	return read(ctx, l.command, path, opts, matfile.ReadVectors)
}

// namingFlag adds the flag to an error that asks for a choice among a file's contents.
func namingFlag(err error, flag string) error {
	if errors.Is(err, matfile.ErrChoose) {
		return fmt.Errorf("%w with %s", err, flag)
	}
	return err
}

// displayName returns an input's name in a message.
func displayName(path string) string {
	if path == standard {
		return "standard input"
	}
	return path
}

// cannotRead words an error of the operating system, naming the path only once.
func cannotRead(path string, err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", displayName(path), err)
}

// A parser is one of matfile's readers.
type parser[T any] func(io.Reader, matfile.Options) (T, error)

// read parses one input, with a progress line. Its errors name the file.
func read[T any](ctx context.Context, c *command, path string, opts matfile.Options, parse parser[T]) (T, error) {
	in := &meter{r: c.stdin}
	stopProgress := c.showProgress(in.describe)
	defer stopProgress()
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
		contents, err = parse(in, opts)
		switch {
		case errors.As(err, new(*fs.PathError)):
			return contents, cannotRead(path, err)
		case err != nil:
			return contents, fmt.Errorf("%s: %w", displayName(path), err)
		}
		runtime.GC() // so that what comes next can have the parser's memory, and needs no new addresses
		return contents, nil
	})
}
