package space

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A Measure finds two numbers from the same part of three vectors. It need not use them all.
type Measure func(u, v, w []float64) (first, second float64)

const (
	rowsPerPiece = 8 << 10
	maxPieces    = 64
)

// A scan takes a Measure of each piece of some vectors, in parallel.
type scan struct {
	measure         Measure
	u, v, w         []float64
	pieces          int
	firsts, seconds [maxPieces]float64
}

func (s *scan) run(measure Measure, u, v, w []float64) (firsts, seconds []float64) {
	s.measure = measure
	s.u = u
	s.v = v
	s.w = w
	s.pieces = min(len(u)/rowsPerPiece+1, maxPieces)
	par.Run(s, s.pieces)
	s.u = nil
	s.v = nil
	s.w = nil
	return s.firsts[:s.pieces], s.seconds[:s.pieces]
}

// Piece implements par.Task.
func (s *scan) Piece(k int) {
	n, pieces := int64(len(s.u)), int64(s.pieces)
	lo, hi := n*int64(k)/pieces, n*int64(k+1)/pieces
	s.firsts[k], s.seconds[k] = s.measure(s.u[lo:hi], s.v[lo:hi], s.w[lo:hi])
}

// Largest returns the largest of each of a measure's numbers, over this process's part of the vectors.
func (s *Space) Largest(measure Measure, u, v, w []float64) (first, second float64) {
	firsts, seconds := s.scan.run(measure, u, v, w)
	return slices.Max(firsts), slices.Max(seconds)
}

// TotalOf returns the sum of a measure's first number, across the processes.
func (s *Space) TotalOf(measure Measure, u, v, w []float64) float64 {
	firsts, _ := s.scan.run(measure, u, v, w)
	var sum float64
	for _, part := range firsts {
		sum += part
	}
	return s.Total(sum)
}
