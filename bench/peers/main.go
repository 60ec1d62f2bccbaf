// Command peers times flexquad beside gonum, OpenBLAS, LAPACK, Eigen and PETSc,
// and prints the ratios as a Markdown table. Run it from this folder, or as
// "make bench-peers".
//
// Each side runs in a process of its own, in turn, with each of its settings.
// Its time is the median over the rounds for its best setting, and every
// answer is checked.
package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"

	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/vec"
)

func main() {
	only := flag.String("only", "", "run the rows that match this regular `expression`")
	rounds := flag.Int("rounds", 5, "how often each side runs")
	verbose := flag.Bool("v", false, "show the best setting of each side, on standard error")
	asSide := flag.String("side", "", "for the command's own use: run as this side")
	flag.Parse()
	var err error
	if *asSide != "" {
		err = runSide(*asSide, flag.Arg(0), flag.Arg(1), flag.Arg(2))
	} else {
		err = compare(*only, max(*rounds, 1), *verbose)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

// runRanks is our side on MPI, in a build with the tag mpi.
var runRanks func(*system) (outcome, error)

func runSide(name, folder, work, variant string) error {
	s, err := loadSystem(folder)
	if err != nil {
		return err
	}
	var o outcome
	switch name {
	case "gonum":
		o = runGonum(s, work, variant)
	case "ranks":
		o, err = runRanks(s)
	default:
		o, err = runFlexquad(s, work, variant)
	}
	if err != nil || o.answer == nil {
		return err
	}
	fmt.Println(o.seconds, o.iterations)
	return os.WriteFile(filepath.Join(folder, "answer"), raw(o.answer), 0o600)
}

func compare(only string, rounds int, verbose bool) (err error) {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	r := &runner{rounds: rounds}
	if r.folder, err = os.MkdirTemp("", "flexquad-peers"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(r.folder)) }()
	path, err := r.program("openblas")
	if err != nil {
		return err
	}
	version, err := output(nil, path)
	if err != nil {
		return err
	}
	fmt.Printf("%s, %d CPUs, kernel %s\n%s\n\n", runtime.Version(), runtime.NumCPU(), vec.Kernel(), version)
	fmt.Println("| Work | Against | Ours | Theirs | Ratio | Target |\n|---|---|--:|--:|--:|---|")
	for _, c := range suite() {
		c.comparisons = slices.DeleteFunc(c.comparisons, func(c comparison) bool { return !wanted.MatchString(c.work + " | " + c.against) })
		if len(c.comparisons) > 0 {
			if err := r.hold(c, verbose); err != nil {
				return err
			}
		}
	}
	return nil
}

// hold runs a contest and prints its rows.
func (r *runner) hold(c contest, verbose bool) error {
	var sides []side
	place := func(s side) int {
		if !slices.ContainsFunc(sides, func(t side) bool { return reflect.DeepEqual(s, t) }) {
			sides = append(sides, s)
		}
		return slices.IndexFunc(sides, func(t side) bool { return reflect.DeepEqual(s, t) })
	}
	for _, row := range c.comparisons {
		place(row.ours)
		place(row.peer)
	}
	seconds := slices.Repeat([]float64{1}, len(sides))
	for _, build := range c.problems {
		p, err := build()
		if err != nil {
			return err
		}
		r.system = expand(p)
		if err := r.system.save(r.folder); err != nil {
			return err
		}
		runtime.GC() // now, and not beside a side
		best, err := r.race(sides)
		if err != nil {
			return err
		}
		for i, s := range best {
			seconds[i] *= math.Pow(median(s.seconds), 1/float64(len(c.problems)))
			if verbose {
				fmt.Fprintf(os.Stderr, "n = %d, %s %s %s on %d: %d iterations, %.3g s\n", r.system.n, s.program, s.work, s.variant, s.count, s.iterations, s.seconds)
			}
		}
	}
	for _, row := range c.comparisons {
		fmt.Println(row.format(seconds[place(row.ours)], seconds[place(row.peer)]))
	}
	return nil
}

func (c comparison) format(ours, theirs float64) string {
	ratio, target, missed := fmt.Sprintf("%.2f", theirs/ours), fmt.Sprint("≥ ", c.target), theirs/ours < c.target
	if c.cost {
		ratio, target, missed = fmt.Sprintf("costs %.2f", ours/theirs), fmt.Sprint("≤ ", c.target), ours/theirs > c.target
	}
	if c.target == 0 {
		target = ""
	} else if missed {
		target += ", **missed**"
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %s |", c.work, c.against, units.Seconds(ours), units.Seconds(theirs), ratio, target)
}
