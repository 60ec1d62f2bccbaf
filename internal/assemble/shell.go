package assemble

import (
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/sparse"
)

// A Shell describes a shallow Reissner–Mindlin shell of bilinear unit squares. As in
// the MITC4 element, the shear strains are taken at the middles of the edges, so
// that a thin shell does not lock.
type Shell struct {
	Thickness float64
	Curvature [2]float64 // along each axis; both are zero for a plate
	Poisson   float64
	Decades   float64 // over which the elements' moduli are spread
}

// The unknowns of a shell's node are in this order. A plate has only the first three.
const (
	deflection   = 0
	firstSlope   = 1
	firstInPlane = 3

	plateUnknowns = 3
	shellUnknowns = 5
)

// NodeUnknowns returns the number of unknowns at a node. The first is its deflection.
func (s Shell) NodeUnknowns() int {
	if s.Curvature == [2]float64{} {
		return plateUnknowns
	}
	return shellUnknowns
}

// Stiffness returns the matrix of the shell on a grid in the plane, with no supports.
func (s Shell) Stiffness(g Grid, rng *rand.Rand) *sparse.Builder {
	element := s.element()
	unknowns := s.NodeUnknowns()
	b := sparse.NewBuilder(unknowns * g.Size())
	for _, corners := range g.squares() {
		modulus := LogUniform(s.Decades, rng)
		for row := range element {
			for col, v := range element[row][:row+1] {
				p, i := row/shellUnknowns, row%shellUnknowns
				q, j := col/shellUnknowns, col%shellUnknowns
				if v != 0 && max(i, j) < unknowns {
					b.AddSym(unknowns*corners[p]+i, unknowns*corners[q]+j, modulus*v)
				}
			}
		}
	}
	return b
}

// A shellStrain is a linear function of the unknowns at the four corners of an element.
type shellStrain [4 * shellUnknowns]float64

// noDerivative stands in place of an axis, for a field's own value.
const noDerivative = -1

// plus adds factor times one field, or its derivative along an axis, at a point of the element.
func (e shellStrain) plus(factor float64, field, derivative int, at [2]float64) shellStrain {
	for corner := range 4 {
		shape := factor
		for axis, t := range at {
			slope := float64(2*cornerCoordinate(corner, axis) - 1)
			if axis == derivative {
				shape *= slope
			} else {
				shape *= 0.5 + slope*(t-0.5)
			}
		}
		e[corner*shellUnknowns+field] += shape
	}
	return e
}

// A shellElement is the stiffness matrix of one square.
type shellElement [4 * shellUnknowns]shellStrain

// addProduct adds weight·eᵀf.
func (k *shellElement) addProduct(weight float64, e, f shellStrain) {
	for row := range k {
		for col := range k[row] {
			k[row][col] += weight * e[row] * f[col]
		}
	}
}

// element integrates the energies of bending, stretching and shear by Gauss's 2×2 rule.
func (s Shell) element() *shellElement {
	const gaussWeight, shearCorrection = 0.25, 5.0 / 6
	var k shellElement
	var zero shellStrain
	offset := 0.5 / math.Sqrt(3)
	middle := [2]float64{0.5, 0.5}
	_, shearModulus := Lame(s.Poisson)

	addPlaneStress := func(weight float64, field int, curvature, at [2]float64) {
		xx := zero.plus(1, field, 0, at).plus(curvature[0], deflection, noDerivative, middle)
		yy := zero.plus(1, field+1, 1, at).plus(curvature[1], deflection, noDerivative, middle)
		xy := zero.plus(1, field, 1, at).plus(1, field+1, 0, at)
		modulus := weight / (1 - s.Poisson*s.Poisson)
		k.addProduct(modulus, xx, xx)
		k.addProduct(modulus, yy, yy)
		k.addProduct(modulus*s.Poisson, xx, yy)
		k.addProduct(modulus*s.Poisson, yy, xx)
		k.addProduct(weight*shearModulus, xy, xy)
	}
	for point := range 4 {
		var at [2]float64
		for axis := range at {
			at[axis] = 0.5 + offset*float64(2*cornerCoordinate(point, axis)-1)
		}
		addPlaneStress(gaussWeight*s.Thickness*s.Thickness*s.Thickness/12, firstSlope, [2]float64{}, at)
		addPlaneStress(gaussWeight*s.Thickness, firstInPlane, s.Curvature, at)
		for axis := range at {
			tied := at
			tied[axis] = 0.5
			shear := zero.plus(1, deflection, axis, tied).plus(-1, firstSlope+axis, noDerivative, tied)
			k.addProduct(gaussWeight*shearCorrection*shearModulus*s.Thickness, shear, shear)
		}
	}
	return &k
}
