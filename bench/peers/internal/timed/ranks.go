//go:build mpi

package timed

import (
	"context"
	"os"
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

// runRanks times a set-up and a solve on a sparse system that is split by rows. The work is
// "none-cg", "amg" or "one-call", and the variant "modes" gives the modes. The metric Warm
// times the second of two solves.
func runRanks(s *system.System, work, variant string) (o outcome, err error) {
	solves := 1
	if Metric(os.Getenv(MetricVariable)) == Warm {
		solves = 2
	}
	err = mpi.Run(func(c *mpi.Comm) error {
		p, err := newPart(c, s, variant)
		if err != nil {
			return err
		}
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
	a      *mpi.Matrix
	modes  [][]float64
}

func newPart(c *mpi.Comm, s *system.System, variant string) (p part, err error) {
	p = part{comm: c, system: s, lo: s.N * c.Rank() / c.Size(), hi: s.N * (c.Rank() + 1) / c.Size()}
	if variant == "modes" {
		for mode := range slices.Chunk(s.Modes, s.N) {
			p.modes = append(p.modes, mode[p.lo:p.hi])
		}
	}
	first, end := s.RowPtr[p.lo], s.RowPtr[p.hi]
	p.a, err = mpi.NewSparse(c, toInts(s.RowPtr[p.lo:p.hi+1], first), toInts(s.Cols[first:end], 0), s.A[first:end])
	return p, err
}

func (p *part) solve(work string, x []float64) (iterations int, err error) {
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
