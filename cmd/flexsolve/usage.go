package main

const synopsis = "Usage: flexsolve [flags] MATRIX [RHS]"

const usage = synopsis + `

Solves A·x = b for a symmetric positive definite A, and chooses how. Files are
Matrix Market, .npy, .npz, .mat, .tar.gz, or Octave or delimited text, gzipped or
not; - is standard input. RHS may have several columns. Without it, b is the one
in MATRIX's file, or else A·1. Flags may stand before or after the files.

Examples:
  flexsolve A.mtx b.mtx -o x.mtx
  flexsolve K.npy y.csv -rtol 1e-10 -logdet -o x.npy -json
  flexsolve model.mat -var K -rhs-var f -o u.csv
  flexsolve A.mtx b.mtx -timeout 10m -x0 x.mtx -o x.mtx
  flexsolve S.csv mu.csv -lower 0 -equal ones.csv -equal-to 1 -o w.csv
  flexsolve A.mtx -dirs g,Ag,s -ell 0.5 -omega 0.95 -plot run.svg
  cat A.mtx.gz | flexsolve - b.txt -o -

Input:
  -var NAME       the matrix, in a file that holds several things
  -rhs-var NAME   the right-hand side, in RHS or else in MATRIX
  -symmetrize     solve with (A + Aᵀ)/2, and say how far that moved A
  -modes FILE     columns that A nearly annihilates, such as rigid-body
                  motions, for multigrid

Minimising ½xᵀAx − bᵀx under constraints, with RHS and the default method:
  -lower V        one number for every unknown, or a file with one for each,
  -upper V        which may hold infinities
  -equal FILE     a column e for each equality e·x = value, up to 1000
  -equal-to V     one value for them all, or a file with one for each

Choosing by hand:
  -precond NAME   auto (default), none, jacobi, ssor, ic, pivchol, cholesky,
                  invchol, amg
  -method NAME    auto (default), sd, mg, cg, cr, gdwgm, forsythe, gd-random,
                  forsythe-momentum, momentum-random
  -dirs LIST      instead of -method, any of: g (gradient, required), Ag, A2g, …,
                  s (step), y (gradient change), r (normal random), ru (uniform
                  random), history:K (the first K steps)
  -ell L          the norm: 0 (default), 0.5, 1, …
  -mu M           GDWGM's norm, 0 to 1 (default 0.5 for gdwgm)
  -omega W        relaxation, between 0 and 2 (default 1)
  -s S            the number of directions of forsythe (default 2)
  -seed N         for random directions (default 1)

Stopping and starting:
  -rtol R         stop at ‖b − Ax‖ ≤ R·‖b‖
  -atol A         or at ‖b − Ax‖ ≤ A; with neither, R is 1e-8, and an x whose
                  estimated error is under 1e-8 passes too
  -refine         go on until x is right to its last digits
  -maxiter N      the iteration limit (default 100n, and at least 100000)
  -timeout T      the limit on set-up and solve, such as 30s or 10m
  -x0 FILE        the start (default zero, as also if FILE is the one that -o
                  names and does not exist yet)
  -maxmem SIZE    the limit on memory for a file (default 16G), and for the
                  solver, which then takes leaner methods
  -threads N      the most threads to use (default 0, which means all)

Output:
  -o FILE         the solution, as .mtx, .npy, .csv, .tsv or .txt, with or
                  without .gz; - is standard output
  -logdet         add log det A to the report: exact if that fits in memory,
                  and otherwise to a standard error of n/1000
  -variances FILE the diagonal of A⁻¹, in the formats of -o
  -condition      add an estimate of the condition number in the 1-norm to the
                  report; it and -variances need A's Cholesky factor to fit
  -json           the report as one JSON object
  -history FILE   the convergence, as CSV: the residual as the iteration has
                  updated it, and at the last point the true one
  -plot FILE      the same, as SVG
  -version        the version and the kernel in use

Exit status:
  0  converged: the residual was checked with a fresh product
  1  stopped short (limit, stagnation, time, Ctrl-C); -o still writes the
     iterate, and -x0 resumes from it; if time or Ctrl-C ends it before any
     progress, existing files are left alone
  2  bad usage or input, a matrix that is not positive definite, or
     constraints that no x meets; no file is written
`
