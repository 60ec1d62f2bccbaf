package corpus_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench/internal/corpus"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestNamesAreUnique(t *testing.T) {
	seen := map[string]bool{}
	for _, system := range corpus.Generated() {
		if seen[system.Name] || system.Family == "" {
			t.Errorf("%s of the family %q", system.Name, system.Family)
		}
		seen[system.Name] = true
	}
}

// The first system of each kind is its smallest.
func TestEachKindIsRepeatableAndCanBeSolved(t *testing.T) {
	var previous string
	for _, system := range corpus.Generated() {
		kind, _, _ := strings.Cut(system.Name, "/")
		if kind == previous {
			continue
		}
		previous = kind
		p := check.Must(system.Build())
		if !slices.Equal(p.B, check.Must(system.Build()).B) {
			t.Errorf("%s: b differs between two builds", system.Name)
		}
		if _, err := flexquad.Solve(t.Context(), p.A, p.B); err != nil {
			t.Errorf("%s: %v", system.Name, err)
		}
	}
}
