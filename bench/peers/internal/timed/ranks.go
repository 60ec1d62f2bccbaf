//go:build mpi

package timed

import (
	"context"
	"runtime"
	"time"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/mpi"
)

func init() { programs["ranks"] = runRanks }

// runRanks times the second of two solves by CG, on a sparse system that is split by rows.
func runRanks(s *system.System, _, _ string) (o outcome, err error) {
	err = mpi.Run(func(c *mpi.Comm) error {
		lo, hi := s.N*c.Rank()/c.Size(), s.N*(c.Rank()+1)/c.Size()
		first, end := s.RowPtr[lo], s.RowPtr[hi]
		a, err := mpi.NewSparse(c, toInts(s.RowPtr[lo:hi+1], first), toInts(s.Cols[first:end], 0), s.A[first:end])
		if err != nil {
			return err
		}
		opts := flex.Options{Method: flex.CG(), RelTol: s.RelTol, Sum: c.Sum}
		x := make([]float64, s.N)
		for range 2 {
			copy(x[lo:hi], s.Start[lo:])
			runtime.GC()
			if err := c.Sum(nil); err != nil { // The ranks start together.
				return err
			}
			start := time.Now()
			res, err := flex.Solve(context.Background(), a, x[lo:hi], s.B[lo:hi], opts)
			if err != nil {
				return err
			}
			o.value = time.Since(start).Seconds()
			o.iterations = res.Iterations
		}
		if c.Rank() == 0 {
			o.answer = x
		}
		return c.Sum(x) // gathers the ranks' parts
	})
	return o, err
}
