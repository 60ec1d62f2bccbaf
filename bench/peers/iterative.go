package main

import "fmt"

func gonumSide(work string) side { return peer("gonum", work, "upper", "lower").on(1) }
func eigen(work string) side     { return peer("eigen", work, "both", "lower") }

func products() (all []contest) {
	product, dsymv := ours("product", "packed"), openblas("product")
	purego := product.on(1).with(func(s *setting) { s.program = "purego" })
	for _, n := range []int{64, 256, 1000, 1003, 4000, 10000} {
		work := fmt.Sprint("product, n = ", n)
		c := []comparison{versus(work, "OpenBLAS dsymv", product, dsymv)}
		switch n {
		case 4000:
			c = append(c,
				versus(work, "only reading the triangle", product, peer("read", "read", "1", "4", "8")),
				versus(work, "gonum Dsymv", product, gonumSide("product")),
				versus("wrapped "+work, "OpenBLAS dsymv", ours("product", "wrapped"), dsymv),
				versus("AVX2 "+work, "OpenBLAS dsymv", product.under("GODEBUG=cpu.avx512f=off"), dsymv),
				versus("purego "+work+", 1 thread", "gonum Dsymv", purego, gonumSide("product")),
				costs("NewSym, n = 4000", "one product", ours("product", "newsym"), product))
		case 10000:
			for _, count := range []string{"2", "4", "8"} {
				c = append(c, costs(count+" vectors in a pass, n = 10000", "one product", ours("product", count), product))
			}
		}
		all = append(all, on(named("matern", n), c...))
	}
	var vectors []comparison
	for _, work := range []string{"dot", "axpy"} {
		vectors = append(vectors,
			versus(work+", n = 1000", "gonum", ours(work, "-"), peer("gonum", work, "-").on(1)),
			versus(work+", n = 1000", "OpenBLAS", ours(work, "-"), peer("openblas", work, "-")))
	}
	return append(all, on(named("paper", 1000), vectors...))
}

func denseCG() []contest {
	cg, history, inTurn, atOnce := ours("cg", "-"), ours("defaults", "-"), ours("cg", "in-turn"), ours("cg", "at-once")
	return []contest{
		on(named("paper", 1000),
			versus("CG on paper", "Eigen CG", cg, eigen("cg")),
			versus("CG on paper", "CG on OpenBLAS", cg, openblas("cg")),
			versus("`flex`'s default on paper", "our CG", history, cg),
			versus("CG with GOMAXPROCS 16", "GOMAXPROCS 2", cg.on(16), cg),
			versus("8 solves at once", "the same in turn", atOnce, inTurn),
			versus("8 solves at once, GOMAXPROCS 16", "in turn, GOMAXPROCS 2", atOnce.on(16), inTurn)),
		on(named("rbf", 4000), versus("`flex`'s default on rbf 4000", "CG on OpenBLAS", history, openblas("cg").on(2))),
		on(named("matern", 4000),
			versus("`flex`'s default on matern 4000", "CG on OpenBLAS", history, openblas("cg").on(2)),
			versus("8 right-hand sides, matern 4000", "our 8 solves", ours("defaults", "together"), ours("defaults", "in-turn"))),
	}
}

func sparseCG() []contest {
	cg := ours("cg", "-")
	all := []contest{on(named("poisson", 0),
		versus("CG on poisson", "PETSc CG, 2 ranks", cg, peer("petsc", "cg", "aij", "sbaij").on(2)),
		versus("CG on poisson", "Eigen CG", cg, eigen("cg")),
		versus("IC(0) and CG on poisson", "PETSc ICC and CG", ours("ic-cg", "-"), peer("petsc", "ic-cg", "aij", "sbaij")),
		versus("CG on poisson, 2 MPI ranks of 1 thread", "our CG, 2 threads", peer("ranks", "cg", "-").on(2), cg))}
	for _, w := range publicMatrices(0) {
		if w.small {
			all = append(all, on(w, versus("Jacobi CG on "+w.name, "Eigen CG", ours("jacobi-cg", "-"), eigen("jacobi-cg")).in("Jacobi CG against Eigen")))
		}
	}
	return all
}
