package operator

import "github.com/flexquad/flexquad/internal/matrix/access"

// Traits are what package precond knows of a preconditioner beyond its public
// methods. It embeds them, and this package finds them there.
type Traits struct {
	diagonal access.DiagonalReader
	exact    bool
	rounded  bool
}

// DiagonalTraits are those of a preconditioner that is A's diagonal.
func DiagonalTraits(read access.DiagonalReader) Traits { return Traits{diagonal: read} }

// ExactTraits are those of a preconditioner that is A, but for rounding.
func ExactTraits() Traits { return Traits{exact: true} }

// IsExact reports whether m has ExactTraits.
func IsExact(m Preconditioner) bool { return traitsOf(m).exact }

// RoundedTraits are those of a preconditioner that works in float32.
func RoundedTraits() Traits { return Traits{rounded: true} }

// IsRounded reports whether m has RoundedTraits.
func IsRounded(m Preconditioner) bool { return traitsOf(m).rounded }

func (t *Traits) traits() Traits { return *t }

func traitsOf(m Preconditioner) Traits {
	if m, ok := m.(interface{ traits() Traits }); ok {
		return m.traits()
	}
	return Traits{}
}

// DiagonalOf returns a reader of A's diagonal, if the preconditioner is that.
func DiagonalOf(m Preconditioner) access.DiagonalReader { return traitsOf(m).diagonal }
