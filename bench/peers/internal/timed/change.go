package timed

// This file times the changes to a factor: terms of rank one, and further rows.

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/sparse"
)

// contacts returns the unknowns whose diagonal entries a sparse change doubles. native/cholmod.c takes the same ones.
func contacts(n int) (index []int) {
	const count = 16
	for k := range count {
		index = append(index, (2*k+1)*n/(2*count))
	}
	return index
}

// timeTerms times a call of change that adds, with one that removes. The
// factor starts with the terms, so the answer is right only if they can be removed.
func timeTerms(change func(sign float64) error) (seconds float64, err error) {
	if err := change(-1); err != nil {
		return 0, err
	}
	return measureFallible(func() error { return cmp.Or(change(1), change(-1)) })
}

// timeContacts times AddOuter on one unknown at a time.
func timeContacts(s *system.System) (o outcome, err error) {
	ctx := context.Background()
	index, vals := contacts(s.N), slices.Clone(s.A)
	var weights []float64
	for _, i := range index {
		weights = append(weights, s.A[s.DiagonalIndex(i)])
		vals[s.DiagonalIndex(i)] += s.A[s.DiagonalIndex(i)]
	}
	a, err := sparse.NewCSR(s.N, s.RowPtr, s.Cols, vals)
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		return o, err
	}

	one := []float64{1}
	o.value, err = timeTerms(func(sign float64) (err error) {
		for k, weight := range weights {
			err = cmp.Or(err, f.AddOuter(ctx, sign*weight, index[k:k+1], one))
		}
		return err
	})
	o.answer = slices.Clone(s.B)
	f.Solve(o.answer)
	return o, err
}

// withTerm returns a dense A + vvᵀ, and v.
func withTerm(s *system.System) (entries, v []float64) {
	entries, v = slices.Clone(s.A), s.Probe()
	for k := range entries {
		entries[k] += v[k/s.N] * v[k%s.N]
	}
	return entries, v
}

func timeDenseTerm(s *system.System) (o outcome, err error) {
	ctx := context.Background()
	entries, v := withTerm(s)
	a, err := dense.NewSym(s.N, entries)
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		return o, err
	}
	o.value, err = timeTerms(func(sign float64) error { return f.AddOuter(ctx, sign, nil, v) })
	o.answer = slices.Clone(s.B)
	f.Solve(o.answer)
	return o, err
}

func gonumTerm(s *system.System) (o outcome, err error) {
	entries, v := withTerm(s)
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(s.N, entries)) {
		return o, errIndefinite
	}
	o.value, err = timeTerms(func(sign float64) error {
		if !factor.SymRankOne(&factor, sign, mat.NewVecDense(s.N, v)) {
			return errIndefinite
		}
		return nil
	})
	o.answer = make([]float64, s.N)
	return o, cmp.Or(err, factor.SolveVecTo(mat.NewVecDense(s.N, o.answer), mat.NewVecDense(s.N, s.B)))
}

// firstRows returns how many of n rows are factorised before the others are appended.
func firstRows(n int) int { return n - min(n/2, 50) }

// timeRows times appending the last rows of a dense A, one at a time.
func timeRows(s *system.System, appendRow func(column []float64) error) (seconds float64, err error) {
	return measureFallible(func() (err error) {
		for i := firstRows(s.N); i < s.N && err == nil; i++ {
			err = appendRow(s.A[i*s.N:][:i+1])
		}
		return err
	})
}

func timeAppend(s *system.System) (o outcome, err error) {
	ctx := context.Background()
	a, err := dense.WrapUpper(firstRows(s.N), s.A, s.N)
	if err != nil {
		return o, err
	}
	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		return o, err
	}
	o.value, err = timeRows(s, func(column []float64) error { return f.Append(ctx, column) })
	if err != nil {
		return o, err
	}
	o.answer = slices.Clone(s.B)
	f.Solve(o.answer)
	return o, nil
}

func gonumExtend(s *system.System) (o outcome, err error) {
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(s.N, s.A).SliceSym(0, firstRows(s.N))) {
		return o, errIndefinite
	}
	o.value, err = timeRows(s, func(column []float64) error {
		if !factor.ExtendVecSym(&factor, mat.NewVecDense(len(column), column)) {
			return errIndefinite
		}
		return nil
	})
	if err != nil {
		return o, err
	}
	o.answer = make([]float64, s.N)
	return o, factor.SolveVecTo(mat.NewVecDense(s.N, o.answer), mat.NewVecDense(s.N, s.B))
}
