package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/bench/peers/internal/problems"
	"github.com/flexquad/flexquad/bench/peers/internal/timed"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// TestMain lets the test's own executable be started as a timed program.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == sideCommand {
		main()
	}
	os.Exit(m.Run())
}

func runCommand(args string) (code int, output string) {
	var out strings.Builder
	code = run(strings.Fields(args), &out, &out)
	return code, out.String()
}

func TestAWorkloadInGoNeedsNoPeers(t *testing.T) {
	code, out := runCommand("-work by-hand -on plane:400,beam:500+modes+load,matern:40 -rounds 1 -peers nowhere")
	if code != 0 || !strings.Contains(out, "| time, all | 3 of 3 |") {
		t.Errorf("exit code %d:\n%s", code, out)
	}
}

func TestOurSideOfThePartsPassesItsCheck(t *testing.T) {
	for name, problem := range map[string]string{
		"builder":      "beam:500",
		"market":       "beam:500",
		"refactor":     "beam:500",
		"substitute":   "beam:500",
		"small-update": "matern:16",
		"bounds":       "bounded/portfolio:100",
	} {
		w := check.Must(findWorkloads(name))[0]
		p := check.Must(problems.Catalogue{}.Find(problem))[0]
		r := &runner{programs: &programs{folder: t.TempDir()}}
		check.OK(t, r.load(p, w))
		const limit = 60 // seconds
		if _, _, err := r.runAndCheck(w.compare(p)[0].ours[0], timed.First, limit); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestGonumsLAPACKPassesItsCheck(t *testing.T) {
	code, out := runCommand("-work small-update -on matern:16 -rounds 1 -peers nowhere")
	if code != 0 || !strings.Contains(out, "| gonum potrf") || strings.Contains(out, "off by") {
		t.Errorf("exit code %d:\n%s", code, out)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for args, word := range map[string]string{
		"-work nothing":                           "no workload",
		"-on nothing":                             "no problem or set",
		"-work gemm -on plane":                    "no problem to run on",
		"-on plane:100 -peers nowhere":            "install-peers",
		"-work by-hand -on plane:100 -cache here": "outside",
		"-work refuse -on plane:100 -rounds 1":    "not refused",
		"-rounds 0":                               "positive",
	} {
		if code, out := runCommand(args); code == 0 || !strings.Contains(out, word) {
			t.Errorf("%s: exit code %d:\n%s", args, code, out)
		}
	}
}

func TestEveryWorkloadTakesItsUsualProblems(t *testing.T) {
	for _, w := range workloads {
		for _, name := range w.usual {
			for _, p := range check.Must(problems.Catalogue{}.Find(name)) {
				if w.refuses(p) {
					t.Errorf("%s refuses %s", w.name, p.Name)
				}
			}
		}
	}
}

func TestARaceGoesByMediansAndDropsLosers(t *testing.T) {
	values := map[string][]float64{
		"lucky":  {1, 3, 3},
		"steady": {1.2, 1.3, 1.1},
		"slow":   {9},
		"broken": {math.Inf(1)},
	}
	r := newRace(peer("petsc", "icc", "broken", "slow", "lucky", "steady").on(1))
	for range 3 {
		r.round(func(s setting, _ float64) float64 { return values[s.variant][r.rounds] })
	}
	if got := r.result(); got.Value != 1.2 || !strings.Contains(got.Setting, "steady") {
		t.Errorf("the result is %+v", got)
	}
}

func TestTheCacheServesOnlyEnoughRounds(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cache")
	check.OK(t, check.Must(openCache(path)).add("key", "plane", result{Setting: "best", Value: 2, Rounds: 3}))
	c := check.Must(openCache(path))
	if got, ok := c.find("key", 3); !ok || got.Value != 2 || got.Setting != "best" {
		t.Errorf("it found %+v, %t", got, ok)
	}
	if _, ok := c.find("key", 5); ok {
		t.Error("three rounds passed for five")
	}
}
