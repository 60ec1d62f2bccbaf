//go:build purego || !amd64

package strip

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
