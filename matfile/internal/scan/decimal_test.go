package scan

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestNumbersAreRoundedAsStrconvRoundsThem(t *testing.T) {
	rng := check.Rand(1)
	for range 100_000 {
		const bitsOfATie = 54
		tie := (rng.Uint64()>>(64-bitsOfATie) | 1<<(bitsOfATie-1) | 1) << rng.IntN(10) // half way between two float64s
		v := math.Ldexp(rng.NormFloat64(), rng.IntN(200)-100)
		for _, text := range []string{
			fmt.Sprintf("%de%d", rng.Uint64()>>rng.IntN(64), rng.IntN(70)-35),
			fmt.Sprint(tie + rng.Uint64N(3) - 1),
			fmt.Sprintf("%d.5", tie>>11+1<<52),
			fmt.Sprintf("%.*e", rng.IntN(22), v),
			fmt.Sprintf("%.*f", rng.IntN(30), v),
		} {
			want := check.Must(strconv.ParseFloat(text, 64))
			if got, _, ok := Number([]byte(text)); !ok || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s is read as %v, want %v", text, got, want)
			}
		}
	}
}
