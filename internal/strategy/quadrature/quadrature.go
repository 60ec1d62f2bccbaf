// Package quadrature estimates log det(M⁻¹A) by stochastic Lanczos quadrature. With
// log det M that gives A's (Wenger et al., arXiv:2107.00243). The closer M is to A,
// the less the probes vary.
package quadrature

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/lanczos"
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

// A run is the Lanczos process on one probe. It follows the residual that CG would have, by the pivots of T.
type run struct {
	lanczos.Process
	first, slope float64 // CG's rᵀM⁻¹r at the start, and now
	pivot        float64 // the last
}

// tail bounds a probe's truncation error by its residual. The quadrature of log is
// an integral over shifts of CG's errors, each at most rᵀM⁻¹r over the least
// shifted eigenvalue; over float64's range that adds up to under this many.
const tail = 36

// Bytes returns about what an Estimate allocates: its vectors, and Lanczos matrices of some hundred rows.
func Bytes(n int) float64 {
	const lanczosBytes = 16 << 10
	return Batch * (8*lanczos.Vectors*float64(mem.Stride(n)) + lanczosBytes)
}

// Add takes another batch of probes, each until its truncation error is under tol.
// Before each iteration it asks whether to go on, and it reports whether the batch was completed.
func (e *Estimate) Add(a operator.Matrix, m factor.Sampled, seed uint64, tol float64, goOn func() (bool, error)) (added bool, err error) {
	var runs [Batch]*run
	for k := range runs {
		r := &e.runs[k]
		stream := random.NewStream(seed, len(e.values)+k)
		if err := r.Start(a.Dim(), m, func(v []float64) { m.Sample(v, stream) }); err != nil {
			return false, err
		}
		r.first = r.Beta * r.Beta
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
			if err := r.advance(); err != nil {
				return false, err
			}
		}
		active = slices.DeleteFunc(active, func(r *run) bool { return tail*r.slope <= tol })
	}
	for _, r := range runs {
		e.weights = mem.Resize(e.weights, len(r.T.Diag))
		weights := e.weights
		nodes := r.T.Quadrature(weights)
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
		dst[k], src[k] = r.Product, r.Z
	}
	if batched, ok := a.(operator.Batched); ok {
		batched.MulVecs(dst, src)
		return
	}
	for k := range src {
		a.MulVec(dst[k], src[k])
	}
}

// advance follows a product.
func (r *run) advance() error {
	if err := r.Extend(); err != nil {
		return err
	}
	last := len(r.T.Diag) - 1
	pivot := r.T.Diag[last]
	if last > 0 {
		pivot -= r.T.Off[last] * (r.T.Off[last] / r.pivot)
	}
	if !(pivot > 0) {
		return errNotPositive
	}
	r.pivot = pivot
	shrinkage := r.Beta / pivot
	r.slope *= shrinkage * shrinkage
	return nil
}
