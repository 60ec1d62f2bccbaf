// The calls into MPI. Each returns MPI's error code, and their callers make them one at a time.

#include <mpi.h>
#include <stddef.h>

// A job is what this process knows of the ranks.
struct job {
	int rank, size;
	int thread_level;
	int departed; // the other ranks that are known to have left
	int awaited;  // whether another rank waits for this one, which has left
};
extern struct job job;

int start(void);

// swap sends consecutive parts of out, and receives into those of in. So many items go to and come
// from each of some ranks. An item has size bytes, a multiple of four. call is the number of the
// collective call that this is part of.
int swap(long long call, int peers, const int *ranks, const int *outs, const int *ins, size_t size, char *in, const char *out);

// depart tells the other ranks that this one has left, after so many collective calls.
int depart(long long calls);

// read_notices brings job up to date, and does not wait.
int read_notices(void);

// finish ends MPI, once all ranks have left.
int finish(void);

// describe returns the text of an error code, which is valid until the next call.
const char *describe(int code);
