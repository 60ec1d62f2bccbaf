// Package check holds what the tests of several packages share.
package check

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// Tiers runs f once with each tier of kernels that this CPU supports.
func Tiers(t *testing.T, f func(t *testing.T)) {
	t.Helper()
	original := tier.Active
	defer func() { tier.Active = original }()
	for _, supported := range tier.Supported {
		tier.Active = supported
		t.Run(supported.String(), f)
	}
}

// Rand returns a seeded generator.
func Rand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

// Ints returns n small integers. Their sums are exact in any order.
func Ints(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(17) - 8)
	}
	return x
}

// Normals returns n standard normal numbers.
func Normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Dot is the textbook inner product.
func Dot(x, y []float64) float64 {
	var sum float64
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

// Norm is the Euclidean norm, safe at any scale.
func Norm(x []float64) float64 {
	var norm float64
	for _, v := range x {
		norm = math.Hypot(norm, v)
	}
	return norm
}

// Distance returns ‖got − want‖/‖want‖.
func Distance(got, want []float64) float64 {
	diff := make([]float64, len(want))
	for i := range want {
		diff[i] = got[i] - want[i]
	}
	if Norm(diff) == 0 {
		return 0
	}
	return Norm(diff) / Norm(want)
}

// Close fails t unless got is within tol of want, relative to want's norm.
func Close(t testing.TB, what string, got, want []float64, tol float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: length %d, want %d", what, len(got), len(want))
	}
	if d := Distance(got, want); !(d <= tol) {
		shown := min(len(got), 8)
		t.Fatalf("%s: off by %.3g, want at most %.3g\n got %v\nwant %v", what, d, tol, got[:shown], want[:shown])
	}
}

// Error fails t unless err mentions every one of words.
func Error(t testing.TB, err error, words ...string) {
	t.Helper()
	for _, w := range words {
		if err == nil || !strings.Contains(err.Error(), w) {
			t.Fatalf("got error %v, want one that mentions %q", err, w)
		}
	}
}

// OK fails t if err is not nil.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must returns v, and panics if err is not nil.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Panics fails t unless f panics with a message that mentions word.
func Panics(t testing.TB, word string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if r := recover(); r == nil || !strings.Contains(fmt.Sprint(r), word) {
			t.Fatalf("got panic %v, want one that mentions %q", r, word)
		}
	}()
	f()
}

// Mallocs returns the allocations in a call of f, with the workers running,
// which testing.AllocsPerRun prevents. It takes the least of several calls,
// since the runtime allocates now and then on its own.
func Mallocs(f func()) uint64 {
	const tries = 6
	least := uint64(math.MaxUint64)
	var before, after runtime.MemStats
	for try := 0; try < tries && least > 0; try++ {
		runtime.ReadMemStats(&before)
		f()
		runtime.ReadMemStats(&after)
		least = min(least, after.Mallocs-before.Mallocs)
	}
	return least
}

// MallocsAlone is Mallocs on one thread.
func MallocsAlone(f func()) uint64 {
	defer UseThreads(1)()
	return Mallocs(f)
}

// Data returns a path under the folder of public test matrices, and skips t
// if there is none.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FLEXQUAD_TESTDATA")
	if dir == "" {
		t.Skip("FLEXQUAD_TESTDATA does not name a folder of test matrices")
	}
	return filepath.Join(dir, name)
}

// Index returns the rows of the INDEX.tsv in a folder of Data, without its header.
func Index(t testing.TB, folder string) [][]string {
	t.Helper()
	text, err := os.ReadFile(Data(t, folder+"/INDEX.tsv"))
	OK(t, err)
	var rows [][]string
	for line := range strings.Lines(string(text)) {
		rows = append(rows, strings.Split(strings.TrimRight(line, "\r\n"), "\t"))
	}
	return rows[1:]
}

// A Group waits for the goroutines that it starts.
type Group struct{ sync.WaitGroup }

// Go runs f on a new goroutine.
func (g *Group) Go(f func()) {
	g.Add(1)
	go func() {
		defer g.Done()
		f()
	}()
}
