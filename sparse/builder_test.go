package sparse_test

import (
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// withValues returns the same calls with the values of f, which takes an entry of the upper triangle.
func withValues(entries []triplet, f func(i, j int, old float64) float64) []triplet {
	entries = slices.Clone(entries)
	for k, e := range entries {
		entries[k].v = f(min(e.i, e.j), max(e.i, e.j), e.v)
	}
	return entries
}

func rebuild(b *sparse.Builder, entries []triplet) *sparse.Sym {
	b.Reset()
	assembly{entries: entries}.addTo(b)
	return check.Must(b.Build())
}

func TestResetKeepsThePatternWhileItCan(t *testing.T) {
	for _, n := range sizes {
		entries := randomEntries(check.Rand(n), n)
		b := sparse.NewBuilder(n)
		assembly{n, entries}.addTo(b)
		first, nonzeros := check.Must(b.Build()), tableOf(entries).withoutZeros()

		// What was zero stays so, and other entries become zero.
		scale := func(i, j int, v float64) float64 { return v * float64((i+j)%3) }
		want := table{}
		for at, v := range nonzeros {
			want[at] = scale(at[0], at[1], v)
		}
		want.check(t, rebuild(b, withValues(entries, scale)))

		ones := withValues(entries, func(_, _ int, _ float64) float64 { return 1 })
		tableOf(ones).check(t, rebuild(b, ones))
		tableOf(entries).check(t, rebuild(b, entries))
		nonzeros.check(t, first)

		tableOf(entries).check(t, rebuild(sparse.NewBuilder(n), entries))
	}
}

func TestAnyCallsMayFollowAResetOrABuild(t *testing.T) {
	for _, n := range sizes {
		rng := check.Rand(n)
		b := sparse.NewBuilder(n)
		entries := append(randomEntries(rng, n), triplet{0, 0, 1}, triplet{0, 0, 1})
		built := []*sparse.Sym{rebuild(b, entries)}
		tables := []table{tableOf(entries)}
		for round := range 12 {
			entries = slices.Clone(entries)
			pair := 2 * rng.IntN(len(entries)/2)
			i, j := rng.IntN(n), rng.IntN(n)
			other := []triplet{{i, j, 3}, {j, i, 3}}
			switch round % 6 {
			case 0:
				copy(entries[pair:], other)
			case 1:
				entries = entries[:pair+2]
			case 2:
				entries = append(entries, randomEntries(rng, n)...)
			case 3:
				slices.Reverse(entries)
			case 4: // The builder is abandoned half way.
				b.Reset()
				assembly{n, slices.Concat(entries[:pair], other)}.addTo(b)
			}
			built, tables = append(built, rebuild(b, entries)), append(tables, tableOf(entries))
			if round >= 6 {
				built, tables = append(built, check.Must(b.Build())), append(tables, tableOf(entries))
				entries = append(entries, other...)
				assembly{n, other}.addTo(b)
				built, tables = append(built, check.Must(b.Build())), append(tables, tableOf(entries))
			}
		}
		for k, want := range tables {
			want.check(t, built[k])
		}
		table{}.check(t, rebuild(b, nil))
	}
}

func TestRebuildingGivesTheBitsOfAFreshBuild(t *testing.T) {
	a := scattered(9000, 20, 1)
	a.entries = slices.Concat(a.entries, a.entries, band(a.n, 3).entries)
	rng := check.Rand(2)
	for k := range a.entries {
		a.entries[k].v *= 1 + 1e-15*rng.Float64() // so that mirror images differ
	}
	want := flatten(a.build())
	check.SameBits(t, func() []float64 {
		b := sparse.NewBuilder(a.n)
		half := len(a.entries) / 4 * 2
		rebuild(b, append(a.entries[:half:half], band(a.n, 0).entries...))
		check.Close(t, "after other calls", flatten(rebuild(b, a.entries)), want, 0)
		check.Close(t, "after the same calls", flatten(rebuild(b, a.entries)), want, 0)
		return want
	})
}

func TestARebuildChecksItsEntries(t *testing.T) {
	b := sparse.NewBuilder(2)
	build := func(upper, lower float64) (*sparse.Sym, error) {
		b.Reset()
		assembly{2, []triplet{{0, 0, 4}, {1, 1, 4}, {0, 1, upper}, {1, 0, lower}}}.addTo(b)
		return b.Build()
	}
	check.OK(t, errorOf(build(1, 1)))
	check.Error(t, errorOf(build(1, 2)), "(0,1) is 1 but (1,0) is 2")
	check.Error(t, errorOf(build(1, math.NaN())), "(1,0) of the matrix is NaN")

	// A refusal leaves the entries as they were given, so the caller can complete them.
	check.Error(t, errorOf(build(1, 0)), "only the upper triangle")
	b.Add(1, 0, 1)
	if a := check.Must(b.Build()); a.At(0, 1) != 1 {
		t.Errorf("entry (0,1) is %v, want 1", a.At(0, 1))
	}

	b.AddSym(0, 2, 1)
	check.Error(t, errorOf(b.Build()), "(0,2) is outside")
	check.OK(t, errorOf(build(1, 1)))

	b = sparse.NewBuilder(0)
	b.Reset()
	check.Error(t, errorOf(b.Build()), "dimension is 0")
}

func TestNoiseWithNoMirrorImageLeavesASymmetricPattern(t *testing.T) {
	for _, n := range []int{20, 5000} {
		entries := band(n, 1).entries
		for i := 0; i+3 < n; i++ {
			entries = append(entries, triplet{i, i + 3, 1e-17}, triplet{i + 3, i, float64(i%2) * 1e-17})
		}
		entries = append(entries, triplet{n - 1, 2, 1e-17})
		b := sparse.NewBuilder(n)
		assembly{n, entries}.addTo(b)
		for _, a := range []*sparse.Sym{check.Must(b.Build()), rebuild(b, entries)} {
			rowPtr, cols, vals := a.CSR()
			for i := range n {
				for k := rowPtr[i]; k < rowPtr[i+1]; k++ {
					if vals[k] == 0 || a.At(cols[k], i) != vals[k] {
						t.Fatalf("entry (%d,%d) is %v, and its mirror image %v", i, cols[k], vals[k], a.At(cols[k], i))
					}
				}
			}
		}
	}
}

func TestAsymmetryIsFoundAtEveryEntry(t *testing.T) {
	const n = 40
	entries := append(randomEntries(check.Rand(3), n), band(n, 1).entries...)
	b := sparse.NewBuilder(n)
	rebuild(b, entries)
	for k, e := range entries {
		if e.i == e.j {
			continue
		}
		entries[k].v += 0.5
		b.Reset()
		assembly{n, entries}.addTo(b)
		check.Error(t, errorOf(b.Build()), "not symmetric", fmt.Sprintf("(%d,%d)", e.i, e.j))
		entries[k] = e
	}
}

func TestLongRowsAddUpInTheOrderGiven(t *testing.T) {
	for _, n := range []int{3, 300, 70_000} {
		rng := check.Rand(n)
		b, want := sparse.NewBuilder(n), make([]float64, n)
		for range 5000 {
			j, v := rng.IntN(n), rng.NormFloat64()
			b.AddSym(1, j, v)
			want[j] += v
		}
		a := check.Must(b.Build())
		for j, v := range want {
			if a.At(1, j) != v {
				t.Fatalf("n = %d: entry (1,%d) is %v, want %v", n, j, a.At(1, j), v)
			}
		}
	}
}

func ExampleBuilder_Reset() {
	// Two springs in a row, whose stiffness changes from step to step.
	b := sparse.NewBuilder(3)
	for _, stiffness := range [][]float64{{1, 1}, {3, 0}} {
		b.Reset()
		for i, k := range stiffness {
			b.Add(i, i, k)
			b.Add(i+1, i+1, k)
			b.AddSym(i, i+1, -k)
		}
		a, err := b.Build()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(a, "and a₁₁ =", a.At(1, 1))
	}
	// Output:
	// 3×3 sparse symmetric matrix with 7 entries and a₁₁ = 2
	// 3×3 sparse symmetric matrix with 7 entries and a₁₁ = 3
}
