package tile

// A View is a matrix with entry (i,j) at Data[i*Row+j*Col].
type View[T Float] struct {
	Data     []T
	Row, Col int
}

// ByRows returns the view of a matrix whose rows lie a stride apart.
func ByRows[T Float](data []T, stride int) View[T] { return View[T]{data, stride, 1} }

// ByColumns returns the view of a matrix whose columns lie a stride apart.
func ByColumns[T Float](data []T, stride int) View[T] { return View[T]{data, 1, stride} }

// From returns the view whose first entry is (i,j).
func (v View[T]) From(i, j int) View[T] { return View[T]{v.Data[i*v.Row+j*v.Col:], v.Row, v.Col} }

// Transpose returns the transposed view.
func (v View[T]) Transpose() View[T] { return View[T]{v.Data, v.Col, v.Row} }
