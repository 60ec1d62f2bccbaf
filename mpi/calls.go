package mpi

/*
#cgo pkg-config: ompi-c
#include <limits.h>
#include <mpi.h>
#include <stdlib.h>

// The second communicator is only for leaving, so that a rank which gives up
// early cannot be mistaken for one in some other collective call.
static MPI_Comm world, leaving;

// Each rank counts the calls that it has begun, where the others can read that
// without its help.
static MPI_Win window = MPI_WIN_NULL;
static long long unshared;
static volatile long long *calls = &unshared;

static void share_count(void) {
	long long *shared;
	if (MPI_Win_allocate(sizeof *shared, sizeof *shared, MPI_INFO_NULL, leaving, &shared, &window)) {
		window = MPI_WIN_NULL;
	} else {
		*shared = 0;
		calls = shared;
	}
	MPI_Barrier(leaving);
}

// ahead reports whether some rank has begun a call that this one has not made. If
// the counts cannot be read, it says so for safety.
static int ahead(int size) {
	if (window == MPI_WIN_NULL) return 1;
	for (int rank = 0; rank < size; rank++) {
		long long theirs;
		int code = MPI_Win_lock(MPI_LOCK_SHARED, rank, 0, window);
		if (!code) code = MPI_Get(&theirs, 1, MPI_LONG_LONG, rank, 0, 1, MPI_LONG_LONG, window);
		if (!code) code = MPI_Win_unlock(rank, window);
		if (code || theirs > *calls) return 1;
	}
	return 0;
}

static int finish(void) {
	if (window != MPI_WIN_NULL) MPI_Win_free(&window);
	return MPI_Finalize();
}

static int start(int *level, int *rank, int *size) {
	int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, level);
	if (!code) code = MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
	if (!code) code = MPI_Comm_dup(MPI_COMM_WORLD, &world);
	if (!code) code = MPI_Comm_dup(MPI_COMM_WORLD, &leaving);
	if (!code) code = MPI_Comm_rank(world, rank);
	if (!code) code = MPI_Comm_size(world, size);
	if (!code) share_count();
	return code;
}

static MPI_Request departure;
static int depart(void) { return MPI_Ibarrier(leaving, &departure); }
static int departed(int *all) { return MPI_Test(&departure, all, MPI_STATUS_IGNORE); }

static int sum(double *v, int n) {
	++*calls;
	return MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_SUM, world);
}

static int gather(double *all, int *counts, int *starts) {
	++*calls;
	return MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, all, counts, starts, MPI_DOUBLE, world);
}

static int scatter(double *own, double *all, int *counts) {
	++*calls;
	return MPI_Reduce_scatter(all, own, counts, MPI_DOUBLE, MPI_SUM, world);
}

// The counts are of items of so many bytes, a multiple of four. Every request ends
// within the call, so MPI keeps no pointer into Go's memory.
static int swap(int peers, int *ranks, size_t size, char *out, int *outs, char *in, int *ins) {
	MPI_Request requests[2 * peers + 1];
	MPI_Datatype type = size % 8 ? MPI_UINT32_T : MPI_UINT64_T;
	size_t words = size % 8 ? size / 4 : size / 8; // in an item
	int code = 0, posted = 0;
	++*calls;
	for (int k = 0; k < peers; k++) {
		if (ins[k] * words > INT_MAX || outs[k] * words > INT_MAX) { // The peer finds the same.
			code = MPI_ERR_COUNT;
			break;
		}
		if (ins[k] > 0) {
			code = MPI_Irecv(in, ins[k] * words, type, ranks[k], 0, world, &requests[posted]);
			if (code) break;
			posted++;
		}
		if (outs[k] > 0) {
			code = MPI_Isend(out, outs[k] * words, type, ranks[k], 0, world, &requests[posted]);
			if (code) break;
			posted++;
		}
		in += ins[k] * size;
		out += outs[k] * size;
	}
	for (int k = 0; k < posted && code; k++) MPI_Cancel(&requests[k]);
	for (int k = 0; k < posted; k++) {
		int ending = MPI_Wait(&requests[k], MPI_STATUS_IGNORE);
		if (!code) code = ending;
	}
	return code;
}
*/
import "C"

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/flexquad/flexquad/internal/ranks"
)

// The calls into MPI. Their callers make them one at a time.

func failure(what string, code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	text, length := make([]C.char, C.MPI_MAX_ERROR_STRING), C.int(0)
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("mpi: %s: %s", what, C.GoStringN(&text[0], length))
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }
func chars(v []byte) *C.char        { return (*C.char)(unsafe.Pointer(unsafe.SliceData(v))) }
func ints(v []int32) *C.int         { return (*C.int)(unsafe.SliceData(v)) }

func start() (rank, size int, err error) {
	var level, r, s C.int
	err = failure("starting", C.start(&level, &r, &s))
	if err == nil && level < C.MPI_THREAD_SERIALIZED {
		err = errors.New("mpi: this MPI lacks MPI_THREAD_SERIALIZED, which goroutines need")
	}
	return int(r), int(s), err
}

// stop ends MPI once every rank has called it, unless another is found waiting for this one,
// which it looks for at each tick.
func stop(size int, ticks <-chan time.Time) error {
	err := failure("leaving", C.depart())
	for all := C.int(0); err == nil; {
		err = failure("leaving", C.departed(&all))
		if all != 0 {
			return failure("leaving", C.finish())
		}
		select {
		case <-ticks:
			if C.ahead(C.int(size)) != 0 {
				return errors.New("mpi: other ranks are still at work and wait for this one; exit, and mpirun will end them")
			}
		case <-time.After(time.Millisecond):
		}
	}
	return err
}

func sum(v []float64) error { return failure("summing", C.sum(doubles(v), C.int(len(v)))) }

// gather fills in the other ranks' parts of all.
func gather(all []float64, s *ranks.Split) error {
	return failure("gathering a vector", C.gather(doubles(all), ints(s.Counts), ints(s.Starts)))
}

// nothing stands for an empty vector, since Open MPI wants an address even for that.
var nothing [1]float64

// scatter sets own to this rank's part of the sum of every rank's all.
func scatter(own, all []float64, s *ranks.Split) error {
	if len(own) == 0 {
		own = nothing[:]
	}
	return failure("summing a product", C.scatter(doubles(own), doubles(all), ints(s.Counts)))
}

// swap sends consecutive parts of out, and receives into those of in. An item has size bytes.
func swap(r *ranks.Route, size int, in, out []byte) error {
	code := C.swap(C.int(len(r.Ranks)), ints(r.Ranks), C.size_t(size), chars(out), ints(r.Outs), chars(in), ints(r.Ins))
	return failure("exchanging entries", code)
}
