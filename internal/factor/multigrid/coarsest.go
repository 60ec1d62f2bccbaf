package multigrid

import (
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// coarsestSize is the most unknowns of a level that is solved directly.
const coarsestSize = 300

var errIndefinite = fmt.Errorf("precond: %w: a coarse level of its multigrid is not", fault.ErrNotPositiveDefinite)

// factorise returns the Cholesky factor of the last level. That level is always
// shifted a little, since it is singular if A is.
func factorise(budget resource.Budget, a *csr.Matrix) (*densechol.Factor[float64], error) {
	n := a.Rows
	full := mem.Floats(n * n)
	for i := range n {
		cols, vals := a.Row(i)
		for k, j := range cols {
			full[i*n+int(j)] = vals[k]
		}
	}
	upper := func(i, j int, buf []float64) []float64 { return full[i*n+j:][:len(buf)] }
	pivoting := factor.Pivoting{
		Floor:  minCurvature / 2,
		Shifts: []float64{minCurvature, 1e3 * minCurvature, 1e5 * minCurvature},
	}
	f, err := densechol.New[float64](budget, mem.Filled(n, 1.0), upper, pivoting)
	if errors.As(err, new(*factor.Breakdown)) {
		return nil, errIndefinite
	}
	return f, err
}
