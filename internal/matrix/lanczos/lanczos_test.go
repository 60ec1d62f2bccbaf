package lanczos

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestQuadratureMatchesBisectionAndMoments(t *testing.T) {
	for n := 1; n < 40; n++ {
		m := Tridiagonal{check.Normals(check.Rand(n), n), check.Normals(check.Rand(-n), n)}
		for i := range m.Off { // Every 13th is zero, which splits the matrix into blocks.
			m.Off[i] = math.Abs(m.Off[i]) * float64(min(i%13, 1))
		}
		weights, want := make([]float64, n), make([]float64, n)
		nodes := Tridiagonal{Diag: slices.Clone(m.Diag), Off: slices.Clone(m.Off)}.Quadrature(weights)
		var moments [3]float64
		for k, x := range nodes {
			want[k] = m.Eigenvalue(k, 0)
			moments[0] += weights[k]
			moments[1] += weights[k] * x
			moments[2] += weights[k] * x * x
		}
		next := append(m.Off, 0)[1]
		check.Close(t, "moments", moments[:], []float64{1, m.Diag[0], m.Diag[0]*m.Diag[0] + next*next}, 1e-13)
		check.Close(t, "nodes", slices.Sorted(slices.Values(nodes)), want, 1e-13)
	}
}
