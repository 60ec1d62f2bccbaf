//go:build !linux

package mem

func adviseHuge([]float64) {}
