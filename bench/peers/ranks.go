//go:build mpi

package main

import (
	"context"
	"runtime"
	"time"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/mpi"
)

func init() { runRanks = solveOnRanks }

// solveOnRanks times CG on a sparse system. Only rank 0 returns an answer.
func solveOnRanks(s *system) (o outcome, err error) {
	err = mpi.Run(func(c *mpi.Comm) error {
		lo, hi := s.n*c.Rank()/c.Size(), s.n*(c.Rank()+1)/c.Size()
		first, last := s.rows[lo], s.rows[hi]
		a, err := mpi.NewSparse(c, widen(s.rows[lo:hi+1], first), widen(s.cols[first:last], 0), s.a[first:last])
		if err != nil {
			return err
		}
		x := make([]float64, s.n)
		for range 2 { // the first warms up
			copy(x[lo:hi], s.start[lo:])
			runtime.GC()
			if err := c.Sum(nil); err != nil { // start together
				return err
			}
			start := time.Now()
			res, err := flex.Solve(context.Background(), a, x[lo:hi], s.b[lo:hi], flex.Options{Method: flex.CG(), RelTol: s.relTol, Sum: c.Sum})
			if o.seconds, o.iterations = time.Since(start).Seconds(), res.Iterations; err != nil {
				return err
			}
		}
		if c.Rank() == 0 {
			o.answer = x
		}
		return c.Sum(x)
	})
	return o, err
}
