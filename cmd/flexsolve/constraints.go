package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"

	"github.com/flexquad/flexquad/internal/bounded"
	"github.com/flexquad/flexquad/matfile"
)

// constraintFlags holds the values of the flags that give bounds and equalities.
type constraintFlags struct {
	lower, upper, equalTo values
	equal                 string
}

// A values is a flag's one number for every element of a vector, or its file with one for each.
type values struct {
	flag   string // empty if it is not given
	path   string // empty for a number
	number float64

	noBound float64 // the infinity that it may hold, or zero
}

func (v *values) define(flags *flag.FlagSet, name string, noBound float64) {
	flags.Func(name, "", func(text string) error {
		number, err := strconv.ParseFloat(text, 64)
		*v = values{flag: "-" + name, number: number, noBound: noBound}
		switch {
		case errors.Is(err, strconv.ErrSyntax):
			return parsePath(&v.path, text)
		case err == nil && v.allows(number):
			return nil
		case noBound != 0:
			return fmt.Errorf("want a finite number, %v for no bound, or a file", noBound)
		}
		return errors.New("want a finite number, or a file")
	})
}

func (v *values) allows(number float64) bool {
	return math.Abs(number) <= math.MaxFloat64 || number == v.noBound
}

func (f *constraintFlags) define(flags *flag.FlagSet) {
	f.lower.define(flags, "lower", math.Inf(-1))
	f.upper.define(flags, "upper", math.Inf(1))
	f.equalTo.define(flags, "equal-to", 0)
	flags.Func("equal", "", func(text string) error { return parsePath(&f.equal, text) })
}

// given reports whether there is any constraint.
func (f *constraintFlags) given() bool { return *f != constraintFlags{} }

// paths returns the files that the flags name. Some may be empty.
func (f *constraintFlags) paths() []string {
	return []string{f.lower.path, f.upper.path, f.equal, f.equalTo.path}
}

// check refuses flags that do not go together. It is told whether the solver is left to choose how.
func (f *constraintFlags) check(automatic bool) error {
	switch {
	case f.equal != "" && f.equalTo.flag == "":
		return errors.New("-equal needs -equal-to, which gives the value of each equality")
	case f.equal == "" && f.equalTo.flag != "":
		return errors.New("-equal-to needs -equal, a file with a column for each equality")
	case f.given() && !automatic:
		return errors.New("-method, -dirs, -omega and -precond do not go with -lower, -upper or -equal, for which the solver chooses how")
	}
	return nil
}

// loadConstraints reads them, if there are any.
func (l *loader) loadConstraints(ctx context.Context) (err error) {
	f, n := &l.constraints, l.sys.a.Dim()
	if !f.given() {
		return nil
	}
	c := new(bounded.Constraints)
	l.sys.constraints = c
	if c.Lower, err = l.readValues(ctx, f.lower, n); err != nil {
		return err
	}
	if c.Upper, err = l.readValues(ctx, f.upper, n); err != nil {
		return err
	}
	if f.equal == "" {
		return nil
	}
	if c.Equal, err = l.readVectors(ctx, f.equal, ""); err != nil {
		return fmt.Errorf("-equal: %w", err)
	}
	c.EqualTo, err = l.readValues(ctx, f.equalTo, len(c.Equal))
	return err
}

// readValues returns a vector of the given length, or nil if its flag is not given.
func (l *loader) readValues(ctx context.Context, v values, length int) ([]float64, error) {
	switch {
	case v.flag == "":
		return nil, nil
	case v.path == "":
		return slices.Repeat([]float64{v.number}, length), nil
	}
	opts := matfile.Options{MaxBytes: l.fileLimit(&l.sys), Dim: length, Infinite: v.noBound != 0}
	columns, err := read(ctx, l.command, v.path, opts, matfile.ReadVectors)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s takes one number, or a file: %w", v.flag, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", v.flag, err)
	}
	if len(columns) != 1 {
		return nil, fmt.Errorf("%s: %s has %d columns, want one", v.flag, displayName(v.path), len(columns))
	}
	for i, number := range columns[0] {
		if !v.allows(number) {
			return nil, fmt.Errorf("%s: %s has %v for unknown %d, which no x can meet", v.flag, displayName(v.path), number, i+1)
		}
	}
	return columns[0], nil
}
