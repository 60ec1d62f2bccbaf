package check

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"testing"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// With FLEXQUAD_TEST_THREADS set, every test runs on exactly so many threads.
func init() {
	if text := os.Getenv("FLEXQUAD_TEST_THREADS"); text != "" {
		UseThreads(Must(strconv.Atoi(text)))
	}
}

// UseThreads makes so many threads share every task, whatever the CPUs. It returns the function that undoes that.
func UseThreads(threads int) (restore func()) {
	procs, exact := runtime.GOMAXPROCS(threads), par.SetExact(threads)
	return func() {
		runtime.GOMAXPROCS(procs)
		par.SetExact(exact)
	}
}

// SameBits fails t unless f returns the same numbers on any number of threads.
func SameBits(t testing.TB, f func() []float64) {
	t.Helper()
	on := func(threads int) []float64 {
		defer UseThreads(threads)()
		return f()
	}
	want := on(1)
	for _, threads := range []int{3, 16, 64} {
		Close(t, fmt.Sprint(threads, " threads"), on(threads), want, 0)
	}
	Close(t, "the usual threads", f(), want, 0)
}
