package estimate

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/lanczos"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// The textbook's CG runs on a diagonal matrix, and bisection finds the least eigenvalue of its Lanczos matrix.
func TestTheRitzValueIsCloseToTheLanczosMatrixs(t *testing.T) {
	const n = 300
	for name, eigenvalue := range map[string]func(i int) float64{
		"a mesh":     func(i int) float64 { return math.Pow(float64(i+1)/n, 2) },
		"an outlier": func(i int) float64 { return []float64{1e-9, 1 + float64(i)/n}[min(i, 1)] },
		"geometric":  func(i int) float64 { return math.Pow(1e-4, float64(i)/n) },
	} {
		r := check.Normals(check.Rand(1), n)
		p, ap := append([]float64(nil), r...), make([]float64, n)
		var ritz Ritz
		var matrix lanczos.Tridiagonal
		var ratio, lastLength float64
		for step := 0; step < 200 && check.Norm(r) > 1e-12; step++ {
			for i := range p {
				ap[i] = eigenvalue(i) * p[i]
			}
			slope := check.Dot(r, r)
			length := slope / check.Dot(p, ap)
			if step == 0 {
				matrix.Append(1/length, 0)
			} else {
				matrix.Append(1/length+ratio/lastLength, math.Sqrt(ratio)/lastLength)
			}
			got, want := ritz.Add(slope, length, step > 0), matrix.Eigenvalue(0, 0)
			if got < 0.999*want || got > 1.5*want {
				t.Fatalf("%s, step %d: %g, want %g", name, step, got, want)
			}

			for i := range r {
				r[i] -= length * ap[i]
			}
			ratio = check.Dot(r, r) / slope
			lastLength = length
			for i := range p {
				p[i] = r[i] + ratio*p[i]
			}
		}
	}
}

func TestTheErrorIsTheClosestBoundThatHolds(t *testing.T) {
	unknown := math.Inf(1)
	for name, c := range map[string]struct {
		Spectrum
		Evidence
		want float64
	}{
		"by the diagonal": {
			Spectrum{Least: 1e-3, Preconditioned: unknown, Verified: true},
			Evidence{RowError: 1e-9, Rounding: Roundoff, Correction: 1e-8},
			1e-6,
		},
		"by a good preconditioner": {
			Spectrum{Least: 1e-6, Preconditioned: 0.5, Verified: true},
			Evidence{RowError: 1e-9, Rounding: Roundoff, Correction: 1e-8},
			2e-8,
		},
		"by the diagonal, if the preconditioner is poor": {
			Spectrum{Least: 1e-3, Preconditioned: 1e-4, Verified: true},
			Evidence{RowError: 1e-9, Rounding: Roundoff, Correction: 1e-8},
			1e-6,
		},
		"by the preconditioner, until the diagonal's is verified": {
			Spectrum{Least: 1, Preconditioned: 1e-4},
			Evidence{RowError: 1e-9, Rounding: Roundoff, Correction: 1e-8},
			1e-4,
		},
		"never below rounding": {
			Spectrum{Least: 0x1p-30, Preconditioned: 1, Verified: true},
			Evidence{Rounding: Roundoff, Correction: 1e-20},
			0x1p-24,
		},
		"from larger units": {
			Spectrum{Least: 1, Preconditioned: unknown, Verified: true, Reach: Reach{Response: 1e6, Source: 1}},
			Evidence{RowError: 1e-9, Rounding: Roundoff, ScaledResidual: 1e-10, ScaledSize: 1},
			1e-4,
		},
		"not from a penalty": {
			Spectrum{Least: 0.1, Preconditioned: unknown, Verified: true, Reach: Reach{Response: 1, Source: 2}},
			Evidence{RowError: 1e-9, Rounding: Roundoff, ScaledResidual: 0.1, ScaledSize: 1e15},
			1e-8,
		},
	} {
		if got := c.Error(c.Evidence); math.Abs(got-c.want) > 1e-9*c.want {
			t.Errorf("%s: %g, want %g", name, got, c.want)
		}
	}
}
