//go:build purego || !amd64

package tiny

func eliminate(f *Factor, _ int) { eliminateGo(f) }
