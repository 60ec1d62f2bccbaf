package flex_test

import (
	"encoding/json"
	"fmt"
	"math/big"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// The oracle is the paper's Definition written out in 1500-bit arithmetic, in
// the paper's own variables: Ã = P⁻¹AP⁻ᵀ, raw powers, and normal equations.

type (
	exact       = *big.Float
	exactVector []exact
	exactMatrix []exactVector
)

func number(v float64) exact { return new(big.Float).SetPrec(1500).SetFloat64(v) }
func mul(a, b exact) exact   { return number(0).Mul(a, b) }

func exactly(x []float64) (v exactVector) {
	for _, e := range x {
		v = append(v, number(e))
	}
	return v
}

func (v exactVector) dot(w exactVector) exact {
	sum := number(0)
	for i := range v {
		sum.Add(sum, mul(v[i], w[i]))
	}
	return sum
}

func (v exactVector) minus(c exact, w exactVector) (z exactVector) {
	for i := range v {
		z = append(z, number(0).Sub(v[i], mul(c, w[i])))
	}
	return z
}

func (a exactMatrix) times(v exactVector) (z exactVector) {
	for _, row := range a {
		z = append(z, row.dot(v))
	}
	return z
}

func exactRows(n int, entry func(i, j int) float64) (a exactMatrix) {
	for i := range n {
		a = append(a, nil)
		for j := range n {
			a[i] = append(a[i], number(entry(i, j)))
		}
	}
	return a
}

// eliminate solves the system whose rows end in their right-hand sides, with
// zero for an unknown whose column depends on those before it.
func eliminate(rows exactMatrix) exactVector {
	m := len(rows)
	a, original := exactly(make([]float64, m)), slices.Clone(rows)
	var kept []int
	for j := range m {
		if rows[j][j].Cmp(mul(number(1e-300), original[j][j])) <= 0 {
			continue
		}
		kept = append(kept, j)
		for i := range m {
			if i != j {
				rows[i] = rows[i].minus(number(0).Quo(rows[i][j], rows[j][j]), rows[j])
			}
		}
	}
	for _, j := range kept {
		a[j].Quo(rows[j][m], rows[j][j])
	}
	return a
}

type oracleCase struct {
	a, pInv      matrix // M⁻¹ = pInvᵀ·pInv
	b, start     []float64
	krylov, keep int
	step, change bool
	laurent      []float64
	omega        float64
}

func (c oracleCase) iterates(count int) (zs [][]float64) {
	n := len(c.b)
	a := exactRows(n, c.a.At)
	p := exactRows(n, c.pInv.At)
	pT := exactRows(n, func(i, j int) float64 { return c.pInv[j][i] })
	tilde := func(v exactVector) exactVector { return p.times(a.times(pT.times(v))) }
	weigh := func(v exactVector) exactVector { // Σ cₖ·Ãᵏ⁺¹·v
		sum := exactly(make([]float64, n))
		for _, coeff := range c.laurent {
			sum, v = sum.minus(number(-coeff), v), tilde(v)
		}
		return sum
	}
	z, one := exactly(c.start), number(1)
	var steps exactMatrix
	var lastGradient exactVector
	for range count {
		gradient := p.times(a.times(z).minus(one, exactly(c.b)))
		w := exactMatrix{gradient}
		for len(w) < c.krylov {
			w = append(w, tilde(w[len(w)-1]))
		}
		if c.step && steps != nil {
			w = append(w, steps[len(steps)-1])
		}
		if c.change && steps != nil {
			w = append(w, gradient.minus(one, lastGradient))
		}
		w = append(w, steps[:min(c.keep, len(steps))]...)
		var right, system exactMatrix
		for _, column := range w {
			right = append(right, tilde(column))
		}
		for _, column := range w {
			system = append(system, append(right[:len(w):len(w)], gradient).times(weigh(column)))
		}
		step := exactly(make([]float64, n))
		for j, coeff := range eliminate(system) {
			step = step.minus(mul(number(-c.omega), coeff), w[j])
		}
		z = z.minus(one, pT.times(step))
		steps = append(steps, step)
		lastGradient = gradient
		rounded := make([]float64, n)
		for i := range z {
			rounded[i], _ = z[i].Float64()
		}
		zs = append(zs, rounded)
	}
	return zs
}

func (c oracleCase) options(preconditioned bool) flex.Options {
	m := method(flex.Laurent(-1, c.laurent...), c.omega, flex.Krylov(c.krylov))
	history := flex.History(max(c.keep, 1))
	for d, used := range map[*flex.Direction]bool{&s: c.step, &y: c.change, &history: c.keep > 0} {
		if used {
			m.Directions = append(m.Directions, *d)
		}
	}
	if !preconditioned {
		return flex.Options{Method: m}
	}
	return flex.Options{Method: m, Precond: build(len(c.b), func(i, j int) (sum float64) {
		for _, row := range c.pInv {
			sum += row[i] * row[j]
		}
		return sum
	})}
}

func TestIteratesMatchTheOracle(t *testing.T) {
	norms := [][]float64{{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}, {0.75, 0.5}, {2, 0, 0.001}}
	for seed := range 120 {
		rng := check.Rand(seed)
		n, count := 20, 5
		c := oracleCase{krylov: 1 + rng.IntN(3), keep: rng.IntN(2) * (1 + rng.IntN(4)), step: rng.IntN(2) == 0, change: rng.IntN(3) == 0}
		eigenvalues := geometric(n, 300)
		if seed < 12 { // one iterate: the second is so sensitive to the first that rounding it shows
			n = 40
			count = 1
			c.krylov = 16
			eigenvalues = append(geometric(39, 300), 1e4)
		}
		c.a = rotated(rng, eigenvalues)
		c.b = check.Normals(rng, n)
		c.start = check.Normals(rng, n)
		c.laurent = norms[seed%6]
		c.omega = []float64{1, 0.75, 1.4}[rng.IntN(3)]
		c.pInv = diagonal(ones(n)...)
		preconditioned := seed/6%2 == 1
		if preconditioned {
			for i := range n {
				c.pInv[i] = plus(c.pInv[i], 0.05, check.Normals(rng, n))
			}
		}
		opts := c.options(preconditioned)
		got := iterates(t, c.a, c.start, c.b, opts, count)
		for k, want := range c.iterates(count) {
			check.Close(t, fmt.Sprint("seed ", seed, ": ", opts.Method, ", iterate ", k+1), got[k+1], want, 1e-8)
		}
	}
}

func TestIteratesMatchTheReferenceFile(t *testing.T) {
	var file struct {
		A, M         matrix
		B, X0, Fixed []float64
		Cases        []struct {
			Dirs, Precond string
			Omega         float64
			Laurent       []float64
			Iterates      [][]float64
		}
	}
	check.OK(t, json.Unmarshal(check.Must(os.ReadFile(check.Data(t, "iterates.json"))), &file))
	n := len(file.B)
	full := flex.PreconditionerFunc(func(dst, r []float64) {
		rows := exactRows(n, file.M.At)
		for i := range rows {
			rows[i] = append(rows[i], number(r[i]))
		}
		for i, v := range eliminate(rows) {
			dst[i], _ = v.Float64()
		}
	})
	preconds := map[string]flex.Preconditioner{"none": nil, "jacobi": jacobi(file.A), "full": full}
	dirs := map[string]flex.Direction{"g": g, "Ag": flex.Krylov(2), "A2g": flex.Krylov(3), "s": s, "y": y, "fixed": fixed(file.Fixed)}
	if len(file.Cases) != 216 {
		t.Fatalf("the file has %d cases", len(file.Cases))
	}
	for _, c := range file.Cases {
		m := method(flex.Laurent(-1, c.Laurent...), c.Omega)
		for name := range strings.SplitSeq(c.Dirs, ",") {
			m.Directions = append(m.Directions, dirs[name])
		}
		got := iterates(t, file.A, file.X0, file.B, flex.Options{Method: m, Precond: preconds[c.Precond]}, 4)
		for k, want := range c.Iterates {
			check.Close(t, fmt.Sprint(m, " ", c.Precond, ", iterate ", k+1), got[k+1], want, 1e-8)
		}
	}
}
