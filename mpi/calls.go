package mpi

// #cgo pkg-config: ompi-c
// #include "calls.h"
import "C"

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/flexquad/flexquad/internal/ranks"
)

// The calls into MPI, which calls.c explains. Their callers make them one at a time.

func failure(what string, code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	return fmt.Errorf("mpi: %s: %s", what, C.GoString(C.describe(code)))
}

func chars(v []byte) *C.char { return (*C.char)(unsafe.Pointer(unsafe.SliceData(v))) }
func ints(v []int32) *C.int  { return (*C.int)(unsafe.SliceData(v)) }

func start() (rank, size int, err error) {
	err = failure("starting", C.start())
	if err == nil && C.job.thread_level < C.MPI_THREAD_SERIALIZED {
		err = errors.New("mpi: this MPI lacks MPI_THREAD_SERIALIZED, which goroutines need")
	}
	return int(C.job.rank), int(C.job.size), err
}

var errAwaited = errors.New("mpi: other ranks are still at work and wait for this one; exit, and mpirun will end them")

// stop ends MPI once every rank has called it, unless another waits for this one, which has made so many collective calls.
func stop(calls int64) error {
	const pause = time.Millisecond // MPI's own waits spin, and would take a core from a rank that still works.
	code := C.depart(C.longlong(calls))
	for code == C.MPI_SUCCESS {
		switch {
		case C.job.awaited != 0:
			return errAwaited
		case C.job.departed == C.job.size-1:
			return failure("leaving", C.finish())
		}
		time.Sleep(pause)
		code = C.read_notices()
	}
	return failure("leaving", code)
}

// swap is [ranks.Comm.Swap], as a part of the collective call with the given number.
func swap(call int64, r *ranks.Route, size int, in, out []byte) error {
	peers := C.int(len(r.Ranks))
	code := C.swap(C.longlong(call), peers, ints(r.Ranks), ints(r.Outs), ints(r.Ins), C.size_t(size), chars(in), chars(out))
	return failure("exchanging entries", code)
}
