//go:build purego || !amd64

package strip

import "github.com/flexquad/flexquad/internal/kernel/tile"

func forward(blocks []Block, columns []int32, data, x []float64) int {
	return forwardGo(blocks, columns, data, x, 1)
}

func backward(blocks []Block, columns []int32, data, x []float64) int {
	return backwardGo(blocks, columns, data, x, 1)
}

func forwardLanes(blocks []Block, columns []int32, data, x []float64, width int) int {
	return forwardLanesGo(blocks, columns, data, x, width)
}

func backwardLanes(blocks []Block, columns []int32, data, x []float64, width int) int {
	return backwardLanesGo(blocks, columns, data, x, width)
}

func rotateFull(columns []int32, u []float64, rotations *[MaxHeight]tile.Rotation, w []float64) {
	rotateGo(columns, u, rotations[:], w)
}
