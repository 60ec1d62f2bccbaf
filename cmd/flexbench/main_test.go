package main

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func flexbench(t *testing.T, want int, args ...string) string {
	t.Helper()
	var out strings.Builder
	if got := run(args, &out, &out); got != want {
		t.Fatalf("%v: exit %d, want %d\n%s", args, got, want, &out)
	}
	return out.String()
}

func TestTimingTheMethods(t *testing.T) {
	for _, problem := range []string{"paper", "rbf", "matern", "poisson"} {
		var s survey
		check.OK(t, json.Unmarshal([]byte(flexbench(t, 0, "-n", "64", "-problem", problem, "-method", "cg", "-precond", "jacobi", "-json")), &s))
		if m := s.Methods[0]; s.N != 64 || s.Product.GBs <= 0 || s.Precond != "jacobi" || !m.Converged || m.Products < m.Iterations || m.Allocations != 0 {
			t.Errorf("%+v", s)
		}
	}
	plot := filepath.Join(t.TempDir(), "p.svg")
	out := flexbench(t, 0, "-n", "50", "-method", "sd", "-maxiter", "3", "-plot", plot) + string(check.Must(os.ReadFile(plot)))
	if !strings.Contains(out, "GFLOP/s") || !strings.Contains(out, "not converged") || !strings.Contains(out, ">sd</text>") {
		t.Error(out)
	}
}

func TestBadFlags(t *testing.T) {
	for args, word := range map[string]string{
		"-n 0": "-n", "-n 9999999": "at most", "-problem x": "matern", "-method cg,x": "forsythe", "-precond x": "jacobi",
		"paper -method cg": "does not apply", "-o x": "paper", "papers": "unknown",
	} {
		if out := flexbench(t, 2, strings.Fields(args)...); !strings.Contains(out, word) {
			t.Errorf("%s: %s", args, out)
		}
	}
}

func TestThePapersFigures(t *testing.T) {
	var r rerun
	check.OK(t, json.Unmarshal([]byte(flexbench(t, 0, "paper", "-n", "30", "-o", t.TempDir(), "-json")), &r))
	if len(r.Experiments) != 5 {
		t.Fatalf("%d experiments", len(r.Experiments))
	}
	for _, e := range r.Experiments {
		var picture struct {
			Text []string `xml:"text"`
		}
		check.OK(t, xml.Unmarshal(check.Must(os.ReadFile(e.File)), &picture))
		for _, m := range e.Methods {
			if !strings.Contains(strings.Join(picture.Text, "\n"), m.Method) {
				t.Errorf("%s has no legend for %s", e.Name, m.Method)
			}
		}
	}
}

// The ranges are those of an independent implementation, widened by a tenth for the seed.
func TestCountsOnThePapersProblem(t *testing.T) {
	if testing.Short() {
		t.Skip("the problem is large")
	}
	p, want := check.Must(bench.Paper(1000, 1)), map[string][2]int{
		"CG": {120, 171}, "s = 3, ω = 0.95": {78, 130}, "s = 4, ω = 0.95": {48, 77},
		"[g, Ag, s], ℓ = 0": {92, 129}, "[g, s, r], uniform, ℓ = ½": {90, 118}, "[g], ℓ = 0": {1000, 1000},
	}
	for _, e := range experiments(1) {
		for _, entry := range e.entries {
			if bounds, ok := want[entry.name]; ok {
				curves := check.Must(follow(p, flex.Options{Method: entry.method, MaxIter: paperLimit}))
				if got := len(curves[0]) - 1; got < bounds[0] || got > bounds[1] {
					t.Errorf("%s: %d iterations, want %v", entry.name, got, bounds)
				}
				delete(want, entry.name)
			}
		}
	}
	if len(want) > 0 {
		t.Errorf("no curves for %v", want)
	}
}
