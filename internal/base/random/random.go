// Package random draws numbers that depend on a seed and an index alone, so that
// any thread or process can draw any of them. The hash is that of SplitMix64
// (Steele, Lea and Flood).
package random

// A Stream is a sequence of random numbers.
type Stream uint64

// stride is 2⁶⁴ divided by the golden ratio, the step between the states of SplitMix64.
const stride = 0x9e3779b97f4a7c15

// NewStream returns stream number k of a seed.
func NewStream(seed uint64, k int) Stream {
	return Stream(scramble(scramble(seed+stride) + uint64(k)*stride))
}

// Bits returns number i of the stream.
func (s Stream) Bits(i int) uint64 { return scramble(uint64(s) + uint64(i)*stride) }

// Uniform returns number i of the stream, strictly between 0 and 1.
// It is the middle of one of 2⁵² equal intervals.
func (s Stream) Uniform(i int) float64 { return (float64(s.Bits(i)>>12) + 0.5) * 0x1p-52 }

// scramble is a bijection in which each bit of z changes about half of the result's.
func scramble(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Sign returns number i of the stream as 1 or −1.
func (s Stream) Sign(i int) float64 { return float64(int(s.Bits(i)>>63)*2 - 1) }

// Signs fills v with the stream's first signs.
func (s Stream) Signs(v []float64) {
	for i := range v {
		v[i] = s.Sign(i)
	}
}
