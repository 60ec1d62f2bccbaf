//go:build !amd64 || purego

package tile

func subtractRows[T Float](x, a []T, stride int, y []T) { subtractRowsGo(x, a, stride, y) }

func subtractDots[T Float](y, a []T, stride int, x []T) { subtractDotsGo(y, a, stride, x) }

func scatter[T Float](dst []T, places []int32, src []T, sign T) { scatterGo(dst, places, src, sign) }

func rotate(w, a []float64, stride int, rotations []Rotation) { rotateGo(w, a, stride, rotations) }
