package flex

import "math"

// fillRandom writes the elements from offset on of a random column. Each is a
// hash of the seed, the iteration and its index, so a Direction needs no state
// and a distributed run draws the same column as a single process.
func fillRandom(v []float64, d Direction, iteration, offset int) {
	const stride = 0x9e3779b97f4a7c15 // SplitMix64's
	key := scramble(scramble(d.seed+stride) + uint64(iteration)*stride)
	for i := range v {
		u := (float64(scramble(key+uint64(offset+i)*stride)>>12) + 0.5) * 0x1p-52
		if d.kind == normal {
			u = math.Sqrt2 * math.Erfinv(2*u-1)
		}
		v[i] = u
	}
}

func scramble(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
