//go:build !purego

package strip

import (
	"github.com/flexquad/flexquad/internal/kernel/tier"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// AVX-512 uses the kernels for AVX2.

func forward(blocks []Block, columns []int32, data, x []float64) int {
	if tier.Active == tier.Portable {
		return forwardGo(blocks, columns, data, x, 1)
	}
	return forwardFMA(blocks, columns, data, x)
}

func backward(blocks []Block, columns []int32, data, x []float64) int {
	if tier.Active == tier.Portable {
		return backwardGo(blocks, columns, data, x, 1)
	}
	return backwardFMA(blocks, columns, data, x)
}

func forwardLanes(blocks []Block, columns []int32, data, x []float64, width int) int {
	if tier.Active == tier.Portable {
		return forwardLanesGo(blocks, columns, data, x, width)
	}
	return forwardLanesFMA(blocks, columns, data, x, width)
}

func backwardLanes(blocks []Block, columns []int32, data, x []float64, width int) int {
	if tier.Active == tier.Portable {
		return backwardLanesGo(blocks, columns, data, x, width)
	}
	return backwardLanesFMA(blocks, columns, data, x, width)
}

func rotateFull(columns []int32, u []float64, rotations *[MaxHeight]tile.Rotation, w []float64) {
	if tier.Active == tier.Portable {
		rotateGo(columns, u, rotations[:], w)
		return
	}
	rotateFMA(columns, u, rotations, w)
}

//go:noescape
func rotateFMA(columns []int32, u []float64, rotations *[MaxHeight]tile.Rotation, w []float64)

//go:noescape
func forwardFMA(blocks []Block, columns []int32, data, x []float64) int

//go:noescape
func backwardFMA(blocks []Block, columns []int32, data, x []float64) int

//go:noescape
func forwardLanesFMA(blocks []Block, columns []int32, data, x []float64, width int) int

//go:noescape
func backwardLanesFMA(blocks []Block, columns []int32, data, x []float64, width int) int
