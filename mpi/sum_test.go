package mpi

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// The long sums make the buffer for messages grow, and the many short ones between them make it shrink.
func TestRanksSumExactly(t *testing.T) {
	if job == nil {
		t.Skip("only within a job")
	}
	const long, shortSums = 100_000, 1100
	for _, length := range slices.Concat([]int{0, long}, slices.Repeat([]int{3}, shortSums), []int{long}) {
		want := make([]float64, length)
		for rank := range job.size {
			for i, term := range check.Ints(check.Rand(rank), length) {
				want[i] += term
			}
		}
		got := check.Ints(check.Rand(job.rank), length)
		check.OK(t, job.Sum(got))
		if !slices.Equal(got, want) {
			t.Fatalf("a sum of length %d is wrong", length)
		}
	}
}

func TestRanksSumToTheSameBitsWithoutAllocating(t *testing.T) {
	if job == nil {
		t.Skip("only within a job")
	}
	v := check.Normals(check.Rand(job.rank), 20)
	count := func() float64 { return testing.AllocsPerRun(3, func() { check.OK(t, job.Sum(v)) }) }
	if allocs := min(count(), count(), count()); allocs != 0 { // the runtime allocates now and then on its own
		t.Errorf("%v allocations in a sum", allocs)
	}
	for _, sum := range v {
		if all := ranks.Each(job.transport(), sum); slices.Min(all) != slices.Max(all) {
			t.Errorf("the ranks have the sums %v", all)
		}
	}
}

// Three of seven ranks are beyond a power of two.
func TestSumsOnSevenRanks(t *testing.T) {
	const size = 7
	if out, err := mpirun(t, size, os.Args[0], "-test.run", "^TestRanksSum"); err != nil || strings.Count(out, "PASS") != size {
		t.Errorf("%v\n%s", err, out)
	}
}
