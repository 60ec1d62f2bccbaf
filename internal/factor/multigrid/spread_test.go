package multigrid_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/team"
)

// A system is a whole problem, which the ranks of a test share.
type system struct {
	a     *csr.Matrix
	diag  []float64
	b     []float64
	modes [][]float64
}

func newSystem(a entries.Matrix, b []float64, modes [][]float64) *system {
	return &system{a: check.Must(entries.CSR(resource.Unlimited, a)), diag: check.Must(entries.Diagonal(a)), b: b, modes: modes}
}

func named(name string, n int) *system {
	p := check.Must(bench.Named(name, n, 1))
	return newSystem(p.A, p.B, p.Modes)
}

// part returns a copy of the rows lo up to hi.
func (s *system) part(lo, hi int) multigrid.Part {
	rows := make([]int32, hi-lo)
	for i := range rows {
		rows[i] = int32(lo + i)
	}
	part := multigrid.Part{A: ranks.PickRows(s.a, rows, 1), Diag: s.diag[lo:hi]}
	for _, mode := range s.modes {
		part.Modes = append(part.Modes, mode[lo:hi])
	}
	return part
}

// evenCuts returns the first row of each of so many ranks, and then the number of rows.
func (s *system) evenCuts(size int) (cuts []int) {
	for rank := range size + 1 {
		cuts = append(cuts, s.a.Rows*rank/size)
	}
	return cuts
}

func (s *system) serial() factor.Factor {
	part := s.part(0, s.a.Rows)
	return check.Must(multigrid.New(resource.Unlimited, part.A, part.Diag, multigrid.Options{Modes: part.Modes}))
}

// A spread is a hierarchy whose ranks wait for vectors, so that it looks like a serial one.
type spread struct {
	cuts    []int
	jobs    []chan [2][]float64 // dst and r
	done    chan struct{}
	traffic []team.Traffic // of each rank's last cycle
}

func (s *system) spread(t testing.TB, cuts []int) *spread {
	size := len(cuts) - 1
	h := &spread{cuts: cuts, done: make(chan struct{}), traffic: make([]team.Traffic, size)}
	for range size {
		jobs := make(chan [2][]float64)
		h.jobs = append(h.jobs, jobs)
		t.Cleanup(func() { close(jobs) })
	}
	go team.Run(size, func(m *team.Member) {
		lo, hi := cuts[m.Rank()], cuts[m.Rank()+1]
		f := check.Must(multigrid.NewAcross(resource.NewBudget(context.Background(), 0), m, s.part(lo, hi)))
		for job := range h.jobs[m.Rank()] {
			m.Traffic = team.Traffic{}
			f.Apply(job[0][lo:hi], job[1][lo:hi])
			h.traffic[m.Rank()] = m.Traffic
			h.done <- struct{}{}
		}
	})
	return h
}

func (h *spread) Apply(dst, r []float64) {
	for _, jobs := range h.jobs {
		jobs <- [2][]float64{dst, r}
	}
	for range h.jobs {
		<-h.done
	}
}

// busiest returns the most messages and the most bytes that a rank has sent in the last cycle.
func (h *spread) busiest() (messages, bytes int) {
	for _, sent := range h.traffic {
		messages = max(messages, sent.Messages)
		bytes = max(bytes, sent.Bytes)
	}
	return messages, bytes
}

// iterations returns how many the textbook's CG takes to a relative residual of 1e-8.
func (s *system) iterations(m factor.Factor) int {
	const limit = 500
	n := s.a.Rows
	r := slices.Clone(s.b)
	z, p, ap := make([]float64, n), make([]float64, n), make([]float64, n)
	previous := math.Inf(1)
	for k := range limit {
		if check.Norm(r) <= 1e-8*check.Norm(s.b) {
			return k
		}
		m.Apply(z, r)
		slope := check.Dot(r, z)
		for i := range p {
			p[i] = z[i] + slope/previous*p[i]
		}
		s.a.MulRows(ap, p, 0, n)
		length := slope / check.Dot(p, ap)
		for i := range r {
			r[i] -= length * ap[i]
		}
		previous = slope
	}
	return limit
}

// BenchmarkRanks counts the iterations on 2 to 16 ranks, and their ratio to those on one.
func BenchmarkRanks(b *testing.B) {
	for _, name := range []string{"poisson", "jumps", "triangles", "tetrahedra", "beam"} {
		b.Run(name, func(b *testing.B) {
			s := named(name, 0)
			alone := s.iterations(s.serial())
			for _, size := range []int{2, 4, 8, 16} {
				b.Run(fmt.Sprint(size), func(b *testing.B) {
					iterations := s.report(b, size)
					b.ReportMetric(float64(alone), "alone")
					b.ReportMetric(float64(iterations)/float64(alone), "ratio")
				})
			}
		})
	}
}

// report solves on so many ranks, and reports the iterations and the busiest rank's traffic in a cycle.
func (s *system) report(b *testing.B, size int) (iterations int) {
	h := s.spread(b, s.evenCuts(size))
	for b.Loop() {
		iterations = s.iterations(h)
	}
	messages, bytes := h.busiest()
	b.ReportMetric(float64(s.a.Rows), "rows")
	b.ReportMetric(float64(iterations), "iterations")
	b.ReportMetric(float64(messages), "messages/cycle")
	b.ReportMetric(float64(bytes), "sent-B/cycle")
	return iterations
}

// BenchmarkGrowth counts the iterations on Poisson's equation, with about 50³ unknowns on each rank.
func BenchmarkGrowth(b *testing.B) {
	for _, size := range []int{1, 2, 4, 8, 16} {
		b.Run(fmt.Sprint(size), func(b *testing.B) { named("poisson", size*50*50*50).report(b, size) })
	}
}

// BenchmarkCubes counts the traffic of a cycle if each rank has a cube of the grid, and not a slab.
func BenchmarkCubes(b *testing.B) {
	const side = 32
	for _, across := range []int{2, 3, 4} {
		size := across * across * across
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			whole := side * across
			order := make([]int32, 0, whole*whole*whole)
			for cube := range size {
				corner := side * (cube%across + whole*(cube/across%across+whole*(cube/across/across)))
				for i := range side * side * side {
					order = append(order, int32(corner+i%side+whole*(i/side%side+whole*(i/side/side))))
				}
			}
			named("poisson", cap(order)).permuted(order).report(b, size)
		})
	}
}

// permuted returns the system whose unknown i is s's order[i]. It drops the modes.
func (s *system) permuted(order []int32) *system {
	p := &system{a: check.Must(s.a.Permute(resource.Unlimited, order))}
	for _, i := range order {
		p.diag = append(p.diag, s.diag[i])
		p.b = append(p.b, s.b[i])
	}
	return p
}
