package front

import "github.com/flexquad/flexquad/internal/kernel/tile"

// A Square is both triangles of a symmetric matrix over a front's columns. It is stored as
// panels of tile.Width columns, each by rows, and the last is as wide as the others.
type Square struct {
	N    int // a multiple of tile.Rows
	Data []float64
}

// Size returns the length that Data must have.
func (s *Square) Size() int { return s.N * tile.RoundUp(s.N, tile.Width[float64]()) }

// Bytes returns the size of Data, which may be more than an int can count.
func (s *Square) Bytes() float64 {
	return 8 * float64(s.N) * float64(tile.RoundUp(s.N, tile.Width[float64]()))
}

// Place returns the place in Data of entry (i,j).
func (s *Square) Place(i, j int) int {
	w := tile.Width[float64]()
	panel := j / w
	return (panel*s.N+i)*w + j - panel*w
}

// At returns the storage from entry (i,j) on. The next row is tile.Width further.
func (s *Square) At(i, j int) []float64 { return s.Data[s.Place(i, j):] }

// ReadRow copies the entries of row i from column j on into dst.
func (s *Square) ReadRow(dst []float64, i, j int) {
	for len(dst) > 0 {
		count := copy(dst, s.At(i, j)[:restOfPanel(j)])
		dst = dst[count:]
		j += count
	}
}

// restOfPanel counts the columns from j to the end of its panel.
func restOfPanel(j int) int { return tile.Width[float64]() - j%tile.Width[float64]() }

// Mirror copies the upper triangle's entries in the rows lo up to hi and the columns first up
// to end to their mirror images. All four bounds are multiples of tile.Rows.
func (s *Square) Mirror(lo, hi, first, end int) {
	for j := first; j < end; j += tile.Rows {
		for i := lo; i < min(hi, j); i += tile.Rows {
			transpose(s.At(j, i), s.At(i, j))
		}
		if lo <= j && j < hi {
			symmetrise(s.At(j, j))
		}
	}
}

// transpose sets a square block of tile.Rows rows to the transpose of another.
func transpose(dst, src []float64) {
	w := tile.Width[float64]()
	for i := range tile.Rows {
		row := (*[tile.Rows]float64)(dst[i*w:])
		column := src[i:][:(tile.Rows-1)*w+1]
		row[0], row[1] = column[0], column[w]
		row[2], row[3] = column[2*w], column[3*w]
		row[4], row[5] = column[4*w], column[5*w]
		row[6], row[7] = column[6*w], column[7*w]
	}
}

// symmetrise copies the upper triangle of a square block of tile.Rows rows to the lower.
func symmetrise(block []float64) {
	w := tile.Width[float64]()
	block = block[:(tile.Rows-1)*w+tile.Rows]
	for i := 1; i < tile.Rows; i++ {
		for j := range i {
			block[i*w+j] = block[j*w+i]
		}
	}
}
