package bounded

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/flexquad/flexquad/internal/resource"
)

// A garbage counts the bytes that steps have left behind. Left to itself, the heap would double before they are used again.
type garbage float64

// add counts a step on a matrix of so many bytes. It has the garbage collected if memory is short, or if that is far quicker than a step.
func (g *garbage) add(budget resource.Budget, matrixBytes float64) {
	const perMatrixByte, large = 8, 8 << 20 // That allows for the preconditioner and the workspace.
	*g += garbage(perMatrixByte * matrixBytes)
	switch {
	case budget.MaxBytes() > 0 && !budget.Fits(2*float64(*g)):
		debug.FreeOSMemory()
	case matrixBytes > large && scannedBytes() < matrixBytes/4:
		runtime.GC()
	default:
		return
	}
	*g = 0
}

// scannedBytes returns how much of the whole program's memory a collection has to read.
func scannedBytes() float64 {
	sample := []metrics.Sample{{Name: "/gc/scan/total:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}
