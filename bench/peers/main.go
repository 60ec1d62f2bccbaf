// Command peers times flexquad beside CHOLMOD, PARDISO, PETSc with hypre, OpenBLAS,
// Eigen, SciPy, gonum, TAO, Clarabel and DAQP, and prints the ratios as Markdown tables. It runs on Linux, from
// this folder. "make install-peers" installs the peers, and "make bench-peers" runs it.
//
//	go run . -list                                   the workloads, sets and problems
//	go run . -work sparse-cholesky                   a workload on its usual problems
//	go run . -work one-call -on field                on a set
//	go run . -work one-call,by-hand -on rte,cre_b    two workloads on two problems
//	go run . -work dense-cholesky -on matern:700     on a generated problem of any size
//
// A workload makes one or more comparisons on each problem. A comparison has two sides,
// and a side is the best of several settings. Each run of a setting is a new process,
// the sides take turns, the median counts, and every answer is checked. A first solve
// is timed from compressed rows or a dense array to x, so building the matrix counts.
//
// workloads.go says what is compared, settings.go what each side may try, programs.go
// how a setting is built and started, and race.go how the best is found.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/flexquad/flexquad/bench/peers/internal/problems"
	"github.com/flexquad/flexquad/bench/peers/internal/timed"
)

// sideCommand, as the first argument, makes the process one of the timed programs.
const sideCommand = "side"

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

type options struct {
	work, on        string
	list, verbose   bool
	rounds, threads int
	limit           time.Duration
	cache, chart    string
	catalogue       problems.Catalogue
	programs        programs
}

func run(args []string, stdout, stderr io.Writer) int {
	if len(args) > 0 && args[0] == sideCommand {
		return exitCode(timed.Run(args[1:], stdout), stderr)
	}
	o, err := parseFlags(args, stderr)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return 0
	case err != nil:
		return 2
	case o.list:
		return exitCode(list(stdout, o.catalogue), stderr)
	}
	return exitCode(compare(o, stdout, stderr), stderr)
}

func exitCode(err error, stderr io.Writer) int {
	if err == nil {
		return 0
	}
	printf(stderr, "peers: %v\n", err)
	return 1
}

