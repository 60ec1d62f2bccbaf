package features

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// Rows describes a sample of a sparse matrix's rows. A tie is an entry off the diagonal,
// and its strength is |aᵢⱼ|/√(aᵢᵢ·aⱼⱼ).
type Rows struct {
	// Positive is the share of the ties' strength that is in positive entries. It is near 0 for
	// diffusion and graphs, about a half for structures, and 1 for a mass matrix.
	Positive float64

	// Slack is |Σⱼaᵢⱼ|/aᵢᵢ in the median row, or 1 if that is less. A mass
	// term gives every row some slack, and a held boundary gives it only to a few.
	Slack float64

	// Strength is the sum of a row's strengths, and Strongest is the greatest of them, as means over the rows.
	Strength, Strongest float64

	// Squares is the sum of the squares of a row's strengths, as a mean over the rows. It is
	// the variance of the eigenvalues of A, once that is scaled to a unit diagonal.
	Squares float64

	// NearlyParallel is the mean of −log(1 − s²) for a row's strongest tie s. It is
	// large where pairs of unknowns move as one.
	NearlyParallel float64

	// Spread is the standard deviation of log aᵢᵢ. Jump is the mean of |log(aᵢᵢ/aⱼⱼ)| over the ties.
	Spread, Jump float64

	Full    float64 // the share of rows with no gap between their ends, as in a band
	Chained float64 // the share with at most two ties
	Cliques float64 // the mean share of a row's columns that a neighbouring row has too
}

// A user's type is read entry by entry, so only a few of its rows are.
const foreignSamples = 4

// sampleCount returns how many rows to read. Reading one costs as much as a product spends on some hundreds.
func sampleCount(a entries.Matrix) int {
	const fewest, most, rowsPerSample = 8, 192, 128
	if entries.Sparse(a) == nil {
		return foreignSamples
	}
	return min(fewest+a.Dim()/rowsPerSample, most)
}

// drawRow returns the number of row k of a sample.
func drawRow(k, n int) int { return int(random.NewStream(0, 4).Bits(k) % uint64(n)) }

// meanRowLength estimates that of a user's type.
func meanRowLength(a entries.Matrix) float64 {
	var row []spmv.Entry
	total := 0
	for k := range foreignSamples {
		row = entries.AppendRow(row[:0], a, drawRow(k, a.Dim()), a.Dim())
		total += len(row)
	}
	return float64(total) / foreignSamples
}

// A rowSampler adds up the features of the rows that it is shown.
type rowSampler struct {
	a          entries.Matrix
	diag       []float64
	row, other []spmv.Entry

	sums          Rows
	count         float64 // the rows that have a tie, which are the only ones that count
	slacks        []float64
	logs, squares float64 // the sums of log aᵢᵢ and of its square
}

func sampleRows(a entries.Matrix, diag []float64) Rows {
	const usualLength = 32
	samples := sampleCount(a)
	s := rowSampler{
		a:      a,
		diag:   diag,
		row:    make([]spmv.Entry, 0, usualLength),
		other:  make([]spmv.Entry, 0, usualLength),
		slacks: make([]float64, 0, samples),
	}
	for k := range samples {
		i := drawRow(k, a.Dim())
		s.row = entries.AppendRow(s.row[:0], a, i, a.Dim())
		ties := slices.DeleteFunc(s.row, func(e spmv.Entry) bool { return int(e.Col) == i })
		if len(ties) == 0 {
			continue
		}
		s.count++
		s.addValues(i, ties)
		neighbour := int(ties[drawRow(samples+k, len(ties))].Col)
		s.addPattern(i, neighbour, ties)
	}
	return s.means()
}

// addValues adds what the values in row i show.
func (s *rowSampler) addValues(i int, ties []spmv.Entry) {
	const closestToParallel = 1e-12
	own := s.diag[i]
	root := math.Sqrt(own)
	sum := own
	var total, positive, strongest float64
	for _, tie := range ties {
		strength := bounded(math.Abs(tie.Val) / root / math.Sqrt(s.diag[tie.Col]))
		total += strength
		s.sums.Squares += strength * strength
		strongest = max(strongest, strength)
		if tie.Val > 0 {
			positive += strength
		}
		sum += tie.Val
	}
	s.slacks = append(s.slacks, bounded(math.Abs(sum)/own))
	s.sums.Positive += bounded(positive / max(total, math.SmallestNonzeroFloat64))
	s.sums.Strength += total
	s.sums.Strongest += strongest
	s.sums.NearlyParallel -= math.Log(max(1-strongest*strongest, closestToParallel))

	logDiagonal := math.Log(own) - math.Log(s.diag[0])
	s.logs += logDiagonal
	s.squares += logDiagonal * logDiagonal
}

// bounded returns v within [0,1]. A matrix that is not finite or not definite
// may give anything, even a NaN, and the solve is left to report that.
func bounded(v float64) float64 {
	if v >= 0 && v < 1 {
		return v
	}
	return 1
}

// addPattern adds what the columns of row i show, beside those of one neighbour.
func (s *rowSampler) addPattern(i, neighbour int, ties []spmv.Entry) {
	n := s.a.Dim()
	length := len(ties) + 1
	first := min(i, int(ties[0].Col))
	last := max(i, int(ties[len(ties)-1].Col))
	if last-first < length {
		s.sums.Full++
	}
	if len(ties) <= 2 {
		s.sums.Chained++
	}

	s.sums.Jump += math.Abs(math.Log(s.diag[i]) - math.Log(s.diag[neighbour]))
	sparse := entries.Sparse(s.a)
	if sparse != nil && len(sparse.Columns(neighbour)) > denseRowLength(n) {
		return // An ordering sets such a row apart, and reading it would be dear.
	}
	s.other = entries.AppendRow(s.other[:0], s.a, neighbour, n)
	s.sums.Cliques += float64(max(sharedColumns(ties, s.other)-1, 0)) / float64(len(ties))
}

// denseRowLength returns the length from which a row is so nearly full that the features pass over it.
func denseRowLength(n int) int { return int(10 * math.Sqrt(float64(n))) }

// sharedColumns counts the columns that two sorted rows have in common.
func sharedColumns(these, those []spmv.Entry) (count int) {
	next := 0
	for _, e := range these {
		for next < len(those) && those[next].Col < e.Col {
			next++
		}
		if next < len(those) && those[next].Col == e.Col {
			count++
		}
	}
	return count
}

// means turns the sums into the features.
func (s *rowSampler) means() Rows {
	if s.count == 0 { // The matrix is diagonal, as far as the sample shows.
		return Rows{Slack: 1, Full: 1, Chained: 1}
	}
	slices.Sort(s.slacks)
	meanLog := s.logs / s.count
	return Rows{
		Positive:       s.sums.Positive / s.count,
		Slack:          s.slacks[len(s.slacks)/2],
		Strength:       s.sums.Strength / s.count,
		Strongest:      s.sums.Strongest / s.count,
		Squares:        s.sums.Squares / s.count,
		NearlyParallel: s.sums.NearlyParallel / s.count,
		Spread:         math.Sqrt(max(s.squares/s.count-meanLog*meanLog, 0)),
		Jump:           s.sums.Jump / s.count,
		Full:           s.sums.Full / s.count,
		Chained:        s.sums.Chained / s.count,
		Cliques:        s.sums.Cliques / s.count,
	}
}
