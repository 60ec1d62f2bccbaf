// Package system hands a problem to the timed programs, and checks their answers.
//
// A system is saved as a folder, so that every program reads the same numbers. The text
// file "shape" has the sizes and tolerances, and each slice is a file of raw numbers.
// A program leaves its result in the file "answer". native/side.h is the reader for C.
package system

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"unsafe"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/sparse"
)

// A System is a problem in plain arrays.
type System struct {
	N              int
	RelTol, AbsTol float64
	A              []float64 // all N² entries, or those of compressed rows
	RowPtr, Cols   []int     // both triangles, sorted in each row; nil if it is dense
	B, Start       []float64
	Modes          []float64 // one after another
	Folder         string    // where it was saved or loaded from

	minimiser []float64 // the true x, if there are constraints
}

// New copies a problem's matrix into plain arrays.
func New(p bench.Problem) *System {
	n := p.A.Dim()
	s := &System{N: n, RelTol: p.RelTol, AbsTol: p.AbsTol, B: p.B, Start: p.Start, Modes: slices.Concat(p.Modes...)}
	if a, ok := p.A.(*sparse.Sym); ok {
		s.RowPtr, s.Cols, s.A = a.CSR()
		return s
	}
	s.A = make([]float64, n*n)
	for i := range n {
		for j := i; j < n; j++ {
			v := p.A.At(i, j)
			s.A[i*n+j], s.A[j*n+i] = v, v
		}
	}
	return s
}

// Matrix builds flexquad's matrix from the arrays, by the constructor that the manual names for them.
func (s *System) Matrix() (bench.Matrix, error) {
	if s.IsDense() {
		return dense.NewSym(s.N, s.A)
	}
	return sparse.NewCSR(s.N, s.RowPtr, s.Cols, s.A)
}

// IsDense reports whether A holds all the entries.
func (s *System) IsDense() bool { return s.RowPtr == nil }

// DiagonalIndex returns where entry (i,i) of a sparse matrix is in A.
func (s *System) DiagonalIndex(i int) int {
	start := s.RowPtr[i]
	return start + slices.Index(s.Cols[start:s.RowPtr[i+1]], i)
}

// Probe returns the vector by which a matrix that a program has built is tested. Unlike B it has no zeros.
func (s *System) Probe() []float64 {
	v := make([]float64, s.N)
	for i := range v {
		v[i] = math.Cos(float64(i))
	}
	return v
}

// RightHandSide returns number j of many. The first is B, and the others are B rotated.
func (s *System) RightHandSide(j int) []float64 {
	const rotation = 97
	b := mem.Floats(s.N)
	for i := range b {
		b[i] = s.B[(i+j*rotation)%s.N]
	}
	return b
}

// GramColumns is how many of A's columns make the X of a Gram matrix.
func (s *System) GramColumns() int { return s.N * 5 / 8 }

func bytesOf[T float64 | int](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
}

// arrays returns the storage of each slice, by the name of its file.
func (s *System) arrays() map[string][]byte {
	return map[string][]byte{
		"a":     bytesOf(s.A),
		"rows":  bytesOf(s.RowPtr),
		"cols":  bytesOf(s.Cols),
		"b":     bytesOf(s.B),
		"start": bytesOf(s.Start),
		"modes": bytesOf(s.Modes),
	}
}

func (s *System) shape() []byte {
	return fmt.Appendln(nil, s.N, len(s.Cols), s.RelTol, s.AbsTol, len(s.Modes)/s.N)
}

// Digest returns a hash of all the numbers.
func (s *System) Digest() string {
	hash := sha256.New()
	hash.Write(s.shape())
	arrays := s.arrays()
	for _, name := range slices.Sorted(maps.Keys(arrays)) {
		hash.Write(arrays[name])
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Save writes the system into a folder.
func (s *System) Save(folder string) error {
	s.Folder = folder
	files := s.arrays()
	files["shape"] = s.shape()
	return writeAll(folder, files)
}

func writeAll(folder string, files map[string][]byte) error {
	for name, data := range files {
		if err := writeSynced(filepath.Join(folder, name), data); err != nil {
			return err
		}
	}
	return nil
}

// writeSynced waits for the disk, so that it is not busy during a timing.
func writeSynced(path string, data []byte) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Sync(), f.Close())
}

// Load reads what Save wrote.
func Load(folder string) (*System, error) {
	shape, err := os.ReadFile(filepath.Join(folder, "shape"))
	if err != nil {
		return nil, err
	}
	s := System{Folder: folder}
	var nonzeros, modes int
	if _, err := fmt.Sscan(string(shape), &s.N, &nonzeros, &s.RelTol, &s.AbsTol, &modes); err != nil {
		return nil, err
	}
	if nonzeros > 0 {
		s.RowPtr = mem.Make[int](s.N + 1)
		s.Cols = mem.Make[int](nonzeros)
		s.A = mem.Floats(nonzeros)
	} else {
		s.A = mem.Floats(s.N * s.N)
	}
	s.B = mem.Floats(s.N)
	s.Start = mem.Floats(s.N)
	s.Modes = mem.Floats(modes * s.N)
	return &s, readAll(folder, s.arrays())
}

func readAll(folder string, files map[string][]byte) error {
	for name, data := range files {
		if err := readInto(data, filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	return nil
}

func readInto(data []byte, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = f.ReadAt(data, 0)
	return errors.Join(err, f.Close())
}

// SaveAnswer leaves a program's result in the folder.
func SaveAnswer(folder string, answer []float64) error {
	return os.WriteFile(filepath.Join(folder, "answer"), bytesOf(answer), 0o600)
}

// TakeAnswer reads a program's result, and removes it so that it cannot pass for the next one's.
func TakeAnswer(folder string) ([]float64, error) {
	path := filepath.Join(folder, "answer")
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	answer := make([]float64, len(data)/8)
	copy(bytesOf(answer), data)
	return answer, os.Remove(path)
}
