package assemble

import (
	"math"

	"github.com/flexquad/flexquad/dense"
)

// A Kernel gives the covariance of two points.
type Kernel func(p, q []float64) float64

// Matrix returns the covariances of the points, with noise added to the diagonal.
func (k Kernel) Matrix(points [][]float64, noise float64) (*dense.Sym, error) {
	return dense.SymFunc(len(points), func(i, j int) float64 {
		if i == j {
			return k(points[i], points[i]) + noise
		}
		return k(points[i], points[j])
	})
}

// Radial returns the kernel profile(r/length), where r is the distance between the points.
func Radial(profile func(r float64) float64, length float64) Kernel {
	return func(p, q []float64) float64 {
		square := 0.0
		for c, v := range p {
			square += (v - q[c]) * (v - q[c])
		}
		return profile(math.Sqrt(square) / length)
	}
}

// Polynomial returns the kernel (1 + p·q/scale)^degree.
func Polynomial(degree int, scale float64) Kernel {
	return func(p, q []float64) float64 {
		dot := 0.0
		for c, v := range p {
			dot += v * q[c]
		}
		return math.Pow(1+dot/scale, float64(degree))
	}
}

// Gaussian is the profile of the squared exponential kernel, also called RBF.
func Gaussian(r float64) float64 { return math.Exp(-r * r / 2) }

// RationalQuadratic returns the profile (1 + r²/2α)^−α.
func RationalQuadratic(alpha float64) func(r float64) float64 {
	return func(r float64) float64 { return math.Exp(-alpha * math.Log1p(r*r/(2*alpha))) }
}

// Matern12 is the profile of Matérn's kernel of smoothness 1/2.
func Matern12(r float64) float64 { return math.Exp(-r) }

// Matern32 is the profile of Matérn's kernel of smoothness 3/2.
func Matern32(r float64) float64 {
	t := math.Sqrt(3) * r
	return (1 + t) * math.Exp(-t)
}

// Matern52 is the profile of Matérn's kernel of smoothness 5/2.
func Matern52(r float64) float64 {
	t := math.Sqrt(5) * r
	return (1 + t + t*t/3) * math.Exp(-t)
}
