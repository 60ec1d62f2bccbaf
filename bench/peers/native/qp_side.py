"""The solvers for bounds that Python reaches, started and timed as side.h says. The work is:

    lbfgsb    SciPy's L-BFGS-B, which takes no equalities
    clarabel  an interior-point method; the variant is its linear solver, qdldl or faer
    daqp      a dual active-set method, for a dense matrix

Each gets the loosest of a few tolerances at which its x is right; see internal/system/bounds.go.
"""

import faulthandler
import gc
import os
import sys
import time
from pathlib import Path

import clarabel
import daqp
import numpy as np
import scipy.optimize
import scipy.sparse


class Problem:
    def __init__(self, folder):
        n, nonzeros = map(int, (folder / "shape").read_text().split()[:2])
        self.n = n
        for name in ["a", "b", "lower", "upper", "want"]:
            setattr(self, name, np.fromfile(folder / name))
        self.equal = np.fromfile(folder / "equal").reshape(-1, n)
        self.equal_to = np.fromfile(folder / "equal-to")
        if nonzeros == 0:
            self.a = self.a.reshape(n, n)
        else:
            indices = [np.fromfile(folder / name, dtype=np.intp).astype(np.int32) for name in ["cols", "rows"]]
            self.a = scipy.sparse.csr_matrix((self.a, *indices), shape=(n, n))

    def is_right(self, x):
        return np.abs(x - self.want).max() <= 1e-4 * np.abs(self.want).max()


def first_seconds(call):
    """Returns the time of one call, and its result. At the cap, a watchdog that needs no interpreter ends the process."""
    gc.disable()
    faulthandler.dump_traceback_later(float(os.environ["PEERS_CAP"]), exit=True, file=sys.stdout)
    started = time.perf_counter()
    result = call()
    took = time.perf_counter() - started
    faulthandler.cancel_dump_traceback_later()
    return took, result


def time_lbfgsb(p, variant):
    gradient = first_norm = None
    tolerance = 1e-2

    def objective(x):
        nonlocal gradient
        gradient = p.a @ x - p.b
        return (x @ gradient - x @ p.b) / 2, gradient

    def test_convergence(x):
        nonlocal first_norm, tolerance
        norm = np.linalg.norm(np.clip(x - gradient, p.lower, p.upper) - x)
        first_norm = first_norm or norm
        if norm <= tolerance * first_norm:
            tolerance /= 100
            if p.is_right(x):
                raise StopIteration

    def solve():
        options = {"ftol": 0, "gtol": 0, "maxiter": 10**6, "maxfun": 10**6}
        bounds = scipy.optimize.Bounds(p.lower, p.upper)
        return scipy.optimize.minimize(
            objective, np.zeros(p.n), jac=True, method="L-BFGS-B", bounds=bounds, callback=test_convergence, options=options
        ).x

    return first_seconds(solve)


def time_clarabel(p, variant):
    def solve(tolerance):
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = variant
        settings.max_threads = int(os.environ["OMP_NUM_THREADS"])
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        fixed = p.lower == p.upper
        lower, upper = np.isfinite(p.lower) & ~fixed, np.isfinite(p.upper) & ~fixed
        unit = scipy.sparse.identity(p.n, format="csr")
        rows = scipy.sparse.vstack([scipy.sparse.csr_matrix(p.equal), unit[fixed], -unit[lower], unit[upper]], format="csc")
        values = np.concatenate([p.equal_to, p.lower[fixed], -p.lower[lower], p.upper[upper]])
        cones = [clarabel.ZeroConeT(len(p.equal) + fixed.sum()), clarabel.NonnegativeConeT(lower.sum() + upper.sum())]
        return np.array(clarabel.DefaultSolver(scipy.sparse.triu(p.a, format="csc"), -p.b, rows, values, cones, settings).solve().x)

    for tolerance in [1e-8, 1e-10, 1e-12, 1e-14]:
        seconds, x = first_seconds(lambda: solve(tolerance))
        if p.is_right(x):
            break
    return seconds, x


def time_daqp(p, variant):
    def solve():
        huge, is_equality = 1e30, 5
        upper = np.concatenate([np.minimum(p.upper, huge), p.equal_to])
        lower = np.concatenate([np.maximum(p.lower, -huge), p.equal_to])
        sense = np.where(lower == upper, is_equality, 0).astype(np.intc)
        return np.asarray(daqp.solve(p.a, -p.b, p.equal, upper, lower, sense, iter_limit=10**6, primal_tol=1e-9)[0])

    return first_seconds(solve)


def main(folder, work, variant):
    seconds, x = {"lbfgsb": time_lbfgsb, "clarabel": time_clarabel, "daqp": time_daqp}[work](Problem(folder), variant)
    x.tofile(folder / "answer")
    print(seconds, 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3])
