package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/matfile"
)

// defaultMaxMem is the limit on one file, or on the directions, if -maxmem sets none.
const defaultMaxMem = 16 << 30

// usableShare is the part of a limit on memory that may be filled. The garbage
// collector needs the rest to work in.
const usableShare = 0.75

// usable returns the bytes that the run may hold in all.
func usable() float64 { return usableShare * float64(mem.Available()) }

// matrixBytes estimates the memory that a holds.
func matrixBytes(a matfile.Matrix) float64 {
	if entries.Dense(a) != nil {
		return 8 * float64(a.Entries())
	}
	const perEntry, perRow = 12, 8 // a value and its column; the start of the row
	return perEntry*float64(a.Entries()) + perRow*float64(a.Dim())
}

// held estimates the bytes of a system, as far as it has been read.
func (s *system) held() float64 {
	if s.a == nil {
		return 0
	}
	const reportBytes = 700
	vector := 8 * float64(s.a.Dim())
	perRHS := 2*vector + reportBytes // b, its iterate, and what is reported of it
	perMode := 2 * vector            // the mode, and the solver's copy
	bytes := matrixBytes(s.a) + float64(len(s.bs))*perRHS + float64(len(s.modes))*perMode
	if c := s.constraints; c != nil {
		bytes += 8*float64(len(c.Lower)+len(c.Upper)) + vector*float64(len(c.Equal))
	}
	return bytes
}

// fileLimit returns the bytes that the next file may need.
func (c *config) fileLimit(sys *system) int64 {
	free := int64(usable() - sys.held())
	return max(1, min(cmp.Or(c.maxMem, defaultMaxMem), free))
}

// setupLimit returns the bytes that the preconditioner and the workspace may need.
func (c *config) setupLimit(sys *system) int64 {
	free := int64(usableShare * (usable() - sys.held()))
	return max(1, min(cmp.Or(c.maxMem, math.MaxInt64), free))
}

// checkWorkspace refuses a method whose directions alone would pass -maxmem, and a
// run that the process cannot hold even with the leanest preconditioner.
func (c *config) checkWorkspace(sys *system) error {
	const (
		leanestVectors = 12  // what any solve needs
		vectorsPerRHS  = 4   // what each right-hand side needs besides its directions
		batchSize      = 16  // the most right-hand sides that are solved together
		factorToMatrix = 1.5 // the size of an incomplete factor or a history, relative to A
	)
	n := float64(sys.a.Dim())
	vector := 8 * n
	vectorsPerColumn := 2*c.method.ell + 2 // d, Ad, M⁻¹Ad, …
	directions := vector * min(float64(c.method.columns), n) * vectorsPerColumn
	if limit := float64(cmp.Or(c.maxMem, defaultMaxMem)); directions > limit {
		return fmt.Errorf("%w: the method's directions need %s, and the limit is %s",
			matfile.ErrTooLarge, units.Bytes(directions), units.Bytes(limit))
	}

	need := sys.held() + leanestVectors*vector
	if !c.automatic() { // the automatic solver makes do with what there is
		need += (directions + vectorsPerRHS*vector) * float64(min(len(sys.bs), batchSize))
		copiesMatrix := c.precond == "ic" || c.precond == "ssor"
		keepsHistory := entries.Dense(sys.a) != nil && c.method.name == ""
		if copiesMatrix || keepsHistory {
			need += factorToMatrix * matrixBytes(sys.a)
		}
	}
	if need > usable() {
		return fmt.Errorf("%w: solving for %d right-hand sides needs %s", matfile.ErrTooLarge, len(sys.bs), units.Bytes(need))
	}
	return nil
}

// adviseOnMemory says whether -maxmem or the machine set the limit that was passed.
func (c *config) adviseOnMemory() string {
	flagIsTight := c.maxMem != 0 && float64(c.maxMem) < usable()/2
	defaultIsTight := c.maxMem == 0 && defaultMaxMem < usable()
	if flagIsTight || defaultIsTight {
		return "; if the machine has the memory, raise -maxmem"
	}
	return fmt.Sprintf("; this process can have %s in all, whatever -maxmem says", units.Bytes(float64(mem.Available())))
}
