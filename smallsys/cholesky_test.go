package smallsys_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/smallsys"
)

func gram(columns ...[]float64) (g []float64) {
	for _, u := range columns {
		for _, v := range columns {
			g = append(g, check.Dot(u, v))
		}
	}
	return g
}

func TestColumnsOfAnyLength(t *testing.T) {
	c := smallsys.New(12)
	for m := range 13 {
		rng := check.Rand(m)
		columns, scales := make([][]float64, m), make([]float64, m)
		for j := range columns {
			columns[j], scales[j] = check.Normals(rng, 40), math.Ldexp(1, rng.IntN(900)-450)
		}
		g := gram(columns...)
		want := check.Normals(rng, m)
		a := make([]float64, m)
		for i := range m {
			a[i] = scales[i] * check.Dot(g[i*m:][:m], want)
			for j := range m {
				g[i*m+j] *= scales[i] * scales[j]
			}
		}
		if allocs := testing.AllocsPerRun(1, func() { c.Factor(m, g) }); allocs != 0 || c.Factor(m, g) != m {
			t.Fatalf("m = %d: it allocates, or drops a column", m)
		}
		c.Solve(a, a)
		for j := range a {
			a[j] *= scales[j]
		}
		check.Close(t, "a", a, want, 1e-13)
	}
}

func TestDependentColumnsAreDropped(t *testing.T) {
	c, a := smallsys.New(5), make([]float64, 5)
	u, v := []float64{1, 2, 0}, []float64{0, 1, 1}
	if rank := c.Factor(5, gram(u, []float64{3, 6, 0}, []float64{0, 0, 0}, v, []float64{1, 3, 1})); rank != 2 {
		t.Fatalf("rank %d", rank)
	}
	c.Solve(a, []float64{16, 48, 0, 10, 26}) // for 2u + 3v
	check.Close(t, "a", a, []float64{2, 0, 0, 3, 0}, 1e-15)
	c.Remainder(a, 4)
	check.Close(t, "remainder", a, []float64{-1, 0, 0, -1, 1}, 1e-15)

	if c.Factor(2, []float64{1, 2, 2, 1}) != 1 || c.Pivot(1) != -3 {
		t.Errorf("an indefinite matrix has the pivot %v", c.Pivot(1))
	}
	check.Panics(t, "length", func() { c.Solve(a, a) })
	check.Panics(t, "room", func() { c.Factor(6, make([]float64, 36)) })
}

func Example() {
	c, a := smallsys.New(2), make([]float64, 2)
	rank := c.Factor(2, []float64{4, 1, 1, 3})
	c.Solve(a, []float64{6, 7})
	fmt.Printf("%d %.3f\n", rank, a)
	// Output: 2 [1.000 2.000]
}
