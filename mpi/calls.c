// All data travel in point-to-point messages. A rank in one of MPI's own collective calls could
// not hear that another has left, and their nonblocking forms are slower.
//
// A rank that leaves sends every other a farewell, with the number of collective calls that it has
// made. Ranks listen for those while they wait for data. One that finds itself in a later call will
// never finish it, and says so to the rank that has left. No clock has a part in that, so a rank
// that is only slow is never taken for one that waits.
//
// MPI sees no address in Go's memory. Open MPI remembers which pages it has registered with a
// network card, and watches for calls of madvise that take them away. Go's runtime makes
// that call where Open MPI cannot see it.

#include "calls.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct job job;

static MPI_Comm data, notices;

// The tags of notices.
enum { FAREWELL, WAITING };

// The receive for the next notice. It is null once all the other ranks have left.
static MPI_Request next_notice = MPI_REQUEST_NULL;
static long long notice_calls;

// Of the ranks that have left, the one that has made the fewest calls.
static struct {
	int rank;
	long long calls;
	int told; // that this rank waits for it
} earliest = {.calls = LLONG_MAX};

static int listen_for_notice(void) {
	if (job.departed == job.size - 1) return MPI_SUCCESS;
	return MPI_Irecv(&notice_calls, 1, MPI_LONG_LONG, MPI_ANY_SOURCE, MPI_ANY_TAG, notices, &next_notice);
}

// take_notice notes the notice that has just arrived, and listens for the next.
static int take_notice(const MPI_Status *status) {
	if (status->MPI_TAG == WAITING) {
		job.awaited = 1;
		return listen_for_notice();
	}
	job.departed++;
	if (notice_calls < earliest.calls) {
		earliest.rank = status->MPI_SOURCE;
		earliest.calls = notice_calls;
	}
	return listen_for_notice();
}

// send_notice does not wait, since the other rank may be busy. So calls must stay valid.
static int send_notice(int rank, int tag, const long long *calls) {
	MPI_Request request;
	int code = MPI_Isend(calls, calls ? 1 : 0, MPI_LONG_LONG, rank, tag, notices, &request);
	if (!code) code = MPI_Request_free(&request);
	return code;
}

// await completes a request that is part of a collective call. If a rank has left before that call,
// it tells that rank, whose exit then ends the job.
static int await(MPI_Request request, long long call) {
	enum { OWN, NOTICE, COUNT };
	int code = MPI_SUCCESS;
	while (!code) {
		if (call > earliest.calls && !earliest.told) {
			earliest.told = 1;
			code = send_notice(earliest.rank, WAITING, NULL);
			continue;
		}
		MPI_Request requests[COUNT] = {[OWN] = request, [NOTICE] = next_notice};
		MPI_Status status;
		int completed;
		code = MPI_Waitany(COUNT, requests, &completed, &status);
		next_notice = requests[NOTICE];
		if (code || completed == OWN) break;
		code = take_notice(&status);
	}
	return code;
}

// The buffer through which all data pass.
static struct {
	char *bytes;
	size_t capacity;
	int small_swaps; // in a row, that have needed only a small share of it
} buffer;

// reserve makes the buffer hold so many bytes. The exchanges of a set-up can be far larger than those
// of its iterations, so the buffer shrinks again after more small swaps than an iteration has.
static void reserve(size_t bytes) {
	enum { MIN_BYTES = 64 << 10, SMALL_SHARE = 4, MAX_SMALL_SWAPS = 1000 };
	if (bytes < MIN_BYTES) bytes = MIN_BYTES;
	buffer.small_swaps = bytes < buffer.capacity / SMALL_SHARE ? buffer.small_swaps + 1 : 0;
	if (bytes <= buffer.capacity && buffer.small_swaps <= MAX_SMALL_SWAPS) return;

	free(buffer.bytes);
	buffer.bytes = malloc(bytes);
	buffer.capacity = bytes;
	buffer.small_swaps = 0;
	if (!buffer.bytes) { // Go's runtime would end the process too. The peers would wait for ever for a rank that went on.
		fprintf(stderr, "mpi: rank %d is out of memory for %zu bytes of messages\n", job.rank, bytes);
		MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
	}
}

