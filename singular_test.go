package flexquad_test

// These systems are singular, at least to rounding.

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

// numberAfter reads the number that follows some words in an error's text.
func numberAfter(t *testing.T, err error, words string) (number float64) {
	t.Helper()
	_, rest, _ := strings.Cut(fmt.Sprint(err), words)
	if _, scanErr := fmt.Sscan(rest, &number); scanErr != nil {
		t.Fatalf("no number follows %q in: %v", words, err)
	}
	return number
}

// Whether rounding leaves the matrix positive definite depends on the size and the modulus.
func TestATrussThatLacksASupportIsCalledSingular(t *testing.T) {
	for _, length := range []int{1, 2, 3, 7, 20, 55, 300} {
		for _, modulus := range []float64{1, 3, 7e4, 210e9} {
			truss := systems.Truss{Length: length, Height: 1 + length%4, Aspect: 1 + modulus/1e5/(1+modulus/1e5), Modulus: modulus}
			for _, held := range []systems.Supports{truss.Pin(), truss.Rollers()} {
				a, b := truss.Assemble(held, 1, -9.81)
				_, res, err := solveWith(t, a, b, flexquad.Options{})
				check.Error(t, err, "singular, at least to rounding", "is free to move")
				free := int(numberAfter(t, err, "unknown"))
				slides := slices.Equal(held, truss.Rollers())
				isFree := !slices.Contains(held, free) && (!slides || free%2 == 0)
				if !errors.Is(err, flex.ErrNotPositiveDefinite) || !isFree || res.ErrorEstimate != 1 {
					t.Errorf("%+v: %v, %v", truss, res, err)
				}
			}
		}
	}
}

func TestATrussOnRollersCarriesItsWeight(t *testing.T) {
	for _, length := range []int{2, 9, 40} {
		truss := systems.Truss{Length: length, Height: 2, Aspect: 1.3, Modulus: 210e9}
		a, b := truss.Assemble(truss.Rollers(), 0, -9.81)
		res := solve(t, check.Must(flexquad.New(a, flexquad.Options{})), a, make([]float64, len(b)), b)
		if !strings.Contains(res.String(), "x is one of many") {
			t.Error(res)
		}
	}
}

func TestAFreeBlockCostsAboutAsMuchAsAHeldOne(t *testing.T) {
	const side = 21
	pulled := func(builder *sparse.Builder, _ [][]float64) flexquad.Result {
		a := check.Must(builder.Build())
		b := make([]float64, a.Dim())
		for node := range side * side {
			b[3*node+2] = -1
			b[len(b)-3*node-1] = 1
		}
		return solve(t, check.Must(flexquad.New(a, flexquad.Options{})), a, make([]float64, len(b)), b)
	}
	grid := assemble.Grid{side, side, side}
	free, held := pulled(grid.FreeBlock(0.3)), pulled(grid.Beam(0.3))
	t.Log(free.Products, free, held.Products, held)
	if strings.HasPrefix(last(free), "cholesky") || free.Products > 2*held.Products || free.ErrorEstimate > 1e-6 {
		t.Errorf("%d products against %d: %v", free.Products, held.Products, free)
	}
	if !strings.Contains(free.String(), "x is one of many") || strings.Contains(held.String(), "one of many") {
		t.Errorf("%v, and with supports %v", free, held)
	}
}

func TestAKernelWithNoJitterGetsTheBestXAndTrueAdvice(t *testing.T) {
	const n, length = 200, 0.02
	at := func(i int) float64 { return float64(i) / (n - 1) }
	a := check.Must(dense.SymFunc(n, func(i, j int) float64 {
		return systems.RBF([2]float64{at(i)}, [2]float64{at(j)}, length)
	}))
	b := make([]float64, n)
	for i := range b {
		b[i] = math.Sin(60 * math.Pow(at(i), 4))
	}
	_, res, err := solveWith(t, a, b, flexquad.Options{})
	check.Error(t, err, "singular, at least to rounding", "add a small number to the diagonal")
	if res.RelResidual > 1e-3 {
		t.Errorf("this is not the best x: %v", res)
	}
	_, _, err = solveWith(t, a, b, flexquad.Options{RelTol: numberAfter(t, err, "a relative tolerance of")})
	check.OK(t, err)
}

func TestAVeryStiffSmootherGivesTheMean(t *testing.T) {
	const stiffness = 1e15
	builder := sparse.NewBuilder(3)
	assemble.Join(builder, 0, 1, stiffness)
	assemble.Join(builder, 1, 2, stiffness)
	a := check.Must(check.Must(builder.Build()).AddDiagonal(ones(3)))
	for _, op := range []flex.Operator{a, check.Must(dense.SymFunc(3, a.At)), bare{a}} {
		x, _, _ := solveWith(t, op, []float64{1, 2, 3}, flexquad.Options{})
		check.Close(t, "x", x, []float64{2, 2, 2}, 1e-6)
	}
}

func TestTheAdviceFitsTheSingularMatrix(t *testing.T) {
	// The rows of a covariance of shares add up to zero, as a Laplacian's do.
	shares := sym(2, 1, -3, 1, 2, -3, -3, -3, 6)
	for _, covariance := range []*dense.Sym{shares, check.Must(dense.Gram(20, 50, check.Normals(check.Rand(1), 20*50), 0))} {
		_, _, err := solveWith(t, covariance, ones(covariance.Dim()), flexquad.Options{})
		check.Error(t, err, "singular", "add a small number to the diagonal")
		if strings.Contains(err.Error(), "Neumann") {
			t.Error(err)
		}
	}

	const part = 40
	chains := sparse.NewBuilder(3 * part)
	for i := range 3 * part {
		if i%part > 0 {
			assemble.Join(chains, i-1, i, 1)
		}
	}
	b := make([]float64, 3*part)
	b[0] = 5
	b[1] = -5
	b[part+3] = 1
	_, _, err := solveWith(t, check.Must(chains.Build()), b, flexquad.Options{})
	check.Error(t, err, "add up to zero over each connected part")
	if unknown := numberAfter(t, err, "with unknown"); unknown < part || unknown >= 2*part {
		t.Error(err)
	}
}

func TestAStiffFunctionEndsSoonWithNoRoomToTabulateIt(t *testing.T) {
	a := check.Must(matfile.LoadMatrix(check.Data(t, "field/bcsstk18.mtx.gz"), matfile.Options{}))
	_, res, err := solveWith(t, bare{a}, sideFor(a, 1), flexquad.Options{MaxBytes: 500e6, MaxIter: 5000})
	withHistory := 0
	for _, stage := range res.Stages {
		if strings.Contains(stage.Method, "history") {
			withHistory += stage.Iterations
		}
	}
	if !errors.Is(err, flex.ErrMaxIter) || withHistory > 700 {
		t.Errorf("%d iterations had a history: %v, %v", withHistory, res, err)
	}
}
