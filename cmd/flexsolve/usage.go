package main

const synopsis = "Usage: flexsolve [flags] MATRIX [RHS]"

const usage = synopsis + `

Solves A·x = b for a symmetric positive definite A. Files are Matrix Market,
NumPy .npy or delimited text, gzipped or not; - is standard input. RHS may have
several columns. Without it, b = A·1. Flags may stand before or after the files.

Examples:
  flexsolve A.mtx b.mtx -o x.mtx
  flexsolve K.npy y.csv -rtol 1e-10 -o x.npy -json
  flexsolve A.mtx b.mtx -timeout 10m -x0 x.mtx -o x.mtx
  flexsolve A.mtx -dirs g,Ag,s -ell 0.5 -omega 0.95 -plot run.svg
  cat A.mtx.gz | flexsolve - b.txt -o -

Method:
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
  -precond NAME   auto (default), none, jacobi, ssor, ic, pivchol

Stopping and starting:
  -rtol R         stop at ‖b − Ax‖ ≤ R·‖b‖ (1e-8 if neither tolerance is set)
  -atol A         or at ‖b − Ax‖ ≤ A
  -maxiter N      the iteration limit (default 100n, and at least 100000)
  -timeout T      the limit on set-up and solve, such as 30s or 10m
  -x0 FILE        the start (default zero)
  -maxmem SIZE    the limit on memory for a file or a workspace (default 16G)

Output:
  -o FILE         the solution, as .mtx, .npy, .csv, .tsv or .txt, with or
                  without .gz; - is standard output
  -json           the report as one JSON object
  -history FILE   the convergence, as CSV
  -plot FILE      the convergence, as SVG
  -version        the version and the kernel in use

Exit status:
  0  converged: the residual was checked with a fresh product
  1  stopped short (limit, stagnation, time, Ctrl-C); -o still writes the
     iterate, and -x0 resumes from it
  2  bad usage or input, or a matrix that is not positive definite; nothing
     is written
`
