package mpi

import (
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

const (
	// programVariable names the program that the ranks run in place of tests.
	programVariable = "FLEXQUAD_PROGRAM"
	programRanks    = 3

	promisedEnd = 5 * time.Second // of a job in which a rank waits for one that has left
	slowSave    = promisedEnd + time.Second

	saved   = "the result is saved"
	awaited = "other ranks are still at work"
)

var errGaveUp = errors.New("this rank has given up")

// A program is what each rank of a job does, and how that job must end.
type program struct {
	run      func(c *Comm) error
	succeeds bool
	says     []string
	aborts   bool // a rank finds that another waits for it
}

var programs = map[string]program{
	"solve": {run: solveGrid, succeeds: true, says: []string{"solved with amg"}},
	"slow rank": {succeeds: true, says: []string{saved}, run: func(c *Comm) error {
		err := c.Sum(nil)
		saveOnLastRank(c)
		return err
	}},
	"slow rank after an error": {says: []string{saved, errGaveUp.Error()}, run: func(c *Comm) error {
		saveOnLastRank(c)
		return errGaveUp
	}},
	"slow rank after a panic": {says: []string{saved, "panic: " + errGaveUp.Error()}, run: func(c *Comm) error {
		if c.rank == 0 {
			panic(errGaveUp)
		}
		saveOnLastRank(c)
		return nil
	}},
	"error before a sum": {aborts: true, says: []string{errGaveUp.Error()}, run: func(c *Comm) error {
		if c.rank == 1 {
			return errGaveUp
		}
		return c.Sum(nil)
	}},
	"panic before a sum": {says: []string{"panic: " + errGaveUp.Error()}, run: func(c *Comm) error {
		if c.rank == 1 {
			panic(errGaveUp)
		}
		return c.Sum(nil)
	}},
	"return before a product": {aborts: true, run: func(c *Comm) error {
		a := check.Must(NewDense(c, 10, entry))
		if c.rank != 0 {
			a.MulVec(make([]float64, 10), make([]float64, 10))
		}
		return nil
	}},
	// Rank 2 waits for a message from rank 0, which never calls MPI again, and not for one from rank 1.
	"error beside a busy rank": {aborts: true, run: func(c *Comm) error {
		switch c.rank {
		case 0:
			time.Sleep(time.Hour)
		case 1:
			return errGaveUp
		}
		return c.Sum(nil)
	}},
	// Rank 1 is still in the last call when it hears that rank 0 has left.
	"slow rank before the last call": {succeeds: true, run: func(c *Comm) error {
		var route ranks.Route
		if c.rank == 2 {
			time.Sleep(time.Second)
		}
		if c.rank > 0 {
			route.Add(3-c.rank, 1, 1)
		}
		ranks.Swap(c.transport(), &route, 1, make([]float64, 1), make([]float64, 1))
		return c.lastFailure()
	}},
}

func saveOnLastRank(c *Comm) {
	if c.rank == c.size-1 {
		time.Sleep(slowSave)
		fmt.Println(saved)
	}
}

func solveGrid(c *Comm) error {
	s := systems.Penalty(40, 40, 1)
	a, lo, hi := ownRows(s.A)
	x := make([]float64, s.A.Dim())
	opts := flexquad.Options{RelTol: 1e-12, Modes: [][]float64{slices.Repeat([]float64{1}, hi-lo)}}
	res, err := Solve(context.Background(), a, x[lo:hi], s.B[lo:hi], opts)
	if err = errors.Join(err, c.Sum(x)); err != nil {
		return err
	}
	if distance := check.Distance(x, s.X); !(distance < 1e-8) {
		return fmt.Errorf("x is off by %g", distance)
	}
	fmt.Println("solved with", res.Stages[0].Precond)
	return nil
}

// runProgram is the main function of a rank.
func runProgram(name string) {
	var returned time.Time
	err := Run(func(c *Comm) error {
		job = c
		defer func() { returned = time.Now() }()
		return programs[name].run(c)
	})
	if delay := time.Since(returned); errors.Is(err, errAwaited) && delay > promisedEnd {
		log.Fatal("Run has returned only after ", delay)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// testPrograms runs the named programs. mpirun starts programRanks ranks with some more arguments.
func testPrograms(t *testing.T, names []string, mpirun func(t *testing.T, args ...string) (string, error)) {
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := programs[name]
			out, err := mpirun(t, "-x", programVariable+"="+name, check.Must(os.Executable()))
			lacks := func(words string) bool { return !strings.Contains(out, words) }
			if (err == nil) != p.succeeds || slices.ContainsFunc(p.says, lacks) || lacks(awaited) == p.aborts {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}

func TestEndingsWithoutOneSidedWindows(t *testing.T) {
	t.Parallel()
	testPrograms(t, slices.Sorted(maps.Keys(programs)), func(t *testing.T, args ...string) (string, error) {
		return mpirun(t, programRanks, append([]string{"--mca", "osc", "^sm,rdma,pt2pt,ucx"}, args...)...)
	})
}
