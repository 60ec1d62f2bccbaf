//go:build !purego

package tier

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// Supported lists the tiers this CPU can run, slowest first.
var Supported = func() []Tier {
	avx2 := runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	switch {
	case runtime.GOARCH == "arm64": // NEON is part of the base architecture
		return []Tier{Portable, NEON}
	case avx2 && cpu.X86.HasAVX512F:
		return []Tier{Portable, AVX2, AVX512}
	case avx2:
		return []Tier{Portable, AVX2}
	}
	return []Tier{Portable}
}()
