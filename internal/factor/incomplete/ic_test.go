package incomplete

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// unknowns is enough, with the ties below, for two halves.
const unknowns = 1500

// band returns a builder of a graph's Laplacian plus a diagonal. Each node is tied to a share of the width nodes before it.
func band(width int, share float64) *sparse.Builder {
	rng := check.Rand(width)
	b := sparse.NewBuilder(unknowns)
	for i := range unknowns {
		b.Add(i, i, 0.1)
		for j := max(i-width, 0); j < i; j++ {
			if rng.Float64() < share {
				assemble.Join(b, i, j, 1+rng.Float64())
			}
		}
	}
	return b
}

// withHubs ties some nodes to every third one.
func withHubs(b *sparse.Builder, hubs ...int) *sparse.Builder {
	for _, hub := range hubs {
		for j := 0; j < unknowns; j += 3 {
			assemble.Join(b, hub, j, 1)
		}
	}
	return b
}

// withKershaw adds a block on which IC(0) breaks down in either direction (Kershaw, J. Comput. Phys. 26, 1978).
// It is so stiff that the band hardly matters to it.
func withKershaw(b *sparse.Builder, first int) *sparse.Builder {
	const stiffness, apart = 1e6, 70
	for i, row := range [][]float64{{3}, {-2, 3}, {0, -2, 3}, {2, 0, -2, 3}} {
		for j, v := range row {
			b.AddSym(first+apart*i, first+apart*j, stiffness*v)
		}
	}
	return b
}

func fromBothEnds(budget resource.Budget, a *sparse.Sym) (*Factor, error) {
	return Cholesky(budget, a, check.Must(entries.Diagonal(a)), FromBothEnds)
}

// textbook returns IC(0) of a with its unknowns in the given order. Row i is that of unknown i.
func textbook(a *sparse.Sym, order []int32, shift float64) (c [][]float64) {
	c = make([][]float64, len(order))
	for k, i := range order {
		row := make([]float64, len(order))
		for e, j := range order[:k] {
			if v := a.At(int(i), int(j)); v != 0 {
				row[e] = (v - check.Dot(row[:e], c[j])) / c[j][e]
			}
		}
		row[k] = math.Sqrt(a.At(int(i), int(i))*(1+shift) - check.Dot(row, row))
		c[i] = row
	}
	return c
}

func TestBothEndsMatchTheTextbookInTheirOrder(t *testing.T) {
	for name, c := range map[string]struct {
		b               *sparse.Builder
		halved, shifted bool
	}{
		"a band with gaps":           {band(40, 0.25), true, false},
		"hubs":                       {withHubs(band(40, 0.25), 400, 751, 1000), true, false},
		"a breakdown in each half":   {withKershaw(withKershaw(band(40, 0.25), 100), 1000), true, true},
		"a breakdown in the second":  {withKershaw(band(40, 0.25), 1000), true, true},
		"a breakdown in the seam":    {withKershaw(band(40, 0.25), 600), true, true},
		"ties to anywhere":           {band(unknowns, 0.015), false, false},
		"too few entries for halves": {band(4, 0.5), false, false},
	} {
		t.Run(name, func(t *testing.T) {
			a := check.Must(c.b.Build())
			f := check.Must(fromBothEnds(resource.Unlimited, a))
			if halved := f.seam != nil; halved != c.halved || (f.Shift() > 0) != c.shifted {
				t.Fatalf("halved is %v, and the shift is %v", halved, f.Shift())
			}
			var order []int32
			for _, p := range f.parts() {
				order = append(order, p.Unknown...)
			}
			compare(t, f, textbook(a, order, f.Shift()), order)
		})
	}
}

// compare checks all that f does against the dense factor c.
func compare(t *testing.T, f *Factor, c [][]float64, order []int32) {
	x := check.Normals(check.Rand(1), unknowns)
	signs := random.NewStream(1, 1)
	transposedX, orderedSigns := make([]float64, unknowns), make([]float64, unknowns)
	var logDet float64
	for k, i := range order {
		for e, v := range c[i] {
			transposedX[e] += v * x[i]
		}
		orderedSigns[k] = signs.Sign(int(i))
		logDet += 2 * math.Log(c[i][k])
	}
	var image, sample []float64
	for _, row := range c {
		image = append(image, check.Dot(row, transposedX))
		sample = append(sample, check.Dot(row, orderedSigns))
	}

	got := make([]float64, unknowns)
	f.Apply(got, image)
	check.Close(t, "the solve", got, x, 1e-10)
	f.Sample(got, signs)
	check.Close(t, "the sample", got, sample, 1e-12)
	check.Close(t, "log det", []float64{f.LogDet()}, []float64{logDet}, 1e-12)
}

func TestBothEndsAreExactOnAFullBand(t *testing.T) {
	a := check.Must(band(10, 1).Build())
	f := check.Must(fromBothEnds(resource.Unlimited, a))
	x := check.Normals(check.Rand(1), unknowns)
	b, got := make([]float64, unknowns), make([]float64, unknowns)
	a.MulVec(b, x)
	f.Apply(got, b)
	check.Close(t, "x", got, x, 1e-11)
	if f.seam == nil {
		t.Error("the band was not halved")
	}
}

func TestBothEndsAreRepeatableAndFreeOfAllocation(t *testing.T) {
	a := check.Must(withKershaw(band(40, 0.25), 1000).Build())
	r, y := check.Normals(check.Rand(1), unknowns), make([]float64, unknowns)
	var f *Factor
	check.SameBits(t, func() []float64 {
		f = check.Must(fromBothEnds(resource.Unlimited, a))
		f.Apply(y, r)
		return slices.Clone(y)
	})
	if count := check.Mallocs(func() { f.Apply(y, r) }); count != 0 {
		t.Errorf("%d allocations", count)
	}
}

func TestEitherHalfAndTheSeamReportABadEntry(t *testing.T) {
	for _, tie := range [][2]int{{10, 11}, {1400, 1401}, {10, 1400}} {
		b := band(40, 0.25)
		b.AddSym(tie[1], tie[0], 1e3)
		if _, err := fromBothEnds(resource.Unlimited, check.Must(b.Build())); !errors.Is(err, fault.ErrNotPositiveDefinite) {
			t.Errorf("a large entry at %v gives %v", tie, err)
		}
	}
}

func TestBothEndsCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fromBothEnds(resource.NewBudget(ctx, 0), check.Must(band(40, 0.25).Build())); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
