package timed

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
)

// A Metric says what a program measures. native/side.h follows the same rules.
type Metric string

// These are the metrics.
const (
	First   Metric = "first"   // the seconds for the first call in the process, with its page faults
	Warm    Metric = "warm"    // the median seconds for a call among many
	Memory  Metric = "memory"  // the most resident bytes that the first call adds, so without the given arrays
	Entries Metric = "entries" // of a sparse factor
)

// IsTime reports whether the metric is in seconds.
func (m Metric) IsTime() bool { return m == First || m == Warm }

// A program reads its metric and its cap from these environment variables. If a first call
// takes more seconds than the cap, the program prints Capped and exits.
const (
	MetricVariable = "PEERS_METRIC"
	CapVariable    = "PEERS_CAP"
	Capped         = "capped"
)

func currentMetric() Metric { return Metric(os.Getenv(MetricVariable)) }

// measureOnMatrix returns the metric for work on a system's matrix. A first call starts
// from the arrays, so it includes building the matrix. Warm calls share one matrix.
func measureOnMatrix(s *system.System, work func(a bench.Matrix) error) (float64, error) {
	matrix := s.Matrix
	if currentMetric() == Warm {
		a, err := s.Matrix()
		matrix = func() (bench.Matrix, error) { return a, err }
	}
	return measureFallible(func() error {
		a, err := matrix()
		if err != nil {
			return err
		}
		return work(a)
	})
}

// measureFallible returns the metric for work, and the first error of any call.
func measureFallible(work func() error) (value float64, err error) {
	value = measure(func() {
		if err == nil {
			err = work()
		}
	})
	return value, err
}

// measure returns the metric for work.
func measure(work func()) float64 {
	switch currentMetric() {
	case Warm:
		return warmSeconds(work)
	case Memory:
		return addedBytes(work)
	}
	return firstSeconds(work)
}

// firstSeconds times one call, with the heap as loading the problem has left it.
func firstSeconds(work func()) float64 {
	if limit, err := time.ParseDuration(os.Getenv(CapVariable) + "s"); err == nil {
		timer := time.AfterFunc(limit, func() {
			fmt.Println(Capped)
			os.Exit(0)
		})
		defer timer.Stop()
	}
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// warmSeconds returns the median over some samples, each of one or more calls.
func warmSeconds(work func()) float64 {
	const (
		totalTime = 400 * time.Millisecond
		minSample = time.Millisecond
		// The first sample only warms up, unless it takes longer than this.
		maxWarmUp = 2 * time.Second
		// Garbage is collected after a sample this long, so that work reuses memory as a C
		// program would. Pages that a virtual machine has never touched are very slow.
		collectAfter = 10 * time.Millisecond
	)
	var samples []float64
	var spent time.Duration
	calls, warm := 1, false
	for spent < totalTime {
		start := time.Now()
		for range calls {
			work()
		}
		took := time.Since(start)
		if took < minSample {
			calls *= 2
		} else if warm || took > maxWarmUp {
			samples = append(samples, took.Seconds()/float64(calls))
			spent += took
		}
		warm = true
		if took > collectAfter {
			runtime.GC()
		}
	}
	return Median(samples)
}

// Median returns the middle sample, or the lower of the middle two.
func Median(samples []float64) float64 {
	return slices.Sorted(slices.Values(samples))[(len(samples)-1)/2]
}

// addedBytes returns how far one call raises the resident memory, or NaN if Linux does not tell.
func addedBytes(work func()) float64 {
	const resetPeak = "5"
	debug.FreeOSMemory()
	if os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0) != nil {
		return math.NaN()
	}
	before := statusBytes("VmRSS:")
	firstSeconds(work)
	return statusBytes("VmHWM:") - before
}

func statusBytes(field string) float64 {
	status, _ := os.ReadFile("/proc/self/status") // Without it, the scan fails.
	_, rest, _ := strings.Cut(string(status), field)
	var kibibytes float64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return math.NaN()
	}
	return 1024 * kibibytes
}
