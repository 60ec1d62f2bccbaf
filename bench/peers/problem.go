package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/sparse"
)

// A system is a problem as every side gets it: a folder with the text file
// "shape", and a file of raw numbers for each of the slices.
type system struct {
	n              int
	relTol, absTol float64
	a              []float64 // all n² entries, or those of compressed rows
	rows, cols     []int32   // nil if it is dense
	b, start       []float64
	modes          []float64 // one after another
}

func expand(p bench.Problem) *system {
	n := p.A.Dim()
	s := &system{n: n, relTol: p.RelTol, absTol: p.AbsTol, b: p.B, start: p.Start, modes: slices.Concat(p.Modes...)}
	a, isSparse := p.A.(*sparse.Sym)
	if !isSparse {
		s.a = make([]float64, n*n)
		for i := range n {
			for j := i; j < n; j++ {
				v := p.A.At(i, j)
				s.a[i*n+j], s.a[j*n+i] = v, v
			}
		}
		return s
	}
	m, _ := (*spmv.Matrix)(a).CSR() // no problem here has 2³¹ entries
	s.rows, s.cols, s.a = m.Ptr, m.Col, m.Val
	return s
}

func raw[T float64 | int32](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
}

func (s *system) files() map[string][]byte {
	return map[string][]byte{"a": raw(s.a), "rows": raw(s.rows), "cols": raw(s.cols), "b": raw(s.b), "start": raw(s.start), "modes": raw(s.modes)}
}

func (s *system) save(folder string) error {
	err := os.WriteFile(filepath.Join(folder, "shape"), fmt.Appendln(nil, s.n, len(s.cols), s.relTol, s.absTol, len(s.modes)/s.n), 0o600)
	for name, data := range s.files() {
		err = errors.Join(err, writeSynced(filepath.Join(folder, name), data))
	}
	return err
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

func loadSystem(folder string) (*system, error) {
	shape, err := os.ReadFile(filepath.Join(folder, "shape"))
	if err != nil {
		return nil, err
	}
	var s system
	var entries, modes int
	if _, err := fmt.Sscan(string(shape), &s.n, &entries, &s.relTol, &s.absTol, &modes); err != nil {
		return nil, err
	}
	if entries > 0 {
		s.rows, s.cols = make([]int32, s.n+1), make([]int32, entries)
	} else {
		entries = s.n * s.n
	}
	s.a, s.b, s.start, s.modes = mem.Floats(entries), mem.Floats(s.n), mem.Floats(s.n), mem.Floats(modes*s.n)
	for name, data := range s.files() {
		f, err := os.Open(filepath.Join(folder, name))
		if err != nil {
			return nil, err
		}
		_, err = f.ReadAt(data, 0)
		if err = errors.Join(err, f.Close()); err != nil {
			return nil, err
		}
	}
	return &s, nil
}

// times is A·x by plain loops, for checking answers.
func (s *system) times(x []float64) []float64 {
	y := make([]float64, s.n)
	for i := range y {
		if s.rows == nil {
			y[i] = floats.Dot(s.a[i*s.n:][:s.n], x)
			continue
		}
		for k := s.rows[i]; k < s.rows[i+1]; k++ {
			y[i] += s.a[k] * x[s.cols[k]]
		}
	}
	return y
}

// rhs returns right-hand side j. The first is b; the others are b shuffled.
func (s *system) rhs(j int) []float64 {
	b := mem.Floats(s.n)
	for i := range b {
		b[i] = s.b[(i+j*97)%s.n]
	}
	return b
}

// check tests the answer that a side left for the work: one or more vectors.
// A solve may miss its tolerance by the factor slack.
func (s *system) check(folder, work string, slack float64) error {
	data, err := os.ReadFile(filepath.Join(folder, "answer"))
	if err != nil {
		return err
	}
	answer := make([]float64, len(data)/8)
	copy(raw(answer), data)
	within := func(got, want []float64, tol float64) error {
		if d := floats.Distance(got, want, 2); !(d <= tol) {
			return fmt.Errorf("the answer is off by %.3g, want at most %.3g", d, tol)
		}
		return nil
	}
	near := func(got, want []float64) error { return within(got, want, 1e-12*floats.Norm(want, 2)) }
	switch work {
	case "read":
		return near(answer, []float64{float64(s.n * (s.n + 1) / 256 * 128)})
	case "dot":
		return near(answer[:1], []float64{floats.Dot(s.b, s.start)})
	case "gemm":
		return near(answer, s.times(s.times(s.b)))
	case "gram":
		cols := s.gramColumns()
		return near(answer[:cols], s.times(s.times(append(slices.Clone(s.b[:cols]), make([]float64, s.n-cols)...)))[:cols])
	case "refuse":
		return nil
	case "axpy":
		return near(answer, floats.AddScaledTo(make([]float64, s.n), s.start, 0.5, s.b))
	}
	if len(answer) == 0 {
		return errors.New("there is no answer")
	}
	for j := 0; len(answer) > 0 && err == nil; j, answer = j+1, answer[s.n:] {
		if x, b := answer[:s.n], s.rhs(j); j >= 8 && j%37 != 0 {
			continue // plain loops are too slow for all of a thousand
		} else if work == "product" {
			err = near(x, s.times(b))
		} else {
			err = within(s.times(x), b, slack*math.Max(s.relTol*floats.Norm(b, 2), s.absTol))
		}
	}
	return err
}

// gramColumns is how many of A's columns make the X of a Gram matrix.
func (s *system) gramColumns() int { return s.n * 5 / 8 }
