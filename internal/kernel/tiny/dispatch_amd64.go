//go:build !purego

package tiny

import "github.com/flexquad/flexquad/internal/kernel/tier"

func eliminate(f *Factor, padded int) {
	if tier.Active == tier.Portable {
		eliminateGo(f)
	} else {
		eliminateFMA(f, padded)
	}
}

//go:noescape
func eliminateFMA(f *Factor, padded int)
