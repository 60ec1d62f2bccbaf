package direction

// extendKrylov extends each gradient to its Krylov space. Powers of A soon all
// point the same way, so each new column is M⁻¹A times the one before, made
// A-orthogonal to all before it.
func (d *Source) extendKrylov() {
	r, first := d.gradients.N, d.extra.N
	at := func(level, gradient, degree int) [][]float64 {
		if degree == 0 {
			return d.gradients.T[level][gradient:][:1]
		}
		return d.extra.T[level][first+(degree-1)*r+gradient:][:1]
	}
	for degree := 1; degree < d.plan.Krylov; degree++ {
		grown := false
		for l := range r {
			basis, dual := d.basis[:degree], d.basis[degree:2*degree]
			for j := range degree {
				basis[j], dual[j] = at(0, l, j)[0], at(1, l, j)[0]
			}
			curvatures := d.curvatures[l*d.plan.Krylov:][:degree]
			d.space.Dots(curvatures[degree-1:], basis[degree-1:], dual[degree-1:])
			d.space.Run()
			d.space.Sum(curvatures[degree-1:])
			v := at(0, l, degree)
			d.ops.Precondition(v, dual[degree-1:])
			if _, norm := d.space.Orthonormalise(v, basis, dual, curvatures); norm != 0 {
				grown = true
			}
		}
		if !grown { // the space is invariant, and holds the answer
			return
		}
		d.extra.N += r
		d.ops.ComputePowers(&d.extra, d.extra.N-r)
	}
}
