package bounded

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Constraints are flexquad.Constraints.
type Constraints struct {
	Lower, Upper []float64
	Equal        [][]float64
	EqualTo      []float64
}

// MaxEqualities is the most that a problem may have. Each takes a solve in every step.
const MaxEqualities = 1000

func invalid(format string, args ...any) error {
	return fmt.Errorf("flexquad: %w: %s", fault.ErrInvalid, fmt.Sprintf(format, args...))
}

// check refuses bad arguments for a matrix of dimension n.
func (c *Constraints) check(n int, x, b []float64) error {
	switch {
	case len(c.Equal) > MaxEqualities:
		return invalid("there are %d equalities, and the limit is %d", len(c.Equal), MaxEqualities)
	case len(c.EqualTo) != len(c.Equal):
		return invalid("Equal has %d rows, but EqualTo has length %d", len(c.Equal), len(c.EqualTo))
	}
	err := cmp.Or(
		checkVector("x", x, n),
		checkVector("b", b, n),
		checkVector("EqualTo", c.EqualTo, len(c.Equal)),
		checkBounds("Lower", c.Lower, n, math.Inf(1)),
		checkBounds("Upper", c.Upper, n, math.Inf(-1)),
	)
	for k, row := range c.Equal {
		err = cmp.Or(err, checkVector(fmt.Sprintf("Equal[%d]", k), row, n))
	}
	if err != nil {
		return err
	}
	for _, other := range slices.Concat([][]float64{b, c.Lower, c.Upper, c.EqualTo}, c.Equal) {
		if mem.Overlap(x, other) {
			return invalid("x overlaps b or a constraint")
		}
	}
	for i := range min(len(c.Lower), len(c.Upper)) {
		if c.Lower[i] > c.Upper[i] {
			return &fault.CrossedBounds{Unknown: i, Lower: c.Lower[i], Upper: c.Upper[i]}
		}
	}
	return nil
}

func checkVector(name string, v []float64, length int) error {
	if len(v) != length {
		return invalid("%s has length %d, want %d", name, len(v), length)
	}
	if i := simd.FirstNonFinite(v); i >= 0 {
		return fmt.Errorf("flexquad: %w", fault.NonFinite(v[i], "%s[%d]", name, i))
	}
	return nil
}

// checkBounds allows nil, and the infinity that means no bound.
func checkBounds(name string, bounds []float64, n int, wrongInfinity float64) error {
	if bounds != nil && len(bounds) != n {
		return invalid("%s has length %d, want %d or nil", name, len(bounds), n)
	}
	for i, v := range bounds {
		if math.IsNaN(v) || v == wrongInfinity {
			return fmt.Errorf("flexquad: %w; only %v means no bound", fault.NonFinite(v, "%s[%d]", name, i), -wrongInfinity)
		}
	}
	return nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// constrains reports whether there is any equality or finite bound.
func (c *Constraints) constrains() bool {
	return len(c.Equal) > 0 || slices.ContainsFunc(c.Lower, isFinite) || slices.ContainsFunc(c.Upper, isFinite)
}

func (c *Constraints) lower(i int) float64 {
	if c.Lower == nil {
		return math.Inf(-1)
	}
	return c.Lower[i]
}

func (c *Constraints) upper(i int) float64 {
	if c.Upper == nil {
		return math.Inf(1)
	}
	return c.Upper[i]
}

func (c *Constraints) isFixed(i int) bool { return c.lower(i) == c.upper(i) }

func (c *Constraints) isOnBound(i int, v float64) bool { return v == c.lower(i) || v == c.upper(i) }

// clip returns the nearest value to v that unknown i may have.
func (c *Constraints) clip(i int, v float64) float64 {
	if lower := c.lower(i); v < lower {
		return lower
	}
	if upper := c.upper(i); v > upper {
		return upper
	}
	return v
}

// boundToward returns the bound that unknown i meets if it moves in a direction.
func (c *Constraints) boundToward(i int, direction float64) float64 {
	if direction < 0 {
		return c.lower(i)
	}
	return c.upper(i)
}

// projected returns the part of a gradient's element that no bound takes up, for unknown i at v.
func (c *Constraints) projected(i int, v, gradient float64) float64 {
	if v == c.boundToward(i, -gradient) {
		return 0
	}
	return gradient
}

// equalityTolerance is the share of an equality's terms by which rounding may make it miss.
const equalityTolerance = 1e-12

// coefficient returns that of unknown i in a combination of the equalities. It is zero if it cancels to rounding.
func (c *Constraints) coefficient(y []float64, i int) float64 {
	var sum, terms float64
	for k, row := range c.Equal {
		sum += y[k] * row[i]
		terms += math.Abs(y[k] * row[i])
	}
	if math.Abs(sum) <= equalityTolerance*terms {
		return 0
	}
	return sum
}

// refute returns an error if a combination of the equalities proves that no x within the bounds meets them all (Farkas's lemma).
// For every such x the combination Σ y[k]·(Equal[k]·x − EqualTo[k]) is then positive.
func (c *Constraints) refute(y []float64) error {
	if len(y) == 0 {
		return nil
	}
	least := -simd.Dot(y, c.EqualTo)
	var size float64
	for k, value := range c.EqualTo {
		size += math.Abs(y[k] * value)
	}
	byBounds := false
	for i := range c.Equal[0] {
		coefficient := c.coefficient(y, i)
		if coefficient == 0 {
			continue
		}
		term := coefficient * c.boundToward(i, -coefficient)
		if !isFinite(term) {
			return nil
		}
		least += term
		size += math.Abs(term)
		byBounds = true
	}
	if !(least > equalityTolerance*size) {
		return nil
	}
	return c.blame(y, byBounds)
}

// blame names the equalities that weigh most in a combination that cannot hold.
func (c *Constraints) blame(y []float64, byBounds bool) error {
	const leastShare = 1e-3
	weights := make([]float64, len(y))
	for k, row := range c.Equal {
		weights[k] = math.Abs(y[k]) * cmp.Or(simd.Norm(row), math.Abs(c.EqualTo[k]))
	}
	err := &fault.Unmet{ByBounds: byBounds}
	for k, weight := range weights {
		if weight >= leastShare*slices.Max(weights) {
			err.Equalities = append(err.Equalities, k)
		}
	}
	return err
}
