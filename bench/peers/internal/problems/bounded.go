package problems

import (
	"fmt"
	"strings"

	"github.com/flexquad/flexquad/internal/testkit/constrained"
)

// boundedSet lists the usual problems with constraints. A generated one is named by its kind and size.
var boundedSet = []string{
	"bounded/torsion:90000", "bounded/bearing:90000", "bounded/biharmonic:22500", "bounded/deblur:65536", "bounded/cloth:30000",
	"bounded/peaks:2000", "bounded/svm:2000", "bounded/portfolio:2000",
}

// obstacles are systems of the public data that meet a ceiling or a floor.
var obstacles = []string{"bounded/monkey_heat", "bounded/car_heat", "bounded/spot_weight", "bounded/human_weight"}

// findBounded takes what follows "bounded/" in a name.
func (c Catalogue) findBounded(name string) (Problem, error) {
	for _, kind := range constrained.Kinds {
		var n int
		if _, err := fmt.Sscanf(name, kind.Name+":%d", &n); err == nil && n > 0 {
			build := func() (constrained.Problem, error) { return kind.Build(n) }
			return Problem{Name: "bounded/" + name, Dense: kind.Dense, HasEqualities: kind.HasEqualities, BuildBounded: build}, nil
		}
	}
	free, err := c.findOne(name)
	stride := 1
	if isSolid := strings.HasSuffix(name, "_weight"); isSolid {
		stride = 3
	}
	return Problem{Name: "bounded/" + name, Dense: free.Dense, BuildBounded: func() (constrained.Problem, error) {
		system, err := free.Build()
		if err != nil {
			return constrained.Problem{}, err
		}
		return constrained.WithObstacle(constrained.Problem{A: system.A, B: system.B}, stride)
	}}, err
}
