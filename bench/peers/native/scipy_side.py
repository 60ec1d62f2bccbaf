"""SciPy's ways to a matrix, started and timed as side.h says. The work is:

    tocsr   from triplets to compressed rows, with duplicates summed
    mmread  from a Matrix Market file to a dense array or to triplets, which are not compressed

Only a first call is timed. The answer is the matrix times the vector of System.Probe.
"""

import gc
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import scipy.io
import scipy.io._fast_matrix_market as market
import scipy.io._fast_matrix_market._fmm_core  # mmread would load this on the clock.
import scipy.sparse


def give_up(signal_number, frame):
    print("capped", flush=True)
    os._exit(0)


def first_seconds(call):
    """Returns the time of one call, and its result."""
    gc.disable()
    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, float(os.environ.get("PEERS_CAP", 0)))
    started = time.perf_counter()
    result = call()
    took = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    return took, result


def load_indices(path):
    """Narrows Go's ints to the 32 bits that SciPy prefers."""
    return np.fromfile(path, dtype=np.intp).astype(np.int32)


def time_tocsr(folder, n):
    rows = load_indices(folder / "triplet-rows")
    cols = load_indices(folder / "triplet-cols")
    vals = np.fromfile(folder / "triplet-vals")
    seconds, a = first_seconds(lambda: scipy.sparse.coo_array((vals, (rows, cols)), shape=(n, n)).tocsr())
    if not a.has_canonical_format:
        sys.exit("the duplicates were not summed")
    return seconds, a


def time_mmread(folder, n):
    market.PARALLELISM = int(os.environ["OMP_NUM_THREADS"])
    path = str(folder / "a.mtx")
    return first_seconds(lambda: scipy.io.mmread(path, spmatrix=False))


def main(folder, work):
    n = int((folder / "shape").read_text().split()[0])
    seconds, a = {"tocsr": time_tocsr, "mmread": time_mmread}[work](folder, n)
    probe = np.cos(np.arange(n))
    (a @ probe).tofile(folder / "answer")
    print(seconds, 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
