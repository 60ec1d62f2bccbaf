package matfile_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

// A long Matrix Market file is parsed in blocks by several threads. That must not show.
func TestALongMarketFileReadsAsItsLinesSay(t *testing.T) {
	const n, headLines = 60_000, 2
	lines := []string{"%%MatrixMarket matrix coordinate real symmetric", fmt.Sprint(n, n, n)}
	for i := 1; i <= n; i++ {
		lines = append(lines, fmt.Sprintf("%d %d %d.25", i, i, i))
	}
	read := func(lines []string, ending string) error {
		a, err := readMatrix(strings.Join(lines, ending))
		for i := 0; err == nil && i < n; i++ {
			if got := a.At(i, i); got != float64(i)+1.25 {
				t.Fatalf("entry %d is %v", i, got)
			}
		}
		return err
	}

	rng := check.Rand(1)
	for round := range 12 {
		at := headLines + rng.IntN(n)
		ending := []string{"\n", "\r\n", "\r"}[round%3]
		filler := slices.Repeat([]string{"% a comment", "", "   "}, 1<<(2*round%17))
		padded := slices.Insert(slices.Clone(lines), at, filler...)
		check.OK(t, read(padded, ending))

		bad := at + len(filler) + rng.IntN(len(lines)-at)
		padded[bad] = "1 1 x"
		check.Error(t, read(padded, ending), fmt.Sprintf("line %d:", bad+1), "not a number")
	}
	check.Error(t, read(append(slices.Clone(lines), "1 1 1", ""), "\n"), fmt.Sprintf("line %d:", len(lines)+1), "more entries")
	check.Error(t, read(lines[:len(lines)-1], "\n"), fmt.Sprintf("after %d of", n-1))
}
