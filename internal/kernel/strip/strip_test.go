package strip

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// randomFactor returns strips of small whole numbers, and the rows of I+L and the d that they stand for.
func randomFactor(rng *rand.Rand, n int) (m Matrix, blocks []Block, unit [][]float64, d []float64) {
	for i := range n {
		unit = append(unit, make([]float64, n))
		unit[i][i] = 1
		d = append(d, float64(int(1)<<rng.IntN(3)))
	}
	for first := 0; first < n; {
		height := min(1+rng.IntN(MaxHeight), n-first)
		b := Block{First: int32(first), Height: int32(height), Start: int32(len(m.Columns)), Data: len(m.Data)}
		m.Data = append(m.Data, d[first:first+height]...)
		for j := first + 1; j < n; j++ {
			isFurther := j >= first+height
			if isFurther && rng.IntN(n-first) > 5 {
				continue
			}
			if isFurther {
				m.Columns = append(m.Columns, int32(j))
			}
			for i := first; i < min(j, first+height); i++ {
				unit[i][j] = float64(rng.IntN(7) - 3)
				m.Data = append(m.Data, unit[i][j])
			}
		}
		b.End = int32(len(m.Columns))
		blocks = append(blocks, b)
		first += height
	}
	return m, blocks, unit, d
}

func TestSolvesAreExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for seed, n := range []int{1, 2, 5, 40, 41, 700} {
			for _, width := range []int{1, Lanes, 3 * Lanes} {
				rng := check.Rand(seed)
				m, blocks, unit, d := randomFactor(rng, n)
				want := check.Ints(rng, n*width)
				clear(want[:n/3*width]) // The forward solve skips these rows.

				// U is D⁻¹·(I+L).
				transposed, direct := make([]float64, n*width), make([]float64, n*width)
				for i, row := range unit {
					for j, l := range row {
						for c := range width {
							transposed[j*width+c] += l / d[i] * want[i*width+c]
							direct[i*width+c] += l / d[i] * want[j*width+c]
						}
					}
				}
				for left := blocks; len(left) > 0; {
					left = left[m.Forward(left, transposed, width):]
				}
				for left := blocks; len(left) > 0; {
					left = left[:len(left)-m.Backward(left, direct, width)]
				}
				check.Close(t, fmt.Sprint(n, " rows of ", width), slices.Concat(transposed, direct), slices.Concat(want, want), 0)
			}
		}
	})
}

func TestASolveStopsAtABlockThatIsNoStrip(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		m := Matrix{Data: []float64{1}}
		row, wide := Block{Height: 1}, Block{Height: MaxHeight + 1}
		blocks := []Block{row, wide, row, row}
		for _, width := range []int{1, Lanes} {
			x := make([]float64, width)
			if down, up := m.Forward(blocks, x, width), m.Backward(blocks, x, width); down != 1 || up != 2 {
				t.Errorf("it takes %d blocks forward and %d backward", down, up)
			}
		}
	})
}

func TestRotationsAreExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		const n = 60
		rng := check.Rand(1)
		m, blocks, _, _ := randomFactor(rng, n)
		for _, b := range blocks {
			height := int(b.Height)
			w := check.Ints(rng, n)
			wantData, wantW := slices.Clone(m.Data), slices.Clone(w)
			var rotations []tile.Rotation
			for r := range height {
				c := check.Ints(rng, 4)
				rotations = append(rotations, tile.Rotation{P: c[0], Q: c[1], A: c[2], B: c[3]})
				for k, j := range m.Columns[b.Start:b.End] {
					entry := &wantData[b.Data+HeadSize(height)+k*height+r]
					*entry, wantW[j] = rotations[r].Apply(*entry, wantW[j])
				}
			}
			m.Rotate(&b, rotations, w)
			check.Close(t, fmt.Sprint("height ", height), slices.Concat(m.Data, w), slices.Concat(wantData, wantW), 0)
		}
	})
}
