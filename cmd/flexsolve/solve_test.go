package main

import (
	"context"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/reference"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

func TestTheSmallestUses(t *testing.T) {
	inFolder(t)
	out, messages := flexsolve(t, 0, "a.mtx -o x.npy")
	mentions(t, out, "converged", "residual")
	mentions(t, messages, "b = A·1")
	check.Close(t, "x", vectors("x.npy")[0], []float64{1, 1}, 1e-12)
	flexsolve(t, 0, "-threads 1 -o x.csv.gz -- -odd.csv b.txt")
	solves(t, "a.mtx", "b.txt", "x.csv.gz")

	code, out, messages := command{stdin: strings.NewReader("4 1\n1 3\n")}.with(t.Context(), "- b.txt -o -")
	check.Close(t, "x", check.Must(matfile.ReadVectors(strings.NewReader(out), matfile.Options{}))[0], []float64{1, 2}, 1e-12)
	mentions(t, messages, "converged")
	if code != 0 {
		t.Errorf("exit %d", code)
	}
	out, _ = flexsolve(t, 0, "-h")
	mentions(t, out, "Examples:")
	out, _ = flexsolve(t, 0, "-version")
	mentions(t, out, "flexsolve ", "kernel")
}

func TestEveryMethodAndPreconditioner(t *testing.T) {
	inFolder(t)
	for _, m := range cli.Methods(cli.Defaults) {
		for _, pre := range []string{"none", "jacobi", "ssor", "ic", "pivchol"} {
			for _, files := range [][2]string{{"plate.mtx", "heat.csv"}, {"a.mtx", "b.txt"}} {
				r := reported(t, 0, files[0]+" -method "+m.Name+" "+files[1]+" -precond "+pre+" -o x.mtx")
				solves(t, files[0], files[1], "x.mtx")
				if want := strings.Replace(m.Name, "auto", "cg", 1); r.Method != want || r.Precond != pre || r.Status != converged || r.RelResidual > 1e-8 {
					t.Errorf("%s, %s: %+v", m.Name, pre, r)
				}
			}
		}
	}
}

func TestFlagsStateTheLibrarysMethods(t *testing.T) {
	inFolder(t)
	a := check.Must(matfile.LoadMatrix("plate.mtx", matfile.Options{}))
	b, m := make([]float64, a.Dim()), check.Must(precond.Jacobi(a))
	a.MulVec(b, slices.Repeat([]float64{1}, len(b)))
	g, s := flex.Gradient(), flex.Step()
	third := flex.Custom(1, func(s flex.State, cols [][]float64) int {
		v := slices.Clone(s.Gradient)
		for range 3 {
			m.Apply(cols[0], v)
			a.MulVec(v, cols[0])
		}
		return 1
	})
	list := func(dirs ...flex.Direction) []flex.Direction { return dirs }
	for flags, method := range map[string]flex.Method{
		"-dirs s,g -ell 0.5":                     flex.CR(),
		"-dirs g,s -mu 0.3":                      flex.GDWGM(0.3),
		"-method gdwgm -mu 0.3":                  flex.GDWGM(0.3),
		"-dirs A2g,g,Ag":                         flex.Forsythe(3),
		"-method forsythe -s 4 -ell 1 -omega .9": {Directions: list(flex.Krylov(4)), Norm: flex.Ell(1), Omega: 0.9},
		"-method momentum-random -seed 9":        flex.MomentumRandom(9),
		"-dirs g,y,r,ru,history:2 -seed 4":       {Directions: list(g, flex.GradientChange(), flex.Random(4), flex.RandomUniform(5), flex.History(2))},
		"-dirs g,A2g,s":                          {Directions: list(g, s, third)},
	} {
		want := make([]float64, len(b))
		res, _ := flex.Solve(t.Context(), a, want, b, flex.Options{Method: method, Precond: m, MaxIter: 5})
		if strings.Contains(flags, "g,A2g") {
			res.Products += 2 * 5
		}
		if r := reported(t, 1, "plate.mtx -precond jacobi -maxiter 5 -o x.npy "+flags); r.Products != res.Products {
			t.Errorf("%s: %d products, want %d", flags, r.Products, res.Products)
		}
		check.Close(t, flags, vectors("x.npy")[0], want, 1e-9)
	}
}

func TestTheReportSaysWhatWasChosen(t *testing.T) {
	inFolder(t)
	check.OK(t, matfile.SaveMatrix("k.npy", check.Must(bench.RBF(400, 1)).A))
	if r := reported(t, 0, "k.npy"); r.Precond != "cholesky" || len(r.Stages) != 1 || r.Stages[0].Iterations != r.Iterations {
		t.Errorf("%+v", r)
	}
	if r := reported(t, 0, "k.npy -precond pivchol"); !strings.HasPrefix(r.Method, "g,s,history:") || r.Rank == 0 {
		t.Errorf("%+v", r)
	}
	check.OK(t, os.WriteFile("k.csv", []byte("3,-2,0,2\n-2,3,-2,0\n0,-2,3,-2\n2,0,-2,3\n"), 0o600))
	out, _ := flexsolve(t, 0, "k.csv -precond ic")
	mentions(t, out, "shifted by 0.256")
}

func TestStoppingShortKeepsTheIterate(t *testing.T) {
	inFolder(t)
	for flags, want := range map[string]status{"-maxiter 4 -precond jacobi": maxIterations, "-timeout 1ns": timedOut} {
		_, messages := flexsolve(t, 1, "plate.mtx heat.csv -o x.mtx "+flags)
		mentions(t, messages, "try a", "-x0 x.mtx")
		if r := reported(t, 1, "plate.mtx heat.csv "+flags); r.Status != want || r.Converged || len(r.Columns) != 2 {
			t.Errorf("%+v", r)
		}
		flexsolve(t, 0, "plate.mtx heat.csv -x0 x.mtx -o x.mtx")
		solves(t, "plate.mtx", "heat.csv", "x.mtx")
		if r := reported(t, 0, "plate.mtx heat.csv -x0 x.mtx"); r.Iterations != 0 {
			t.Errorf("%d iterations from the solution", r.Iterations)
		}
	}
	_, messages := flexsolve(t, 1, "hilbert.csv e10.txt -rtol 1e-14")
	mentions(t, messages, "stagnated", "relative residual", "-rtol ", "would pass", "estimated error")
}

// An interrupter is a terminal whose user presses Ctrl-C on seeing a word.
type interrupter struct {
	strings.Builder
	word      string
	interrupt func()
}

func (w *interrupter) Write(p []byte) (int, error) {
	if strings.Contains(string(p), w.word) {
		w.interrupt()
	}
	return w.Builder.Write(p)
}

func TestProgressAndInterruption(t *testing.T) {
	inFolder(t)
	check.OK(t, matfile.SaveMatrix("k.npy", check.Must(bench.RBF(300, 1)).A))
	silent, writer := io.Pipe()
	defer func() { check.OK(t, writer.Close()) }()
	for word, matrix := range map[string]string{"reading": "-", "relative residual": "k.npy"} {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		screen := &interrupter{word: word, interrupt: cancel}
		c := command{stdin: silent, stdout: io.Discard, stderr: screen, terminal: true}
		code := c.run(ctx, strings.Fields(matrix+" -method sd -precond none -rtol 1e-15 -maxiter 1e9 -o "+word[:3]+".npy"))
		cancel()
		mentions(t, screen.String(), "\r", word, " \rflexsolve: interrupted")
		if _, err := os.Stat(word[:3] + ".npy"); code != 1 || (err == nil) != (matrix != "-") {
			t.Errorf("%s: exit %d, and the iterate: %v", word, code, err)
		}
	}
	if _, messages := flexsolve(t, 1, "k.npy -method sd -precond none -rtol 1e-15 -maxiter 1e9 -timeout 0.4"); strings.Contains(messages, "\r") {
		t.Errorf("progress went to a pipe: %q", messages)
	}
}

func TestHistoryAndPlot(t *testing.T) {
	inFolder(t)
	const name = `<a&b>.mtx`
	if os.Rename("plate.mtx", name) != nil {
		t.Skip("this system has no such file names")
	}
	r := reported(t, 0, name+" -history h.csv -plot p.svg")
	rows := check.Must(csv.NewReader(strings.NewReader(contents("h.csv"))).ReadAll())
	last := rows[len(rows)-1]
	if len(rows) != r.Iterations+2 || rows[1][2] != "1" || check.Must(strconv.ParseFloat(last[1], 64)) != r.Residual {
		t.Errorf("%v does not go with %+v", rows, r)
	}
	// At x = 1, f is −½·1ᵀA·1: half the 48 links to the edge.
	check.Close(t, "objective", []float64{check.Must(strconv.ParseFloat(last[3], 64))}, []float64{-24}, 1e-10)
	var picture struct {
		Title string `xml:"title"`
	}
	check.OK(t, xml.Unmarshal([]byte(contents("p.svg")), &picture))
	if picture.Title != name {
		t.Errorf("the title is %q", picture.Title)
	}
}

func TestThePublicMatrices(t *testing.T) {
	for _, row := range check.Index(t, "spd") {
		flexsolve(t, 0, check.Data(t, "spd/"+row[0]))
	}
	for _, row := range check.Index(t, "notspd") {
		path := check.Data(t, "notspd/"+row[0])
		code, _, messages := command{}.with(t.Context(), path)
		if code != 2 || !strings.Contains(messages, "not symmetric") && !strings.Contains(messages, "not positive definite") {
			t.Errorf("%s: exit %d: %s", row[0], code, messages)
		}
	}
}

func TestRefineWorksWithAnyPreconditioner(t *testing.T) {
	inFolder(t)
	a := systems.SquaredChain(200)
	b := slices.Repeat([]float64{1}, a.Dim())
	check.OK(t, errors.Join(matfile.SaveMatrix("a.mtx", a), matfile.SaveVectors("b.npy", [][]float64{b})))
	want := reference.Exact(a, 2, b)
	for _, name := range []string{"auto", "none", "jacobi", "ic", "amg", "cholesky"} {
		r := reported(t, 0, "a.mtx b.npy -refine -o x.npy -precond "+name)
		miss := reference.Error(vectors("x.npy")[0], want)
		if miss > 3e-16 || r.ErrorEstimate == 0 || r.ErrorEstimate > 1e-15 || (name != "auto" && r.Precond != name) {
			t.Errorf("%s: off by %.2g: %+v", name, miss, r)
		}
	}
	out, _ := flexsolve(t, 0, "hilbert.csv e10.txt")
	mentions(t, out, "estimated at", "from rounding")
	_, messages := flexsolve(t, 2, "a.mtx b.npy -refine -method cr")
	mentions(t, messages, "default method")
}

// The second right-hand side differs from the first by less than the tolerance, but its solution is far away.
func TestAStartThatPassesIsJudgedByX(t *testing.T) {
	inFolder(t)
	var design []float64
	for year := 1990.0; year <= 2020; year++ {
		design = append(design, 1, year, year*year)
	}
	check.OK(t, matfile.SaveMatrix("a.mtx", check.Must(dense.Gram(len(design)/3, 3, design, 0))))

	for _, curvature := range []float64{0.001, 0.0012} {
		b := make([]float64, 3)
		for row := range slices.Chunk(design, 3) {
			u := row[1] - 2005
			vec.Axpy(b, 100+2*u+curvature*(u*u-80), row)
		}
		check.OK(t, matfile.SaveVectors("b.npy", [][]float64{b}))
		flexsolve(t, 0, "a.mtx b.npy -x0 x.npy -o x.npy")
	}
	want := []float64{913.934, -2.812, 0.0012}
	if x := vectors("x.npy")[0]; reference.Error(x, want) > 1e-4 {
		t.Errorf("x is %v, want %v", x, want)
	}
}
