package bounded

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/resource"
)

// A newton finds the step dx of the unknowns that are not held, and dy of the multipliers, for which
//
//	(A + diag(added))·dx + Eᵀ·dy = force,   E·dx = −miss.
//
// If that matrix is singular, it adds a small shift too. Repeating the step is then the proximal point method.
type newton struct {
	ctx     context.Context
	budget  resource.Budget
	system  *system
	rows    [][]float64 // of E
	lengths []float64   // see basis

	held    []bool
	added   []float64 // or nil
	shift   float64   // as a share of the weights
	shifted []float64 // added, with that

	basis     *basis      // of the last face
	solutions [][]float64 // for its independent rows
	schur     *schur      // nil until those are known
	tolerance float64     // to which they were found
	estimate  float64     // of their relative errors, unless they are rough
	spare     mem.Lazy    // two vectors
}

// A step is a change to x and to the multipliers.
type step struct {
	dx, dy []float64
	error  float64 // the largest in dx, unless it is rough
	gross  float64 // the size of dx before the equalities took their part
}

func newStep(n, m int) step { return step{dx: mem.Floats(n), dy: make([]float64, m)} }

// shifts are tried in turn. The last serves a semidefinite matrix whose entries have only a few digits.
var shifts = []float64{0, 1e-11, 1e-8, 1e-6}

var errIndefinite = fmt.Errorf("flexquad: %w: it is indefinite on the unknowns that are free to move", fault.ErrNotPositiveDefinite)

// pose sets the matrix. The slices must stay as they are until the next call.
func (s *newton) pose(held []bool, added []float64) error {
	s.held, s.added = held, added
	s.basisOn(held)
	if s.shift > 0 {
		s.shifted = mem.Resize(s.shifted, len(held))
		simd.Scale(s.shifted, s.shift, s.system.weights)
		if added != nil {
			simd.Axpy(s.shifted, 1, added)
		}
		added = s.shifted
	}
	if !s.system.has(held, added) {
		s.schur = nil
	}
	return s.system.prepare(s.budget, held, added)
}

// solve finds a step to a relative tolerance. It overwrites the elements of force for the held unknowns.
func (s *newton) solve(out *step, force, miss []float64, tolerance float64) error {
	s.system.clearHeld(force)
	for {
		definite, err := s.try(out, force, miss, tolerance)
		if definite || err != nil {
			return err
		}
		next := slices.Index(shifts, s.shift) + 1
		if next == len(shifts) {
			return errIndefinite
		}
		s.shift = shifts[next]
		if err := s.pose(s.held, s.added); err != nil {
			return err
		}
	}
}

// try is solve with the present shift.
func (s *newton) try(out *step, force, miss []float64, tolerance float64) (definite bool, err error) {
	estimate, definite, err := s.solveFree(out.dx, force, tolerance)
	if !definite || err != nil {
		return false, err
	}
	out.gross = maxAbs(out.dx)
	out.error = estimate * out.gross
	clear(out.dy)
	if len(s.basis.independent) == 0 {
		return true, nil
	}

	areTooRough := tolerance < s.tolerance && s.estimate > tolerance
	if s.schur == nil || areTooRough {
		if definite, err := s.solveRows(tolerance); !definite || err != nil {
			return false, err
		}
	}
	s.meetEqualities(out, miss)
	for at, k := range s.basis.independent {
		out.error += s.estimate * math.Abs(out.dy[k]) * maxAbs(s.solutions[at])
	}
	return true, nil
}

// meetEqualities sets dy, and takes its part from dx. Much may cancel in that, so it goes on while the miss falls.
func (s *newton) meetEqualities(out *step, miss []float64) {
	const maxRounds = 4
	change := make([]float64, len(s.basis.independent))
	lastMiss := math.Inf(1)
	for range maxRounds {
		for at, k := range s.basis.independent {
			change[at] = simd.Dot(s.rows[k], out.dx) + miss[k]
		}
		size := s.schur.norm(change)
		if !(2*size < lastMiss) {
			return
		}
		lastMiss = size
		s.schur.solve(change)
		for at, k := range s.basis.independent {
			out.dy[k] += change[at]
			simd.Axpy(out.dx, -change[at], s.solutions[at])
		}
	}
}

