// Command peers times flexquad beside gonum, OpenBLAS, LAPACK, Eigen, CHOLMOD, hypre
// and PETSc, and prints the ratios as Markdown tables. Run it from this folder, or as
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
	"os"
	"path/filepath"
	"regexp"
	"runtime"

	"github.com/flexquad/flexquad/vec"
)

func main() {
	only := flag.String("only", "", "run the rows that match this regular `expression`")
	rounds := flag.Int("rounds", 5, "how often each side runs")
	verbose := flag.Bool("v", false, "show every run, on standard error")
	picture := flag.String("chart", "", "draw the first table in this SVG `file`")
	asSide := flag.String("side", "", "for the command's own use: run as this side")
	flag.Parse()
	var err error
	if *asSide != "" {
		err = runSide(*asSide, flag.Arg(0), flag.Arg(1), flag.Arg(2))
	} else {
		err = compare(&runner{rounds: max(*rounds, 1), verbose: *verbose}, *only, *picture)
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

func compare(r *runner, only, picture string) (err error) {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}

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
	fmt.Printf("%s, %d CPUs, kernel %s\n%s\n", runtime.Version(), runtime.NumCPU(), vec.Kernel(), version)
	for k, t := range suite() {
		rows, err := r.tabulate(t, wanted)
		if err == nil && k == 0 && picture != "" {
			err = os.WriteFile(picture, chart(rows), 0o600)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
