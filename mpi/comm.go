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

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/ranks"
)

// A Comm is the ranks of the job.
type Comm struct {
	rank, size int

	mu     sync.Mutex // MPI takes one call at a time
	open   bool
	calls  int64 // the sums and swaps that have begun, which are the same on every rank
	failed error // the first error from MPI

	// The storage of a sum.
	sums, terms []float64
	pair        ranks.Route
}

var started atomic.Bool

// Run starts MPI, calls f, and ends MPI on the thread that started it. A process
// can call it once. Goroutines that f starts may use the Comm until f returns.
//
// Run returns once f has on every rank, however long that takes. But if f returns
// on one rank while another waits for it in a collective call, Run returns an
// error there within five seconds. Exit then, and mpirun ends the job.
// If f panics, Run waits in the same way, and then lets the panic go on.
func Run(f func(*Comm) error) (err error) {
	if started.Swap(true) {
		return fault.Invalid("mpi: Run was called twice; MPI starts only once in a process")
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	rank, size, err := start()
	if err != nil {
		return err
	}
	c := &Comm{rank: rank, size: size, open: true}
	defer func() { err = errors.Join(err, c.close()) }()
	return f(c)
}

// close waits for the other ranks, and ends MPI.
func (c *Comm) close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open = false
	return stop(c.calls)
}

// Rank returns this process's number, from 0.
func (c *Comm) Rank() int { return c.rank }

// Size returns the number of ranks.
func (c *Comm) Size() int { return c.size }

var errClosed = fault.Invalid("mpi: the Comm is used outside Run")

// swap exchanges messages as a part of the latest call. An error stays, for Sum to tell every rank.
func (c *Comm) swap(r *ranks.Route, size int, in, out []byte) {
	err := swap(c.calls, r, size, in, out)
	if c.failed == nil {
		c.failed = err
	}
}

// A transport is a Comm as package ranks wants it.
type transport struct{ *Comm }

// Swap leaves an error for the next Sum to report.
func (t transport) Swap(r *ranks.Route, size int, in, out []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open {
		t.calls++
		t.swap(r, size, in, out)
	}
}

func (c *Comm) transport() ranks.Comm { return transport{c} }

// lastFailure returns the reason why this rank's calls cannot be trusted, or nil.
func (c *Comm) lastFailure() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.open {
		return errClosed
	}
	return c.failed
}

// agree returns an error on every rank if err is one on any.
func (c *Comm) agree(err error) error { return ranks.Agree(c.transport(), err) }
