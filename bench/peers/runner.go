package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const packages = "g++ pkg-config libopenblas-dev liblapacke-dev libeigen3-dev libsuitesparse-dev libpetsc-real-dev libopenmpi-dev openmpi-bin"

// builds gives the shell command that makes each program at $OUT.
var builds = map[string]string{
	"flexquad": "go build -o $OUT .",
	"gonum":    "go build -o $OUT .",
	"purego":   "go build -tags purego -o $OUT .",
	"ranks":    "go build -tags mpi -o $OUT .",
	"openblas": "cc -O3 -march=native -o $OUT native/openblas.c -llapacke $(pkg-config --cflags --libs openblas) -lm",
	"cholmod":  "cc -O3 -march=native -I/usr/include/suitesparse -o $OUT native/cholmod.c -lcholmod $(pkg-config --libs openblas)",
	"read":     "cc -O3 -march=native -fopenmp -o $OUT native/read.c",
	"eigen":    "c++ -O3 -march=native -fopenmp -DNDEBUG -o $OUT native/eigen.cpp $(pkg-config --cflags eigen3)",
	"petsc":    "mpicc -O3 -march=native -o $OUT native/petsc.c $(pkg-config --cflags --libs PETSc) -lm",
}

// A runner starts the sides, each in a process of its own.
type runner struct {
	folder  string // holds the programs and the current system
	rounds  int
	verbose bool
	system  *system
	records map[setting]*record // on the current system
}

// A record is a setting's times so far. One that has failed, or passed its cap, has +Inf.
type record struct {
	setting
	seconds    []float64
	iterations int
}

func (r *record) median() float64 { return median(r.seconds) }

func (r *runner) program(name string) (string, error) {
	path := filepath.Join(r.folder, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	build := exec.Command("sh", "-c", strings.ReplaceAll(builds[name], "$OUT", `"$0"`), path)
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%sOn Debian: apt-get install %s", name, err, out, packages)
	}
	return path, nil
}

// output runs a command, without the settings that hold OpenBLAS to another core.
func output(env []string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	}), env...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

// command returns the arguments and environment of a setting, whose program is at path.
func (s setting) command(path, folder string, limit float64) (args, env []string) {
	args, threads := []string{path, folder, s.work, s.variant}, s.count
	if s.inGo() {
		args = slices.Insert(args, 1, "-side", s.program)
	}
	if s.program == "petsc" || s.program == "ranks" {
		args = append([]string{
			"mpirun", "--allow-run-as-root", "--host", fmt.Sprint("localhost:", s.count),
			"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "odls_base_sigkill_timeout", "0",
		}, args...)
		threads = 1
	}
	env = append(strings.Fields(s.env), "GLIBC_TUNABLES=glibc.malloc.hugetlb=1")
	for _, name := range []string{"GOMAXPROCS=", "OPENBLAS_NUM_THREADS=", "OMP_NUM_THREADS="} {
		env = append(env, fmt.Sprint(name, threads))
	}
	if s.program == "cholmod" { // or its own threads fight OpenBLAS's
		env = append(env, "OMP_THREAD_LIMIT=1")
	}
	if s.cold {
		env = append(env, "PEERS_COLD=1", fmt.Sprintf("PEERS_CAP=%.6f", limit))
	}
	return args, env
}

func (s setting) inGo() bool { return strings.HasPrefix(builds[s.program], "go ") }

// run times a setting once, for at most limit seconds if it is cold, and checks its answer.
func (r *runner) run(path string, s setting, limit float64) (seconds float64, iterations int, err error) {
	args, env := s.command(path, r.folder, limit)
	out, err := output(env, args...)
	if strings.Contains(out, "capped") {
		return math.Inf(1), 0, nil
	}
	if err != nil {
		return 0, 0, err
	}
	if _, err := fmt.Sscan(out, &seconds, &iterations); err != nil {
		return 0, 0, fmt.Errorf("%s printed %q: %w", s.program, out, err)
	}
	slack := 10.0 // the peers trust an updated residual, which drifts
	if s.inGo() {
		slack = 1.001
	}
	return seconds, iterations, errors.Join(r.system.check(r.folder, s.work, slack), os.Remove(filepath.Join(r.folder, "answer")))
}

// race runs the sides in turn, round after round, and returns the best setting of
// each. A setting that is far behind its side's best drops out, and so does one
// that fails where its side has others.
func (r *runner) race(sides []side) ([]*record, error) {
	best := make([]*record, len(sides))
	for round := range r.rounds {
		for i, s := range sides {
			for _, t := range s {
				limit := 120.0
				if best[i] != nil {
					limit = min(limit, 3*best[i].median()+0.01) // first touches of memory vary that much
				}
				if err := r.heat(t, round, limit, best[i], len(s) > 2); err != nil {
					return nil, err
				}
				if best[i] == nil || r.records[t].median() < best[i].median() {
					best[i] = r.records[t]
				}
			}
			for _, t := range s {
				if r.records[t].median() < best[i].median() {
					best[i] = r.records[t]
				}
			}
			if math.IsInf(best[i].median(), 1) {
				return nil, fmt.Errorf("every setting of a side has failed, %s among them; -v shows why", s[0].program)
			}
		}
	}
	return best, nil
}

// heat runs a setting if it is due in this round.
func (r *runner) heat(s setting, round int, limit float64, leader *record, mayFail bool) error {
	rec := r.records[s]
	if rec == nil {
		rec = &record{setting: s}
		r.records[s] = rec
	}
	behind := 1 + 1/float64(round+1) // how far behind it may be
	if len(rec.seconds) > round || round > 0 && slices.Min(rec.seconds) > behind*leader.median() {
		return nil
	}
	path, err := r.program(s.program)
	if err != nil {
		return err
	}
	seconds, iterations, err := r.run(path, s, limit)
	if err != nil && !mayFail {
		return fmt.Errorf("%s %s %s: %w", s.program, s.work, s.variant, err)
	} else if err != nil {
		seconds = math.Inf(1)
	}
	if rec.seconds, rec.iterations = append(rec.seconds, seconds), iterations; r.verbose {
		fmt.Fprintf(os.Stderr, "n = %d, %s %s %s on %d: %d iterations, %.3g s %.100v\n", r.system.n, s.program, s.work, s.variant, s.count, iterations, seconds, err)
	}
	return nil
}
