//go:build mpi

package timed

import (
	"context"
	"runtime"
	"slices"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/mpi"
	"github.com/flexquad/flexquad/precond"
)

func init() { programs["ranks"] = runRanks }

// runRanks times building the matrix, a set-up and a solve, on a sparse system that is split by rows. The work is
// "none-cg", "amg" or "one-call", and the variant "modes" gives the modes. The metric Warm
// times the second of two solves, which share one matrix.
func runRanks(s *system.System, work, variant string) (o outcome, err error) {
	solves := 1
	if currentMetric() == Warm {
		solves = 2
	}
	err = mpi.Run(func(c *mpi.Comm) error {
		p := newPart(c, s, variant)
		x := make([]float64, s.N)
		for range solves {
			copy(x[p.lo:p.hi], s.Start[p.lo:])
			runtime.GC()
			if err := c.Sum(nil); err != nil { // The ranks start together.
				return err
			}
			start := time.Now()
			o.iterations, err = p.solve(work, x[p.lo:p.hi])
			if err != nil {
				return err
			}
			o.value = time.Since(start).Seconds()
		}
		if c.Rank() == 0 {
			o.answer = x
		}
		return c.Sum(x) // gathers the ranks' parts
	})
	return o, err
}

// A part is one rank's rows of a system.
type part struct {
	comm   *mpi.Comm
	system *system.System
	lo, hi int
	rowPtr []int       // counted from the first entry of row lo
	a      *mpi.Matrix // nil until the first solve
	modes  [][]float64
}

func newPart(c *mpi.Comm, s *system.System, variant string) part {
	p := part{comm: c, system: s, lo: s.N * c.Rank() / c.Size(), hi: s.N * (c.Rank() + 1) / c.Size()}
	if variant == "modes" {
		for mode := range slices.Chunk(s.Modes, s.N) {
			p.modes = append(p.modes, mode[p.lo:p.hi])
		}
	}
	for _, start := range s.RowPtr[p.lo : p.hi+1] {
		p.rowPtr = append(p.rowPtr, start-s.RowPtr[p.lo])
	}
	return p
}

func (p *part) build() (err error) {
	s := p.system
	first, end := s.RowPtr[p.lo], s.RowPtr[p.hi]
	p.a, err = mpi.NewSparse(p.comm, p.rowPtr, s.Cols[first:end], s.A[first:end])
	return err
}

func (p *part) solve(work string, x []float64) (iterations int, err error) {
	if p.a == nil {
		if err := p.build(); err != nil {
			return 0, err
		}
	}
	ctx := context.Background()
	s, b := p.system, p.system.B[p.lo:p.hi]
	opts := flex.Options{RelTol: s.RelTol, Sum: p.comm.Sum}
	switch work {
	case "one-call":
		res, err := mpi.Solve(ctx, p.a, x, b, flexquad.Options{RelTol: s.RelTol, Modes: p.modes})
		return res.Iterations, err
	case "amg":
		opts.Precond, err = mpi.Multigrid(ctx, p.a, precond.Options{Modes: p.modes})
		if err != nil {
			return 0, err
		}
	default:
		opts.Method = flex.CG()
	}
	res, err := flex.Solve(ctx, p.a, x, b, opts)
	return res.Iterations, err
}
