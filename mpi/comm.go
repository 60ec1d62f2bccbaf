// Package mpi runs flexquad across the ranks of an Open MPI job.
//
// Each rank owns a run of consecutive rows, in the order of the ranks, and the
// same part of every vector. A rank may own none. Every function here but
// [Comm.Rank] and [Comm.Size] is collective: all ranks call it, in the same
// order, and if it fails on one it returns an error on all.
//
//	err := mpi.Run(func(c *mpi.Comm) error {
//		a, err := mpi.NewSparse(c, rowPtr, cols, vals)
//		…
//		_, err = mpi.Solve(ctx, a, x, b, flexquad.Options{})
//		return err
//	})
//
// To choose the method yourself, call flex.Solve with [Comm.Sum] as its option Sum, and
// with [Multigrid], [Jacobi] or [Block] as the preconditioner.
package mpi

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flexquad/flexquad/internal/ranks"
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

// A transport is a Comm as package ranks wants it.
type transport struct{ *Comm }

// Swap leaves an error for the next Sum to report.
func (t transport) Swap(r *ranks.Route, size int, in, out []byte) {
	_ = t.call(func() error { return swap(r, size, in, out) })
}

func (c *Comm) transport() ranks.Comm { return transport{c} }

// lastFailure returns the reason why this rank's calls cannot be trusted, or nil.
func (c *Comm) lastFailure() error {
	return c.call(func() error { return c.failed })
}

// agree returns an error on every rank if err is one on any.
func (c *Comm) agree(err error) error { return ranks.Agree(c.transport(), err) }
