// Package quadrature estimates log det(M⁻¹A) by stochastic Lanczos quadrature. With
// log det M that gives A's (Wenger et al., arXiv:2107.00243). The closer M is to A,
// the less the probes vary.
package quadrature

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/lanczos"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Batch is how many probes are taken at a time.
const Batch = 8

// An Estimate is the mean of the probes so far.
type Estimate struct {
	values     []float64
	squares    float64 // the sum of their estimates of ‖log M⁻¹A‖²_F
	truncation float64 // and of the bounds on what stopping early has left out

	// One batch's storage serves the next.
	runs     [Batch]run
	dst, src [Batch][]float64
	weights  []float64
}

// Probes returns how many there are.
func (e *Estimate) Probes() int { return len(e.values) }

// Result returns the estimate and its standard error.
//
// A probe's variance is at most twice ‖log M⁻¹A‖²_F. The same Lanczos runs give that
// far more steadily than a few probes give their own variance, so it takes the larger.
func (e *Estimate) Result() (mean, stdErr float64) {
	count := float64(len(e.values))
	var spread float64
	for _, v := range e.values {
		mean += v / count
	}
	for _, v := range e.values {
		spread += (v - mean) * (v - mean) / (count - 1)
	}
	return mean, math.Sqrt(max(spread, 2*e.squares/count)/count) + e.truncation/count/2
}

// A run is CG on one probe, without its iterate.
type run struct {
	r, z, p, ap   []float64
	first, slope  float64 // rᵀM⁻¹r at the start, and now
	length, ratio float64 // the last α and β
	t             lanczos.Tridiagonal
}

// tail bounds a probe's truncation error by its residual. The quadrature of log is
// an integral over shifts of CG's errors, each at most rᵀM⁻¹r over the least
// shifted eigenvalue; over float64's range that adds up to under this many.
const tail = 36

const vectorsPerRun = 4

// Bytes returns about what an Estimate allocates: its vectors, and Lanczos matrices of some hundred rows.
func Bytes(n int) float64 {
	const lanczosBytes = 16 << 10
	return Batch * (8*vectorsPerRun*float64(mem.Stride(n)) + lanczosBytes)
}

// Add takes another batch of probes, each until its truncation error is under tol.
// Before each iteration it asks whether to go on, and it reports whether the batch was completed.
func (e *Estimate) Add(a operator.Matrix, m factor.Sampled, seed uint64, tol float64, goOn func() (bool, error)) (added bool, err error) {
	var runs [Batch]*run
	for k := range runs {
		r := &e.runs[k]
		if r.r == nil {
			vectors := mem.Vectors(vectorsPerRun, a.Dim())
			*r = run{r: vectors[0], z: vectors[1], p: vectors[2], ap: vectors[3]}
		}
		r.t = lanczos.Tridiagonal{Diag: r.t.Diag[:0], Off: r.t.Off[:0]}
		m.Sample(r.r, random.NewStream(seed, len(e.values)+k))
		m.Apply(r.p, r.r)
		r.first = simd.Dot(r.r, r.p)
		r.slope = r.first
		runs[k] = r
	}
	unfinished := runs
	for active := unfinished[:]; len(active) > 0; {
		if ok, err := goOn(); !ok || err != nil {
			return false, err
		}
		e.multiply(a, active)
		for _, r := range active {
			if err := r.advance(m); err != nil {
				return false, err
			}
		}
		active = slices.DeleteFunc(active, func(r *run) bool { return tail*r.slope <= tol })
	}
	for _, r := range runs {
		e.weights = mem.Resize(e.weights, len(r.t.Diag))
		weights := e.weights
		nodes := r.t.Quadrature(weights)
		var value float64
		if !(slices.Min(nodes) > 1e-15*slices.Max(nodes)) {
			return false, errNotPositive
		}
		for k, node := range nodes {
			log := math.Log(node)
			value += r.first * weights[k] * log
			e.squares += r.first * weights[k] * log * log
		}
		e.values = append(e.values, value)
		e.truncation += tail * r.slope
	}
	return true, nil
}

var errNotPositive = fmt.Errorf("flexquad: %w: it has no positive curvature along a probe", fault.ErrNotPositiveDefinite)

func (e *Estimate) multiply(a operator.Matrix, runs []*run) {
	dst, src := e.dst[:len(runs)], e.src[:len(runs)]
	for k, r := range runs {
		dst[k], src[k] = r.ap, r.p
	}
	if batched, ok := a.(operator.Batched); ok {
		batched.MulVecs(dst, src)
		return
	}
	for k := range src {
		a.MulVec(dst[k], src[k])
	}
}

// advance adds a row to the Lanczos matrix, given A·p.
func (r *run) advance(m factor.Factor) error {
	inverse := simd.Dot(r.p, r.ap) / r.slope // 1/α
	switch {
	case math.IsNaN(inverse) || math.IsInf(inverse, 0):
		return fmt.Errorf("flexquad: %w: the operator returned a NaN or an infinity", fault.ErrNonFinite)
	case inverse <= 0:
		return errNotPositive
	case len(r.t.Diag) == 0:
		r.t.Append(inverse, 0)
	default:
		r.t.Append(inverse+r.ratio/r.length, math.Sqrt(r.ratio)/r.length)
	}
	r.length = 1 / inverse
	simd.Axpy(r.r, -r.length, r.ap)
	m.Apply(r.z, r.r)
	slope := max(simd.Dot(r.r, r.z), 0)
	r.ratio, r.slope = slope/r.slope, slope
	simd.Axpy(r.z, r.ratio, r.p)
	r.p, r.z = r.z, r.p
	return nil
}
