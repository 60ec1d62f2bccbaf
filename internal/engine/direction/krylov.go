package direction

// extendKrylov extends each gradient to its Krylov space. Powers of A soon all
// point the same way, so each new column is M⁻¹A times the one before, made
// A-orthogonal to all before it.
func (d *Source) extendKrylov() {
	width := d.gradients.N
	first := d.extra.N // where the Krylov columns begin, by degree and then by gradient

	// at returns one level of one gradient's column of some degree, as a list of one vector.
	at := func(level, gradient, degree int) [][]float64 {
		if degree == 0 {
			return d.gradients.T[level][gradient:][:1]
		}
		return d.extra.T[level][first+(degree-1)*width+gradient:][:1]
	}
	for degree := 1; degree < d.plan.Krylov; degree++ {
		grown := false
		for gradient := range width {
			basis, products := d.basis[:degree], d.basis[degree:2*degree]
			for j := range degree {
				basis[j] = at(0, gradient, j)[0]
				products[j] = at(1, gradient, j)[0]
			}
			newest := degree - 1
			curvatures := d.curvatures[gradient*d.plan.Krylov:][:degree]
			d.space.Dots(curvatures[newest:], basis[newest:], products[newest:])
			d.space.Run()
			d.space.Sum(curvatures[newest:])

			v := at(0, gradient, degree)
			d.ops.Precondition(v, products[newest:])
			if _, norm := d.space.Orthonormalise(v, basis, products, curvatures); norm != 0 {
				grown = true
			}
		}
		if !grown { // the space is invariant, and holds the answer
			return
		}
		d.extra.N += width
		d.ops.ComputePowers(&d.extra, d.extra.N-width)
	}
}
