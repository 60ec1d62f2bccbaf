package main

import (
	"fmt"
	"slices"
)

func suite() []table {
	return []table{
		{"The defaults", defaults(workloads())},
		{"The defaults on other problems", defaults(others())},
		{"Dense factors", denseFactors()},
		{"Multigrid", multigrids()},
		{"Sparse Cholesky", sparseFactors()},
		{"Products", products()},
		{"Conjugate gradients", slices.Concat(denseCG(), sparseCG())},
	}
}

func versus(work, against string, ours, peer side) comparison {
	return comparison{work: work, against: against, ours: ours, peer: peer}
}

func costs(work, against string, ours, unit side) comparison {
	return comparison{work: work, against: against, ours: ours, peer: unit, cost: true}
}

func (c comparison) in(group string) comparison {
	c.group = group
	return c
}

func on(w workload, comparisons ...comparison) contest { return contest{w.build, comparisons} }

func openblas(work string) side { return peer("openblas", work, "lower", "upper") }
func petsc(work string) side    { return peer("petsc", work, "aij") }
func cholmod(work string) side  { return peer("cholmod", work, "amd", "default") }

func bestDirect() side { return first(openblas("dposv"), openblas("dsposv")) }

func bestMultigrid(w workload) side {
	gamg := "gamg"
	if w.modes {
		gamg = "gamg-modes"
	}
	return first(petsc("hypre-hmis"), petsc("hypre"), petsc(gamg))
}

// defaults sets the front door against the best peer, and our best fixed choice.
// The likely winners run first, so that they cap the others' time.
func defaults(workloads []workload) (all []contest) {
	fixed := func(variant string, works ...string) (s side) {
		for _, work := range works {
			s = append(s, first(ours(work, variant))...)
		}
		return s
	}
	for _, w := range workloads {
		c := comparison{work: w.name, ours: first(ours("front", w.variant())), group: w.group}
		switch simple := first(petsc("ic-cg"), petsc("jacobi")); {
		case w.group == denseGroup:
			c.peer, c.fixed = first(bestDirect(), openblas("cg")), fixed("-", "cholesky32", "cholesky", "pivchol", "invchol", "defaults", "cg")
		case w.direct:
			c.peer, c.fixed = first(cholmod("solve"), simple, bestMultigrid(w)), fixed(w.variant(), "cholesky", "amg", "ic", "jacobi")
		default:
			c.peer, c.fixed = first(simple[2:3], simple, bestMultigrid(w), cholmod("solve")), fixed(w.variant(), "amg", "jacobi", "ic", "cholesky")
		}
		all = append(all, on(w, c))
	}
	return all
}

func denseFactors() []contest {
	dposv, avx2 := first(openblas("dposv")), "GODEBUG=cpu.avx512f=off"
	solve := func(work string) side { return first(ours(work, "-")) }
	all := []contest{on(named("matern", 2000),
		versus("multiply, n = 2000", "dgemm", ours("gemm", "-"), peer("openblas", "gemm", "-")),
		versus("multiply on AVX2", "dgemm for Haswell", ours("gemm", "-").under(avx2), peer("openblas", "gemm", "-").under("OPENBLAS_CORETYPE=Haswell")))}
	for _, n := range []int{200, 500, 1000, 2000, 4000, 10000} {
		w := named("matern", n)
		c := []comparison{versus(fmt.Sprint("`Cholesky`, n = ", n), "dposv", solve("cholesky"), dposv)}
		if n >= 4000 {
			c = append(c, versus("`InverseCholesky` on "+w.name, "", solve("invchol"), bestDirect()))
		}
		if n == 4000 {
			c = append(c,
				versus("1000 right-hand sides, n = 4000", "dposv", first(ours("cholesky", "many")), first(openblas("dposv-many"))),
				versus("`Gram`, 4000×2500", "dsyrk", ours("gram", "-"), openblas("gram")))
		}
		all = append(all, on(w, c...))
	}
	all = append(all, on(named("rough", 4000), versus("`InverseCholesky` on rough 4000", "", solve("invchol"), bestDirect())),
		on(named("rbf", 10000), versus("`PivotedCholesky` on rbf 10000", "", solve("pivchol"), bestDirect())))
	for _, w := range []workload{named("rough", 10000), named("rbf", 10000)} {
		all = append(all, on(w, versus("a solve and `LogDet` on "+w.name, "dposv", solve("logdet"), dposv)))
	}
	for _, w := range regressions() {
		all = append(all, on(w, versus("float32 Cholesky on "+w.name, "", solve("cholesky32"), bestDirect())))
	}
	return all
}

func multigrids() (all []contest) {
	amg := first(ours("amg", "-"))
	for _, w := range []workload{named("plane", 0), named("jumps", 0), named("poisson", 0), named("anisotropic", 0), named("triangles", 0), named("beam", 0), beamWithModes()} {
		c := []comparison{versus(w.name, "", first(ours("amg", w.variant())), bestMultigrid(w).on(2))}
		if w.name == "plane" || w.name == "poisson" {
			c = append(c, costs("peak bytes on "+w.name, "our Jacobi", first(ours("amg-peak", "-")), first(ours("jacobi-peak", "-"))))
		}
		all = append(all, on(w, c...))
	}
	return append(all, on(named("network", 0), versus("network", "our Jacobi", amg, first(ours("jacobi", "-")))))
}

func sparseFactors() (all []contest) {
	for _, w := range append(publicMatrices(400), named("plate", 0), named("plane", 0)) {
		c := []comparison{versus(w.name, "CHOLMOD", first(ours("cholesky", "-")), first(cholmod("solve")))}
		if w.group == publicGroup {
			c[0].group = publicGroup
		} else {
			c = append(c,
				costs("entries on "+w.name, "AMD", first(ours("entries", "-")), first(cholmod("entries"))[:1]),
				versus("factorising "+w.name+" again", "CHOLMOD", first(ours("refactor", "-")), first(cholmod("refactor"))))
		}
		all = append(all, on(w, c...))
	}
	return append(all, on(named("network", 0), costs("refusing network under 1 GiB", "our Jacobi solve", first(ours("refuse", "-")), first(ours("jacobi", "-")))))
}
