package soak

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/constrained"
	"github.com/flexquad/flexquad/internal/testkit/reference"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
	"github.com/flexquad/flexquad/vec"
)

var boundedProblems = flag.Int("bounded", 600, "how many small problems with bounds to solve; the larger and the singular ones are a share of that")

func smallInts(rng *rand.Rand, n int) (v []float64) {
	for range n {
		v = append(v, float64(rng.IntN(7)-3))
	}
	return v
}

// drawIntegers returns a problem of small integers, which are full of ties. It reports whether A may be singular.
func drawIntegers(rng *rand.Rand) (p reference.Bounded, singular bool) {
	n := 1 + rng.IntN(5)
	singular = rng.IntN(3) == 0
	rank := n
	if singular {
		rank = rng.IntN(n)
	}
	columns := make([][]float64, n)
	for i := range columns {
		columns[i] = smallInts(rng, rank)
	}
	ridge := []float64{1, 0x1p-10, 0x1p-26}[rng.IntN(3)]
	for i := range n {
		p.A = append(p.A, make([]float64, n))
		for j := range n {
			p.A[i][j] = check.Dot(columns[i], columns[j])
		}
		lower := float64(rng.IntN(4) - 2)
		upper := lower + float64(rng.IntN(4))
		if !singular {
			p.A[i][i] += ridge
			lower = []float64{lower, lower, math.Inf(-1), -1e20}[rng.IntN(4)]
			upper = []float64{upper, upper, math.Inf(1), 1e20}[rng.IntN(4)]
		}
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	p.B = smallInts(rng, n)
	for range rng.IntN(4) {
		p.Equal = append(p.Equal, smallInts(rng, n))
		p.EqualTo = append(p.EqualTo, float64(rng.IntN(3)-1))
	}
	if len(p.Equal) > 0 && rng.IntN(4) == 0 {
		p.Equal, p.EqualTo = append(p.Equal, p.Equal[0]), append(p.EqualTo, p.EqualTo[0])
	}
	return p, singular
}

// inUnits returns the problem whose unknown i is that of p divided by units[i].
func inUnits(p reference.Bounded, units []float64) (q constrained.Problem) {
	q.A = check.Must(dense.SymFunc(len(units), func(i, j int) float64 { return p.A[i][j] * units[i] * units[j] }))
	q.Equal, q.EqualTo = make([][]float64, len(p.Equal)), p.EqualTo
	for i, unit := range units {
		q.B = append(q.B, p.B[i]*unit)
		q.Lower, q.Upper = append(q.Lower, p.Lower[i]/unit), append(q.Upper, p.Upper[i]/unit)
		for k, row := range p.Equal {
			q.Equal[k] = append(q.Equal[k], row[i]*unit)
		}
	}
	return q
}

// inSomeForm returns a as it is, as a function, or in the other storage.
func inSomeForm(rng *rand.Rand, a bench.Matrix) flex.Operator {
	switch _, isSparse := a.(*sparse.Sym); {
	case rng.IntN(2) == 0:
		return a
	case rng.IntN(2) == 0:
		return flex.OperatorFunc(a.Dim(), a.MulVec)
	case isSparse:
		return check.Must(dense.SymFunc(a.Dim(), a.At))
	}
	b := sparse.NewBuilder(a.Dim())
	for i := range a.Dim() {
		for j := range i + 1 {
			b.AddSym(i, j, a.At(i, j))
		}
	}
	return check.Must(b.Build())
}

// minimize solves from zero, or from a random start.
func minimize(t *testing.T, rng *rand.Rand, p constrained.Problem) ([]float64, flexquad.Result, error) {
	x := make([]float64, len(p.B))
	if rng.IntN(2) == 0 {
		x = check.Normals(rng, len(x))
	}
	result, err := check.Must(flexquad.New(inSomeForm(rng, p.A), flexquad.Options{})).Minimize(t.Context(), x, p.B, p.Constraints)
	return x, result, err
}

func TestSmallProblemsWithBoundsMatchEveryFace(t *testing.T) {
	for seed := *first; seed < *first+*boundedProblems; seed++ {
		if err := trySmall(t, check.Rand(seed)); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func trySmall(t *testing.T, rng *rand.Rand) error {
	small, singular := drawIntegers(rng)
	units := slices.Repeat([]float64{1}, len(small.B))
	mixesUnits := rng.IntN(4) == 0
	if mixesUnits {
		for i := range units {
			units[i] = math.Ldexp(1, rng.IntN(41)-20)
		}
	}
	want, minimum := small.ByEveryFace()
	p := inUnits(small, units)
	x, result, err := minimize(t, rng, p)
	switch {
	case want == nil && !errors.Is(err, flex.ErrInfeasible):
		return fmt.Errorf("no x is feasible, but it ends with the error %q: %v", fmt.Sprint(err), result)
	case want == nil:
		return nil
	case singular && mixesUnits && errors.Is(err, flex.ErrStagnated): // Only the residual can show success, and rounding may keep it up.
		return checkObjective(p, x, minimum, result)
	case err != nil:
		return fmt.Errorf("%w: %v", err, result)
	}
	if err := p.CheckOptimal(x, result.Multipliers, 1e-8); err != nil && slices.Max(small.B) != 0 {
		return fmt.Errorf("%w: %v", err, result)
	}
	if singular {
		return checkObjective(p, x, minimum, result)
	}
	for i, unit := range units {
		want[i] /= unit
	}
	return checkError(x, want, result)
}

func checkObjective(p constrained.Problem, x []float64, minimum float64, result flexquad.Result) error {
	if got := p.Objective(x); math.Abs(got-minimum) > 1e-7*(1+math.Abs(minimum)) {
		return fmt.Errorf("the objective is %v, want %v: %v", got, minimum, result)
	}
	return nil
}

// checkError holds x to the promise of a success, and its estimate to the truth.
func checkError(x, want []float64, result flexquad.Result) error {
	const leastError = 1e-13
	miss := reference.Error(x, want)
	if slices.Equal(x, want) || miss <= min(1e-5, max(10*result.ErrorEstimate, leastError)) {
		return nil
	}
	return fmt.Errorf("x is off by %.2g: %v", miss, result)
}

// drawPlanted returns a larger problem whose answer is known. Its numbers are exact, and many bounds are met with no force.
func drawPlanted(rng *rand.Rand) (p constrained.Problem, x []float64) {
	n := 150 + rng.IntN(500)
	switch rng.IntN(4) {
	case 0:
		return plant(rng, systems.Smoother(n, math.Ldexp(1, rng.IntN(24))))
	case 1:
		return plant(rng, systems.Ground([]int{n / 20, 20}, func([]int) float64 { return 1 }))
	case 2:
		return plant(rng, systems.SquaredChain(n/3))
	}
	rank := n/4 + rng.IntN(n)
	return plant(rng, check.Must(dense.Gram(rank, n, smallInts(rng, rank*n), math.Ldexp(1, -rng.IntN(16)))))
}

// plant returns a problem with the given matrix, and a minimiser.
func plant(rng *rand.Rand, a bench.Matrix) (p constrained.Problem, x []float64) {
	p.A = a
	n := a.Dim()
	x, p.B = smallInts(rng, n), make([]float64, n)
	p.A.MulVec(p.B, x)
	heldShare, forcedShare := rng.Float64(), rng.Float64()
	for i, v := range x {
		lower, upper := []float64{v - 1, math.Inf(-1)}[rng.IntN(2)], []float64{v + 2, math.Inf(1)}[rng.IntN(2)]
		force := 0.0
		if rng.Float64() < forcedShare {
			force = math.Ldexp(1, -rng.IntN(12))
		}
		switch draw := rng.Float64(); {
		case draw < heldShare/4:
			upper = v
			p.B[i] += force
		case draw < heldShare:
			lower = v
			p.B[i] -= force
		}
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	for range []int{0, 0, 1, 3, 20}[rng.IntN(5)] {
		row := smallInts(rng, n)
		vec.Axpy(p.B, float64(rng.IntN(5)-2), row)
		p.Equal, p.EqualTo = append(p.Equal, row), append(p.EqualTo, check.Dot(row, x))
	}
	return p, x
}

func TestLargerProblemsWithBoundsFindTheirPlantedAnswers(t *testing.T) {
	for seed := *first; seed < *first+*boundedProblems/10; seed++ {
		rng := check.Rand(seed)
		p, want := drawPlanted(rng)
		x, result, err := minimize(t, rng, p)
		if err == nil {
			err = errors.Join(p.CheckOptimal(x, result.Multipliers, 1e-8), checkError(x, want, result))
		}
		if err != nil {
			t.Errorf("seed %d, %v with %d equalities: %v: %v", seed, p.A, len(p.Equal), err, result)
		}
	}
}

// drawSingular returns a matrix of low rank, which is zero along the sum of the first two unknowns.
func drawSingular(rng *rand.Rand) bench.Matrix {
	n := 2 + rng.IntN(pick(rng, 5, 20, 100))
	rank := 1 + rng.IntN(n)
	data := smallInts(rng, rank*n)
	for row := range slices.Chunk(data, n) {
		row[1] = -row[0]
	}
	return check.Must(dense.Gram(rank, n, data, 0))
}

func TestSingularProblemsReachTheirMinimumOrSayThatThereIsNone(t *testing.T) {
	for seed := *first; seed < *first+*boundedProblems/4; seed++ {
		rng := check.Rand(seed)
		p, want := plant(rng, drawSingular(rng))
		x, result, err := minimize(t, rng, p)
		if err := errors.Join(err, checkObjective(p, x, p.Objective(want), result)); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}

		p.Upper[0], p.Upper[1] = math.Inf(1), math.Inf(1)
		p.B[0] = 1 - p.B[1]
		for k, row := range p.Equal {
			row[1] = -row[0]
			p.EqualTo[k] = check.Dot(row, want)
		}
		if _, result, err := minimize(t, rng, p); !errors.Is(err, flex.ErrNotPositiveDefinite) {
			t.Errorf("seed %d has no minimum, but ends with %v: %v", seed, err, result)
		}
	}
}
