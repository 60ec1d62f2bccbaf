package systems

import (
	"math"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// A Truss is a row of bays in the plane, each with both its diagonals. Its joints are
// numbered upwards and then along it, and each has two unknowns: across, and then up.
type Truss struct {
	Length, Height int     // in bays
	Aspect         float64 // a bay's width over its height
	Modulus        float64
}

// Supports are the unknowns of a truss that are held.
type Supports []int

// Pin holds the first joint, about which the truss can still turn.
func (Truss) Pin() Supports { return Supports{0, 1} }

// Rollers hold up both ends, on which the truss can still slide.
func (t Truss) Rollers() Supports { return Supports{1, t.lastFoot() + 1} }

// Bridge is a pin and a roller, which leave no motion free.
func (t Truss) Bridge() Supports { return Supports{0, 1, t.lastFoot() + 1} }

func (t Truss) lastFoot() int { return 2 * t.Length * (t.Height + 1) }

// Bandwidth returns that of the matrix.
func (t Truss) Bandwidth() int { return 2*(t.Height+2) + 1 }

// Assemble returns the stiffness matrix, and a load that is the same at every joint.
func (t Truss) Assemble(held Supports, across, up float64) (a *sparse.Sym, b []float64) {
	rows := t.Height + 1
	n := 2 * (t.Length + 1) * rows
	builder := sparse.NewBuilder(n)
	for joint := range n / 2 {
		column, row := joint/rows, joint%rows
		for _, step := range [][2]int{{0, 1}, {1, -1}, {1, 0}, {1, 1}} {
			inside := column+step[0] <= t.Length && row+step[1] >= 0 && row+step[1] < rows
			if inside {
				t.addBar(builder, joint, joint+step[0]*rows+step[1], t.Aspect*float64(step[0]), float64(step[1]))
			}
		}
		b = append(b, across, up)
	}
	for _, i := range held {
		b[i] = 0
	}
	return check.Must(check.Must(builder.Build()).Fix(held)), b
}

// addBar joins two joints that are (dx, dy) apart.
func (t Truss) addBar(builder *sparse.Builder, from, to int, dx, dy float64) {
	length := math.Hypot(dx, dy)
	unknowns := []int{2 * from, 2*from + 1, 2 * to, 2*to + 1}
	stretch := []float64{-dx / length, -dy / length, dx / length, dy / length}
	for r, i := range unknowns {
		for c, j := range unknowns {
			builder.Add(i, j, t.Modulus/length*(stretch[r]*stretch[c]))
		}
	}
}
