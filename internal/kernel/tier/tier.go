// Package tier picks the family of kernels that this CPU runs.
package tier

// A Tier is one family of kernels.
type Tier uint8

// The tiers. Portable is plain Go and runs everywhere.
const (
	Portable Tier = iota
	AVX2
	AVX512
	NEON
)

// Active is the tier in use: the last of Supported. Only tests assign to it,
// and only while no kernel runs.
var Active = Supported[len(Supported)-1]

func (t Tier) String() string {
	return [...]string{"portable", "avx2", "avx512", "neon"}[t]
}
