package precond

// Auto
func Auto(a Matrix) (*Preconditioner, error) { return Jacobi(a) }
