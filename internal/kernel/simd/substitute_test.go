package simd

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

// An entry is one of a Triangle's T, by its unknowns.
type entry struct {
	i, j int32
	v    float64
}

// randomTriangle returns a Triangle with its unknowns in any order, and all the entries of its T by rows.
// They are ±1, and chains of them are short, so that a solve with integers is exact.
func randomTriangle(r *rig, n int) (t *Triangle, all []entry) {
	const chain, longestRow = 5, 14
	t = &Triangle{Scale: r.vector(n), Near: r.vector(n), End: []int32{0}}
	for _, i := range r.rng.Perm(n) {
		t.Unknown = append(t.Unknown, int32(i))
	}
	sign := func() float64 { return float64(2*r.rng.IntN(2) - 1) }
	for k, i := range t.Unknown {
		t.Near[k] = 0
		if startsChain := k%chain == 0; !startsChain {
			for c := range min(r.rng.IntN(longestRow), k/chain) {
				j, v := t.Unknown[chain*c], sign()
				t.Col, t.Val = append(t.Col, j), append(t.Val, v)
				all = append(all, entry{i, j, v})
			}
			t.Near[k] = sign()
			all = append(all, entry{i, t.Unknown[k-1], t.Near[k]})
		}
		t.End = append(t.End, int32(len(t.Col)))
	}
	return t, all
}

func scaleByRows(y []float64, t *Triangle) {
	for k, i := range t.Unknown {
		y[i] *= t.Scale[k]
	}
}

func forwardCase(r *rig, n int) (got, want []float64) {
	t, all := randomTriangle(r, n)
	got, rhs := r.vector(n), r.vector(n)
	want = slices.Clone(rhs)
	scaleByRows(want, t)
	for _, e := range all {
		want[e.i] -= e.v * want[e.j]
	}
	t.Forward(got, rhs)
	return got, want
}

func forwardRowsCase(r *rig, n int) (got, want []float64) {
	t, all := randomTriangle(r, n)
	got = r.vector(n)
	var rows []int32
	listed := make([]bool, n)
	for k, i := range t.Unknown {
		listed[i] = r.rng.IntN(4) > 0
		if listed[i] {
			rows = append(rows, int32(k))
		} else {
			got[i] = 0
		}
	}
	want = slices.Clone(got)
	scaleByRows(want, t)
	for _, e := range all {
		if listed[e.i] {
			want[e.i] -= e.v * want[e.j]
		}
	}
	t.ForwardRows(got, rows)
	return got, want
}

func backwardCase(r *rig, n int) (got, want []float64) {
	t, all := randomTriangle(r, n)
	got = r.vector(n)
	want = slices.Clone(got)
	for _, e := range slices.Backward(all) {
		want[e.j] -= e.v * want[e.i]
	}
	scaleByRows(want, t)
	t.Backward(got)
	return got, want
}

func init() {
	kernels["Triangle.Forward"] = forwardCase
	kernels["Triangle.ForwardRows"] = forwardRowsCase
	kernels["Triangle.Backward"] = backwardCase
}

func TestASubstitutionGoesOnFromOneCallToTheNext(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		r := &rig{rng: check.Rand(1), fill: check.Ints}
		for _, run := range []func(*rig, int) ([]float64, []float64){forwardCase, forwardRowsCase, backwardCase} {
			got, want := run(r, 3*rowsPerSubstitution+2)
			check.Close(t, "y", got, want, 0)
		}
	})
}
