package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/bench/peers/internal/problems"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/bench/peers/internal/timed"
)

// A runner makes comparisons on one system at a time.
type runner struct {
	programs *programs
	cache    *cache // or nil
	rounds   int
	threads  int
	limit    float64 // the most seconds for a first solve
	stderr   io.Writer
	verbose  bool

	name   string // of the current system
	system *system.System
	digest string // of that, if there is a cache
}

// load builds a problem, and makes it the current system, in the forms that a workload needs.
func (r *runner) load(p problems.Problem, w workload) error {
	r.name = p.Name
	r.system = nil
	defer debug.FreeOSMemory() // now, and not beside a timed program
	if err := r.save(p); err != nil {
		return fmt.Errorf("%s: %w", p.Name, err)
	}
	if r.cache != nil {
		r.digest = r.system.Digest()
	}
	if w.prepare == nil {
		return nil
	}
	return w.prepare(r.system)
}

// save builds a problem, and saves it as the current system.
func (r *runner) save(p problems.Problem) error {
	if p.BuildBounded == nil {
		built, err := p.Build()
		if err != nil {
			return err
		}
		r.system = system.New(built)
		return r.system.Save(r.programs.folder)
	}
	built, err := p.BuildBounded()
	if err != nil {
		return err
	}
	r.system = system.New(corpus.FromZero(built.A, built.B))
	return cmp.Or(r.system.Save(r.programs.folder), r.system.SaveConstraints(built))
}

// compare returns the results of both sides. It takes theirs from the cache if it can.
func (r *runner) compare(c comparison) (ours, theirs result, err error) {
	c.ours, c.theirs = c.ours.given(r.threads), c.theirs.given(r.threads)
	rounds := r.rounds
	if !c.metric.IsTime() {
		rounds = 1 // A size hardly varies.
	}
	key, err := r.cacheKey(c)
	if err != nil {
		return ours, theirs, err
	}
	if key != "" {
		if known, ok := r.cache.find(key, rounds); ok {
			results, err := r.raceSides(c.metric, rounds, c.ours)
			return results[0], known, err
		}
	}

	results, err := r.raceSides(c.metric, rounds, c.ours, c.theirs)
	if err == nil && key != "" && !results[1].failed() {
		err = r.cache.add(key, r.name, results[1])
	}
	return results[0], results[1], err
}

// cacheKey returns the key for their side of a comparison, or nothing if it is not to be cached.
func (r *runner) cacheKey(c comparison) (string, error) {
	if r.cache == nil || !c.theirs.isNative() {
		return "", nil
	}
	const digits = 16 // of each hash
	fingerprint, err := r.programs.fingerprint(c.theirs)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%.*s %.*s %s", digits, r.digest, digits, fingerprint, c.metric), nil
}

// raceSides runs some sides in turn, round after round, and returns a result for each.
func (r *runner) raceSides(metric timed.Metric, rounds int, sides ...side) ([]result, error) {
	results := make([]result, len(sides))
	// A program that cannot be built is an error, and not a peer that has lost.
	for _, s := range slices.Concat(sides...) {
		if _, err := r.programs.executable(s.program); err != nil {
			return results, err
		}
	}

	var races []*race
	for _, s := range sides {
		races = append(races, newRace(s))
	}
	measure := func(s setting, best float64) float64 { return r.measure(s, metric, best) }
	for range rounds {
		for _, race := range races {
			if !race.isLost() {
				race.round(measure)
			}
		}
	}
	for k, race := range races {
		results[k] = race.result()
	}
	return results, nil
}

var errCapped = errors.New("it passed its cap")

// measure runs a setting once. It returns +Inf if that fails, or is far behind its side's best.
func (r *runner) measure(s setting, metric timed.Metric, best float64) float64 {
	// First touches of memory can make a run this much slower than another.
	const slowFactor, slowSeconds = 3, 0.01
	limit := r.limit
	if metric == timed.First {
		limit = min(limit, slowFactor*best+slowSeconds)
	}

	value, iterations, err := r.runAndCheck(s, metric, limit)
	if err != nil {
		if r.verbose || !errors.Is(err, errCapped) {
			printf(r.stderr, "%s, %v: %.200s\n", r.name, s, strings.Join(strings.Fields(err.Error()), " "))
		}
		return math.Inf(1)
	}
	if r.verbose {
		printf(r.stderr, "%s, %v: %s, %d iterations\n", r.name, s, format(metric, value), iterations)
	}
	return value
}

func (r *runner) runAndCheck(s setting, metric timed.Metric, limit float64) (value float64, iterations int, err error) {
	out, runErr := r.programs.run(s, metric, limit)
	answer, answerErr := system.TakeAnswer(r.programs.folder)
	switch {
	case strings.Contains(out, timed.Capped), strings.HasPrefix(out, "Timeout"): // That is from Python's watchdog.
		return 0, 0, errCapped
	case runErr != nil:
		return 0, 0, runErr
	case answerErr != nil:
		return 0, 0, answerErr
	}
	if _, err := fmt.Sscan(out, &value, &iterations); err != nil || math.IsNaN(value) {
		return 0, 0, fmt.Errorf("it printed %q", out)
	}

	slack := 1.001 // for the check's own rounding
	if programTable[s.program].isNative() {
		slack = 10 // The peers trust an updated residual, which drifts.
	}
	return value, iterations, r.system.Check(s.work, answer, slack)
}
