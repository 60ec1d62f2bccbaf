package engine

import (
	"context"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/refine"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Refinement says how to refine some solutions. Package refine describes the method.
type Refinement struct {
	refine.Goal

	// Residual sets r = b − A·x, in double-double arithmetic.
	Residual func(r, b, x []float64)

	// Acceptable is the estimated error that makes x a success whatever its residual, or zero.
	Acceptable float64

	// Patience, unless it is zero, is the iterations after which no new round begins.
	Patience int

	// Optional is set if each x is a success already. Where refinement cannot
	// make a better success of it, it stays as it is.
	Optional bool
}

// RefinementVectors is how many vectors Refine allocates for each right-hand side in a batch.
const RefinementVectors = 4

// A candidate is a solution that is being refined.
type candidate struct {
	refine.Track
	index int
	x, b  []float64

	low      []float64 // x + low is the solution in double-double arithmetic
	hasLow   bool
	r, d     []float64 // the residual and its correction
	original []float64 // x before an optional refinement
}

// Refine refines the right-hand sides with the given indices, of the call that Solve
// has just ended, and updates their results and endings. The corrections are solved
// for by the loop, and so they count as iterations.
func (s *Solver) Refine(ctx context.Context, results []Result, xs, bs [][]float64, indices []int, how Refinement) {
	defer s.release()
	s.space.Begin(ctx)
	s.ops.Null().ForgetFound()
	s.call.results = results
	corrections := newCorrectionCall(results)

	const maxBatch = 64
	batchSize := min(len(indices), maxBatch, max(s.stage.MaxGroup, 1))
	vectors := mem.Vectors(RefinementVectors*batchSize, s.space.N)
	for chunk := range slices.Chunk(indices, batchSize) {
		batch := make([]candidate, len(chunk))
		for k, j := range chunk {
			own := vectors[RefinementVectors*k:]
			batch[k] = candidate{
				Track:    refine.NewTrack(how.Goal, s.call.endings[j].RowError),
				index:    j,
				x:        xs[j],
				b:        bs[j],
				low:      own[0],
				r:        own[1],
				d:        own[2],
				original: own[3],
			}
			clear(own[0])
			copy(own[3], xs[j])
		}
		interruption := s.refineBatch(batch, corrections, how)
		for k := range batch {
			s.conclude(&batch[k], corrections.results[batch[k].index], how, interruption)
		}
	}
}

// refineBatch runs rounds until each candidate is done. It returns an error only if it is interrupted.
func (s *Solver) refineBatch(batch []candidate, corrections *call, how Refinement) error {
	for {
		var waiting []*candidate
		corrections.indices = corrections.indices[:0]
		corrections.relTol = 1
		for k := range batch {
			if c := &batch[k]; !c.Done() && s.poseCorrection(c, corrections, how) {
				waiting = append(waiting, c)
				corrections.indices = append(corrections.indices, c.index)
				corrections.relTol = min(corrections.relTol, c.Tolerance())
			}
		}
		if len(waiting) == 0 {
			return nil
		}

		if s.stage.Exact { // one solve with the factor is a correction, whatever residual it leaves
			corrections.relTol = 0.5
		}
		s.loop.history.Clear()
		_ = s.solveAll(corrections, corrections.indices, direct) // each has its own ending
		if halted := s.space.Halted(); !fault.Interrupted(halted) && !s.space.Failed() {
			s.space.Halt(nil) // a breakdown ends only this round
		}
		for _, c := range waiting {
			ending := corrections.endings[c.index]
			if fault.Interrupted(ending.Err) {
				return ending.Err
			}
			s.takeCorrection(c, corrections.bNorms[c.index], ending)
			taken := corrections.results[c.index].Iterations - s.call.results[c.index].Iterations
			if how.Patience > 0 && taken >= how.Patience {
				c.Abandon()
			}
		}
	}
}

// poseCorrection makes c's residual a right-hand side of corrections. It reports
// false, and ends c's refinement, if there is nothing to solve for.
func (s *Solver) poseCorrection(c *candidate, corrections *call, how Refinement) bool {
	j := c.index
	how.Residual(c.r, c.b, c.x)
	corrections.results[j].Products++
	if c.hasLow { // low is so small that an ordinary product is accurate enough
		s.ops.MultiplyUnscaled([][]float64{c.d}, [][]float64{c.low})
		corrections.results[j].Products++
		simd.Axpy(c.r, -1, c.d)
	}
	if s.observed {
		corrections.origins[j] = origin{x: c.x, objective: -(s.space.Dot(c.x, c.r) + s.space.Dot(c.x, c.b)) / 2}
	}
	for range 2 { // the part outside A's range may be far the larger
		s.ops.Null().Project(c.r)
	}

	norm := s.space.Norm(c.r)
	switch {
	case norm == 0:
		c.Exact()
	case !space.Finite(norm):
		c.Abandon()
	}
	clear(c.d)
	corrections.xs[j], corrections.bs[j] = c.d, c.r
	corrections.xNorms[j], corrections.bNorms[j] = 0, norm
	return !c.Done()
}

// takeCorrection adds c's correction to its x, if that is an improvement.
func (s *Solver) takeCorrection(c *candidate, residual float64, ending Ending) {
	correction := s.space.MaxAbs(c.d)
	size := max(s.space.MaxAbs(c.x), correction)
	if correction == 0 || !space.Finite(size+correction) {
		c.Abandon()
		return
	}
	apply := c.Take(refine.Round{
		Residual:   residual,
		Correction: correction,
		Size:       size,
		RowError:   ending.RowError * (correction / size),
	})
	if !apply {
		return
	}
	for i, d := range c.d {
		sum := dd.TwoSum(c.x[i], d)
		sum = dd.TwoSum(sum.Hi, sum.Lo+c.low[i])
		c.x[i], c.low[i] = sum.Hi, sum.Lo
	}
	c.hasLow = true
}

// conclude measures a refined x, and writes its result and its ending. The work
// that it has taken in all is in counts.
func (s *Solver) conclude(c *candidate, counts Result, how Refinement, interruption error) {
	result, ending := &s.call.results[c.index], &s.call.endings[c.index]
	result.Iterations = counts.Iterations
	result.Products = counts.Products + 1
	result.Method = counts.Method

	// This is the residual that the caller would find, by an ordinary product.
	s.ops.MultiplyUnscaled([][]float64{c.r}, [][]float64{c.x})
	simd.Axpy(c.r, -1, c.b)
	residual := s.space.Norm(c.r)
	bNorm := s.call.bNorms[c.index]
	tolerance := s.call.tolerance(c.index)

	estimate := c.Estimate()
	farOff := estimate > stopping.Gross(tolerance/bNorm)
	copy(c.d, c.b)
	outside := s.ops.Null().Project(c.d)
	accurate := estimate <= how.Acceptable && outside <= tolerance
	success := accurate || (residual <= tolerance && !farOff)
	if how.Optional && !success && interruption == nil {
		simd.Axpy(c.x, -1, c.original)
		moved := s.space.MaxAbs(c.x) / s.space.MaxAbs(c.original)
		copy(c.x, c.original)
		ending.ErrorEstimate = knownOrZero(max(estimate, moved))
		return
	}

	result.Residual = residual
	result.RelResidual = residual / bNorm
	result.Converged = success && (c.Done() || interruption == nil)
	ending.ErrorEstimate = knownOrZero(estimate)
	switch {
	case result.Converged:
		ending.Err = nil
	case interruption != nil:
		ending.Err = interruption
	case outside > tolerance:
		ending.Err = &fault.Singular{Outside: outside / bNorm, Passes: fault.Passing(result.RelResidual)}
	default:
		ending.Err = &fault.Stagnation{
			Rounding:       true,
			IllConditioned: estimate > max(how.Error, how.Acceptable, DefaultRelTol),
			Reached:        result.RelResidual,
			ErrorEstimate:  ending.ErrorEstimate,
		}
	}
}

func knownOrZero(estimate float64) float64 {
	if math.IsInf(estimate, 1) {
		return 0
	}
	return estimate
}
