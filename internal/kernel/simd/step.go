package simd

import "math"

// A Step is the update of one iterate and its gradient:
//
//	Move = Σⱼ Coef[j]·Dirs[j]       X += Scale·Move
//	Image = Σⱼ Coef[j]·Images[j]    G −= Image
//
// Move may be one of Dirs, as may G, and Image one of Images.
type Step struct {
	Coef              []float64   // not empty
	Dirs, Images      [][]float64 // as many as Coef
	Move, Image, G, X []float64
	Scale             float64
}

// Take takes the step over the elements lo to hi, and returns G·G over them. X
// must stay finite: it leaves alone any element that would not, and counts those.
func (s *Step) Take(lo, hi int) (square, refused float64) {
	square, end := step(s, lo, lo+body(hi-lo))
	for i := end; i < hi; i++ {
		var move, image float64
		for j, c := range s.Coef {
			move += c * s.Dirs[j][i]
			image += c * s.Images[j][i]
		}
		g := s.G[i] - image
		s.Move[i], s.Image[i] = move, image
		s.G[i] = g
		square += g * g
		refused += advance(&s.X[i], s.Scale*move)
	}
	return square, refused
}

// stepInParts does the step with the simpler kernels. It stops before
// the first part in which X might overflow, and returns how far it came.
func stepInParts(s *Step, lo, hi int) (square float64, end int) {
	var move [512]float64
	for ; lo < hi; lo += len(move) {
		n := min(len(move), hi-lo)
		clear(move[:n])
		for j, c := range s.Coef {
			Axpy(move[:n], c, s.Dirs[j][lo:][:n])
		}
		if !cannotOverflow(s.Scale, move[:n]) {
			return square, lo
		}
		g, image := s.G[lo:][:n], s.Image[lo:][:n]
		combine(s.Image, s.Coef, s.Images, lo, lo+n, false)
		copy(s.Move[lo:], move[:n])
		Axpy(s.X[lo:][:n], s.Scale, move[:n])
		Axpy(g, -1, image)
		square += Dot(g, g)
	}
	return square, hi
}

// Advance sets y += a·x for a finite y that must stay so, as Step.Take does.
func Advance(y []float64, a float64, x []float64) (refused float64) {
	if cannotOverflow(a, x) {
		Axpy(y, a, x)
		return 0
	}
	for i := range y {
		refused += advance(&y[i], a*x[i])
	}
	return refused
}

// cannotOverflow reports whether adding a·x to a finite vector cannot overflow. If x·x is finite, each
// |x[i]| is under 2⁵¹², so each product is under 2⁹⁶², far below the largest number's last place.
func cannotOverflow(a float64, x []float64) bool {
	return math.Abs(a) < 0x1p+450 && Dot(x, x) <= math.MaxFloat64
}

// advance adds to y unless the sum would not be finite. It returns 1 if it refuses, and otherwise 0.
func advance(y *float64, by float64) (refused float64) {
	if v := *y + by; math.Abs(v) <= math.MaxFloat64 {
		*y = v
		return 0
	}
	return 1
}