// A route says how many items go to and come from each of some ranks.
struct route {
	int peers;
	const int *ranks, *outs, *ins;
};

// exchange is swap for arrays that MPI may see.
static int exchange(long long call, struct route route, size_t size, char *in, const char *out) {
	MPI_Datatype word = size % 8 ? MPI_UINT32_T : MPI_UINT64_T;
	size_t words = size % 8 ? size / 4 : size / 8; // in an item
	MPI_Request requests[2 * route.peers + 1];
	int posted = 0;
	int code = MPI_SUCCESS;
	for (int k = 0; k < route.peers; k++) {
		size_t in_words = route.ins[k] * words;
		size_t out_words = route.outs[k] * words;
		if (in_words > INT_MAX || out_words > INT_MAX) { // The peer finds the same.
			code = MPI_ERR_COUNT;
			break;
		}
		if (in_words > 0) {
			code = MPI_Irecv(in, in_words, word, route.ranks[k], 0, data, &requests[posted]);
			if (code) break;
			posted++;
		}
		if (out_words > 0) {
			code = MPI_Isend(out, out_words, word, route.ranks[k], 0, data, &requests[posted]);
			if (code) break;
			posted++;
		}
		in += route.ins[k] * size;
		out += route.outs[k] * size;
	}
	for (int k = 0; k < posted && code; k++) MPI_Cancel(&requests[k]);
	for (int k = 0; k < posted; k++) {
		int ending = await(requests[k], call);
		if (!code) code = ending;
	}
	return code;
}

static size_t total(const int *counts, int length) {
	size_t sum = 0;
	for (int k = 0; k < length; k++) sum += counts[k];
	return sum;
}

int swap(long long call, int peers, const int *ranks, const int *outs, const int *ins, size_t size, char *in, const char *out) {
	struct route route = {.peers = peers, .ranks = ranks, .outs = outs, .ins = ins};
	size_t in_bytes = size * total(ins, peers);
	size_t out_bytes = size * total(outs, peers);
	reserve(in_bytes + out_bytes);

	char *arrivals = buffer.bytes;
	char *departures = buffer.bytes + in_bytes;
	if (out_bytes > 0) memcpy(departures, out, out_bytes);
	int code = exchange(call, route, size, arrivals, departures);
	if (!code && in_bytes > 0) memcpy(in, arrivals, in_bytes);
	return code;
}

int start(void) {
	int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &job.thread_level);
	if (!code) code = MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
	if (!code) code = MPI_Comm_dup(MPI_COMM_WORLD, &data);
	if (!code) code = MPI_Comm_dup(MPI_COMM_WORLD, &notices);
	if (!code) code = MPI_Comm_rank(data, &job.rank);
	if (!code) code = MPI_Comm_size(data, &job.size);
	if (!code) code = listen_for_notice();
	return code;
}

int depart(long long calls) {
	static long long farewell;
	farewell = calls;
	int code = MPI_SUCCESS;
	for (int rank = 0; rank < job.size && !code; rank++) {
		if (rank != job.rank) code = send_notice(rank, FAREWELL, &farewell);
	}
	return code;
}

int read_notices(void) {
	int code = MPI_SUCCESS;
	while (!code && next_notice != MPI_REQUEST_NULL) {
		MPI_Status status;
		int arrived;
		code = MPI_Test(&next_notice, &arrived, &status);
		if (code || !arrived) break;
		code = take_notice(&status);
	}
	return code;
}

int finish(void) {
	int code = MPI_Barrier(notices); // After it, every farewell has arrived.
	if (!code) code = MPI_Finalize();
	free(buffer.bytes);
	return code;
}

const char *describe(int code) {
	static char text[MPI_MAX_ERROR_STRING];
	int length;
	return MPI_Error_string(code, text, &length) ? "unknown error" : text;
}