// printf is for output whose loss cannot be reported anywhere.
func printf(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

func parseFlags(args []string, stderr io.Writer) (o options, err error) {
	installed := filepath.Join(os.Getenv("HOME"), ".cache", "flexquad") // as in the Makefile
	f := flag.NewFlagSet("peers", flag.ContinueOnError)
	f.SetOutput(stderr)
	f.StringVar(&o.work, "work", "one-call", "the `workloads`, with commas between them, or all")
	f.StringVar(&o.on, "on", "", "the `problems` and sets, with commas between them (default: each workload's own)")
	f.BoolVar(&o.list, "list", false, "list the workloads, sets and problems")
	f.BoolVar(&o.verbose, "v", false, "show every run, on standard error")
	f.IntVar(&o.rounds, "rounds", 5, "how often each side runs")
	f.IntVar(&o.threads, "threads", allThreads, "the threads or ranks that each side may use")
	f.DurationVar(&o.limit, "cap", 2*time.Minute, "the longest that a first solve may take")
	f.StringVar(&o.cache, "cache", "", "keep the peers' results in this `file` outside the repository, and reuse them")
	f.StringVar(&o.chart, "chart", "", "draw the first table in this SVG `file`")
	f.BoolVar(&o.programs.avx2, "avx2", false, "hold flexquad, OpenBLAS and MKL to AVX2, on a CPU that has AVX-512")
	f.StringVar(&o.catalogue.Data, "data", os.Getenv("FLEXQUAD_TESTDATA"), "the `folder` of public data, or set FLEXQUAD_TESTDATA")
	f.StringVar(&o.programs.peers, "peers", cmp.Or(os.Getenv("FLEXQUAD_PEERS"), filepath.Join(installed, "peers")),
		"the conda `prefix` with PETSc, SuiteSparse, OpenBLAS, Eigen and SciPy, or set FLEXQUAD_PEERS")
	f.StringVar(&o.programs.mkl, "mkl", cmp.Or(os.Getenv("FLEXQUAD_MKL"), filepath.Join(installed, "mkl")),
		"the conda `prefix` with MKL, or set FLEXQUAD_MKL")
	if err := f.Parse(args); err != nil {
		return o, err
	}
	if f.NArg() > 0 || o.rounds < 1 || o.threads < 1 || o.limit <= 0 {
		printf(stderr, "peers: it takes only flags, and -rounds, -threads and -cap must be positive\n")
		return o, errors.New("bad usage")
	}
	return o, nil
}

func list(stdout io.Writer, catalogue problems.Catalogue) error {
	w := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	printf(w, "Workloads, for -work, each with its usual problems:\n")
	for _, work := range workloads {
		printf(w, "  %s\t%s\n  \t  %s\n", work.name, work.title, strings.Join(work.usual, " "))
	}
	printf(w, "\nSets and problems, for -on. A generated one takes a size, and +load or +modes, as in beam:50000+modes.\n")
	for _, set := range problems.Sets {
		members, err := catalogue.Find(set.Name)
		if err != nil {
			return err
		}
		printf(w, "  %s\t%s\n", set.Name, set.About)
		for line := range slices.Chunk(members, 7) {
			printf(w, "  \t ")
			for _, p := range line {
				printf(w, " %s", p.Name)
			}
			printf(w, "\n")
		}
	}
	return w.Flush()
}

// compare runs what the options ask for, and prints a table for each workload.
func compare(o options, stdout, stderr io.Writer) (err error) {
	tables, err := plan(o, stderr)
	if err != nil {
		return err
	}

	folder, err := os.MkdirTemp("", "flexquad-peers")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	o.programs.folder = folder
	versions, err := o.programs.describe(programsOf(tables))
	if err != nil {
		return err
	}
	printf(stdout, "%s\n", versions)

	r := &runner{programs: &o.programs, rounds: o.rounds, threads: o.threads, limit: o.limit.Seconds(), stderr: stderr, verbose: o.verbose}
	if o.cache != "" {
		r.cache, err = openCache(o.cache)
		if err != nil {
			return err
		}
	}
	failures := 0
	for k, t := range tables {
		rows, err := t.run(r, stdout)
		if err != nil {
			return err
		}
		if k == 0 && o.chart != "" {
			if err := os.WriteFile(o.chart, chart(t.workload.title, complete(rows)), 0o600); err != nil {
				return err
			}
		}
		failures += ourFailures(rows)
	}
	if failures > 0 {
		return fmt.Errorf("our side has no result in %d of the rows", failures)
	}
	return nil
}

// plan returns a table for each chosen workload that takes any of the chosen problems.
func plan(o options, stderr io.Writer) (tables []table, err error) {
	chosen, err := findWorkloads(o.work)
	if err != nil {
		return nil, err
	}
	if o.catalogue.Data == "" {
		printf(stderr, "The public data is left out, since FLEXQUAD_TESTDATA is not set.\n")
	}
	for _, w := range chosen {
		names := w.usual
		if o.on != "" {
			names = strings.Split(o.on, ",")
		}
		t := table{workload: w}
		for _, name := range names {
			found, err := o.catalogue.Find(name)
			if err != nil {
				return nil, fmt.Errorf("%w; -list shows them", err)
			}
			if len(found) == 0 && o.catalogue.Data != "" {
				return nil, fmt.Errorf("%s has no files for the set %s", o.catalogue.Data, name)
			}
			t.problems = append(t.problems, slices.DeleteFunc(found, w.refuses)...)
		}
		if len(t.problems) > 0 {
			tables = append(tables, t)
		}
	}
	if len(tables) == 0 {
		return nil, fmt.Errorf("%s has no problem to run on; some workloads take only dense ones, and some only sparse", o.work)
	}
	return tables, nil
}
