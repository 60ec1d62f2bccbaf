package system

// This file has the other forms of A, which only some workloads start from.

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/matfile"
)

// Triplets are entries in any order. Those at one place add up.
type Triplets struct {
	Rows, Cols []int
	Vals       []float64
}

func (t *Triplets) add(i, j int, v float64) {
	t.Rows = append(t.Rows, i)
	t.Cols = append(t.Cols, j)
	t.Vals = append(t.Vals, v)
}

// arrays returns the storage of each slice, by the name of its file.
func (t *Triplets) arrays() map[string][]byte {
	return map[string][]byte{
		"triplet-rows": bytesOf(t.Rows),
		"triplet-cols": bytesOf(t.Cols),
		tripletValues:  bytesOf(t.Vals),
	}
}

const tripletValues = "triplet-vals"

// triplets splits a sparse A as an assembly would give it, with an element for each unknown
// and its neighbours. There are about three triplets for each entry, as with triangles or hexahedra.
func (s *System) triplets() (t Triplets) {
	for i := range s.N {
		start, end := s.RowPtr[i], s.RowPtr[i+1]
		share := s.A[s.DiagonalIndex(i)] / float64(end-start)
		for k := start; k < end; k++ {
			t.add(i, i, share)
			if j := s.Cols[k]; j != i {
				t.add(i, j, s.A[k]/2)
				t.add(j, i, s.A[k]/2)
			}
		}
	}
	return t
}

// SaveTriplets adds a sparse A's triplets to the system's folder.
func (s *System) SaveTriplets() error {
	t := s.triplets()
	return writeAll(s.Folder, t.arrays())
}

// LoadTriplets reads what SaveTriplets wrote.
func (s *System) LoadTriplets() (Triplets, error) {
	const bytesPerValue = 8
	info, err := os.Stat(filepath.Join(s.Folder, tripletValues))
	if err != nil {
		return Triplets{}, err
	}
	count := int(info.Size() / bytesPerValue)
	t := Triplets{Rows: mem.Make[int](count), Cols: mem.Make[int](count), Vals: mem.Floats(count)}
	return t, readAll(s.Folder, t.arrays())
}

// MarketPath returns the path of the file that SaveMarket writes.
func (s *System) MarketPath() string { return filepath.Join(s.Folder, "a.mtx") }

// SaveMarket adds one triangle of A to the system's folder, as an uncompressed Matrix Market file.
func (s *System) SaveMarket() error {
	a, err := s.Matrix()
	if err != nil {
		return err
	}
	f, err := os.Create(s.MarketPath())
	if err != nil {
		return err
	}
	err = matfile.WriteMatrix(f, a, matfile.MatrixMarket)
	return errors.Join(err, f.Sync(), f.Close())
}