// solveFree solves with no regard to the equalities. Where what is added outweighs A, it first takes that part of the
// solution from the diagonal. Otherwise those rows would make up nearly all of the residual that the tolerance is a share of.
func (s *newton) solveFree(dx, force []float64, tolerance float64) (estimate float64, definite bool, err error) {
	if tolerance != roughTolerance && maxAbs(force) == 0 {
		definite, err := s.probe()
		clear(dx)
		return 0, definite, err
	}
	if s.added == nil || s.system.hasFactor() {
		return s.system.solve(s.ctx, [][]float64{dx}, [][]float64{force}, tolerance)
	}
	guess, rest := s.spare.Get()[0], s.spare.Get()[1]
	for i, weight := range s.system.weights {
		guess[i] = 0
		if s.added[i] > weight {
			guess[i] = force[i] / (s.added[i] + weight)
		}
	}
	s.system.multiply(rest, guess)
	for i := range rest {
		rest[i] = force[i] - rest[i] - s.added[i]*guess[i]
	}
	s.system.clearHeld(rest)
	estimate, definite, err = s.system.solve(s.ctx, [][]float64{dx}, [][]float64{rest}, tolerance)
	simd.Axpy(dx, 1, guess)
	return estimate, definite, err
}

// probe reports whether the matrix is definite. A solve with no force would not show that, and x might be a saddle point.
func (s *newton) probe() (definite bool, err error) {
	const tolerance = 1e-3
	vectors := s.spare.Get()
	stream := random.NewStream(0, 7)
	for i, root := range s.system.roots {
		vectors[1][i] = root * (stream.Uniform(i) - 0.5)
	}
	s.system.clearHeld(vectors[1])
	_, definite, err = s.system.solve(s.ctx, vectors[:1], vectors[1:], tolerance)
	return definite, err
}

// solveRows solves for the row of each independent equality.
func (s *newton) solveRows(tolerance float64) (definite bool, err error) {
	const maxBatch = 48
	const loosest = 1e-4 // The errors of these solutions are multiplied by dy.
	s.tolerance, s.estimate = tolerance, 0
	if tolerance == roughTolerance && s.system.hasFactor() {
		s.estimate = 1
	} else {
		s.tolerance = min(tolerance, loosest)
	}
	rows := pick(s.rows, s.basis.independent)
	forces := mem.Vectors(min(len(rows), maxBatch), len(s.held))
	for lo := 0; lo < len(rows); lo += maxBatch {
		batch := forces[:min(maxBatch, len(rows)-lo)]
		for k, force := range batch {
			copy(force, rows[lo+k])
			s.system.clearHeld(force)
		}
		estimate, definite, err := s.system.solve(s.ctx, s.solutions[lo:][:len(batch)], batch, s.tolerance)
		if !definite || err != nil {
			return false, err
		}
		s.estimate = max(s.estimate, estimate)
	}
	s.schur = newSchur(rows, s.solutions[:len(rows)], pick(s.lengths, s.basis.independent))
	return true, nil
}

// basisOn returns that of the equalities on a face.
func (s *newton) basisOn(held []bool) *basis {
	if s.basis != nil && (len(s.rows) == 0 || slices.Equal(held, s.basis.held)) {
		return s.basis
	}
	s.schur = nil
	for k, row := range s.rows {
		for i, isHeld := range held {
			s.solutions[k][i] = 0
			if !isHeld {
				s.solutions[k][i] = row[i] / s.system.weights[i]
			}
		}
	}
	s.basis = newBasis(held, innerProducts(s.rows, s.solutions), s.lengths)
	return s.basis
}

// balance returns the y for which force + Eᵀy is least on a face, in the unknowns that give A a unit diagonal. It overwrites force.
func (s *newton) balance(held []bool, force []float64) []float64 {
	for i, isHeld := range held {
		force[i] /= -s.system.weights[i]
		if isHeld {
			force[i] = 0
		}
	}
	y := make([]float64, len(s.rows))
	for k, row := range s.rows {
		y[k] = simd.Dot(row, force)
	}
	return project(s.basisOn(held).orthonormal, y)
}

// unmet is that of the face's basis. It refines the ray, whose errors come from inner products and so are large.
func (s *newton) unmet(held []bool, miss []float64) (part, ray []float64) {
	const rounds = 2
	part, ray = s.basisOn(held).unmet(miss)
	if maxAbs(ray) == 0 {
		return part, ray
	}
	force := s.spare.Get()[0]
	for range rounds {
		clear(force)
		for k, row := range s.rows {
			simd.Axpy(force, ray[k], row)
		}
		simd.Axpy(ray, 1, s.balance(held, force))
	}
	s.basis.dropNoise(ray)
	return part, ray
}

// pick returns the elements of v in a list, or nil if v is nil.
func pick[T any](v []T, list []int) (own []T) {
	for k := 0; k < len(list) && v != nil; k++ {
		own = append(own, v[list[k]])
	}
	return own
}

func maxAbs(v []float64) (largest float64) {
	for _, x := range v {
		if size := math.Abs(x); size > largest {
			largest = size
		}
	}
	return largest
}
