// Package mpi runs package flex across the ranks of an Open MPI job.
//
// Each rank owns a run of consecutive rows, in the order of the ranks, and the
// same part of every vector. A rank may own none. Every function here but
// [Comm.Rank] and [Comm.Size] is collective: all ranks call it, in the same
// order, and if it fails on one it returns an error on all.
//
//	err := mpi.Run(func(c *mpi.Comm) error {
//		a, err := mpi.NewDense(c, rows, entry)
//		…
//		_, err = flex.Solve(ctx, a, x, b, flex.Options{Sum: c.Sum})
//		return err
//	})
package mpi

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A Comm is the ranks of the job.
type Comm struct {
	rank, size int

	mu     sync.Mutex // MPI takes one call at a time
	open   bool
	failed error // the first error from MPI
	buf    []float64
}

var started atomic.Bool

// checkInterval is how often a rank that has returned looks for others that wait for it.
const checkInterval = 5 * time.Second

// Run starts MPI, calls f, and ends MPI on the thread that started it. A process
// can call it once. Goroutines that f starts may use the Comm until f returns.
//
// Run returns once f has on every rank, however long that takes. But if f returns
// on one rank while another waits for it in a collective call, Run returns an
// error there within five seconds. Exit then, and mpirun ends the job.
func Run(f func(*Comm) error) error {
	if started.Swap(true) {
		return errors.New("mpi: Run was called twice; MPI starts only once in a process")
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	rank, size, err := start()
	if err != nil {
		return err
	}
	c := &Comm{rank: rank, size: size, open: true}
	err = f(c)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open = false
	return errors.Join(err, stop(size, time.Tick(checkInterval)))
}

// Rank returns this process's number, from 0.
func (c *Comm) Rank() int { return c.rank }

// Size returns the number of ranks.
func (c *Comm) Size() int { return c.size }

var errClosed = errors.New("mpi: the Comm is used outside Run")

// call makes a call into MPI. An error stays, for Sum to tell every rank.
func (c *Comm) call(f func() error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.open {
		return errClosed
	}
	err := f()
	if c.failed == nil {
		c.failed = err
	}
	return err
}

// Sum replaces v with its elementwise sum over the ranks. It is the value for
// flex.Options.Sum. Once an MPI call has failed on any rank, it fails on all.
func (c *Comm) Sum(v []float64) error {
	return c.call(func() error {
		// The first element counts the ranks on which a call has failed.
		c.buf = append(c.buf[:0], 0)
		c.buf = append(c.buf, v...)
		if c.failed != nil {
			c.buf[0] = 1
		}
		err := sum(c.buf)
		copy(v, c.buf[1:])
		switch {
		case c.failed != nil:
			return c.failed
		case err == nil && c.buf[0] != 0:
			return errors.New("mpi: a call failed on another rank")
		}
		return err
	})
}

// each returns every rank's v.
func (c *Comm) each(v float64) ([]float64, error) {
	all := make([]float64, c.size)
	if c.size > 0 {
		all[c.rank] = v
	}
	return all, c.Sum(all)
}

// agree returns an error on every rank if err is one on any.
func (c *Comm) agree(err error) error {
	var flag float64
	if err != nil {
		flag = 1
		err = fmt.Errorf("mpi: rank %d: %w", c.rank, err)
	}
	flags, sumErr := c.each(flag)
	first := slices.Index(flags, 1)
	failedElsewhere := err == nil && sumErr == nil && first >= 0
	if failedElsewhere {
		return fmt.Errorf("mpi: rank %d refused its part", first)
	}
	return errors.Join(err, sumErr)
}

// A split is how the rows are shared out.
type split struct {
	counts, starts []int32 // each rank's number of rows, and its first
	n              int     // the rows in all
}

// split returns the split in which this rank has so many rows.
func (c *Comm) split(rows int) (*split, error) {
	counts, err := c.each(float64(rows))
	if err != nil {
		return nil, err
	}
	s := new(split)
	for rank, count := range counts {
		if count < 0 || float64(s.n)+count > math.MaxInt32 {
			return nil, fmt.Errorf("mpi: rank %d has %.0f rows; want none negative, and under 2³¹ in all", rank, count)
		}
		s.counts = append(s.counts, int32(count))
		s.starts = append(s.starts, int32(s.n))
		s.n += int(count)
	}
	if s.n == 0 {
		return nil, errors.New("mpi: no rank has a row")
	}
	return s, nil
}

// span returns the rows of a rank.
func (s *split) span(rank int) (lo, hi int) {
	return int(s.starts[rank]), int(s.starts[rank] + s.counts[rank])
}

// owner returns the rank that has row i.
func (s *split) owner(i int) int {
	after, _ := slices.BinarySearch(s.starts, int32(i+1))
	return after - 1
}
