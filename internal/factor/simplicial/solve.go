package simplicial

import "github.com/flexquad/flexquad/internal/kernel/par"

// Apply sets dst = M⁻¹·r, on one thread.
func (f *Factor) Apply(dst, r []float64) {
	workspace := f.workspace()
	x := *workspace
	for k, i := range f.order {
		x[k] = r[i] * f.scale[i]
	}
	f.forward(x)
	f.backward(x)
	for i, k := range f.place {
		dst[i] = x[k] * f.scale[i]
	}
	f.workspaces.Put(workspace)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k], side by side.
func (f *Factor) ApplyMany(dst, r [][]float64) {
	if len(r) == 1 { // The closure below would be allocated.
		f.Apply(dst[0], r[0])
		return
	}
	par.Run(par.Func(func(k int) { f.Apply(dst[k], r[k]) }), len(r))
}

func (f *Factor) column(j int) (rows []int32, vals []float64) {
	start, end := f.columnStart[j], f.columnStart[j+1]
	return f.rows[start:end], f.vals[start:end]
}

// forward solves with I+L.
func (f *Factor) forward(x []float64) {
	for j, v := range x {
		rows, vals := f.column(j)
		subtractColumn(x, rows, vals, v)
	}
}

// backward solves with D·(I+L)ᵀ.
func (f *Factor) backward(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		rows, vals := f.column(j)
		v := x[j] * f.inverse[j]
		for e := len(rows) - 1; e >= 0; e-- { // The newest result is needed last.
			v -= vals[e] * x[rows[e]]
		}
		x[j] = v
	}
}
