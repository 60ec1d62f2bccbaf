//go:build purego || !(amd64 || arm64)

package tile

const takesHalfLines = true

func multiply[T Float](mode Mode, depth, width int, c []T, rowC int, a []T, rowA, stepA int, b []T, stepB int) {
	multiplyGo(mode, depth, width, c, rowC, a, rowA, stepA, b, stepB)
}

func substitute[T Float](u *Triangle[T], at, step int, x []T, first, rowX, width int, grain T) {
	substituteGo(u, at, step, x, first, rowX, width, grain)
}

func convert[T Float]([]T, float64, []float64, []float64, T) (done int) { return 0 }
