package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/matfile"
)

// factorFlags are the flags that need A's Cholesky factor, whatever the solve uses.
type factorFlags struct {
	variances string // the file for the diagonal of A⁻¹
	format    matfile.Format
	condition bool
}

func (f *factorFlags) define(flags *flag.FlagSet) {
	flags.Func("variances", "", func(text string) error { return parsePath(&f.variances, text) })
	flags.BoolVar(&f.condition, "condition", false, "")
}

// addTo adds what the flags ask for to the report.
func (f *factorFlags) addTo(ctx context.Context, r *report, maxBytes int64) error {
	if f.variances == "" && !f.condition {
		return nil
	}
	factor, err := cholesky.New(ctx, r.matrix, cholesky.Options{MaxBytes: maxBytes})
	if err != nil {
		return f.blame(err)
	}
	if f.condition {
		r.Condition = min(factor.Condition(), math.MaxFloat64) // JSON has no infinity
	}
	if f.variances == "" {
		return nil
	}
	diag, err := factor.InverseDiagonal(ctx)
	if err != nil {
		return f.blame(err)
	}
	r.variances = [][]float64{diag}
	return nil
}

// blame names the flag that needs too much memory, since the solve alone may need far less.
func (f *factorFlags) blame(err error) error {
	switch {
	case !errors.Is(err, flex.ErrTooLarge):
		return err
	case f.variances != "":
		return fmt.Errorf("%w, for -variances", err)
	}
	return fmt.Errorf("%w, for -condition", err)
}

// variancesPath returns the file to write the variances to, or "" if the run ended before it had them.
func (f *factorFlags) variancesPath(r *report) string {
	if r.variances == nil {
		return ""
	}
	return f.variances
}
