package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A side is one competitor at one piece of work. Its time is that of its
// fastest setting.
type side struct {
	program, work string
	variants      []string
	threads       []int
	env           string
}

// An outcome is what one run of a side found.
type outcome struct {
	seconds    float64
	iterations int
	answer     []float64
}

const packages = "g++ pkg-config libopenblas-dev liblapacke-dev libeigen3-dev libpetsc-real-dev libopenmpi-dev openmpi-bin"

// builds gives the shell command that makes each program at $OUT.
var builds = map[string]string{
	"flexquad": "go build -o $OUT .",
	"gonum":    "go build -o $OUT .",
	"purego":   "go build -tags purego -o $OUT .",
	"ranks":    "go build -tags mpi -o $OUT .",
	"openblas": "cc -O3 -march=native -o $OUT native/openblas.c -llapacke $(pkg-config --cflags --libs openblas) -lm",
	"read":     "cc -O3 -march=native -fopenmp -o $OUT native/read.c",
	"eigen":    "c++ -O3 -march=native -fopenmp -DNDEBUG -o $OUT native/eigen.cpp $(pkg-config --cflags eigen3)",
	"petsc":    "mpicc -O3 -march=native -o $OUT native/petsc.c $(pkg-config --cflags --libs PETSc) -lm",
}

// A runner starts the sides, each in a process of its own.
type runner struct {
	folder string // holds the programs and the current system
	rounds int
	system *system
}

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
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}

// A setting is one way to run a side, and its times so far.
type setting struct {
	side
	variant    string
	count      int // of threads or ranks
	seconds    []float64
	iterations int
}

func (r *runner) run(s *setting) error {
	path, err := r.program(s.program)
	if err != nil {
		return err
	}
	args, threads, slack := []string{path, r.folder, s.work, s.variant}, s.count, 1.001
	if strings.HasPrefix(builds[s.program], "go ") {
		args = slices.Insert(args, 1, "-side", s.program)
	} else {
		slack = 10 // the peers trust an updated residual, which drifts
	}
	if s.program == "petsc" || s.program == "ranks" {
		args = append([]string{"mpirun", "--allow-run-as-root", "--host", fmt.Sprint("localhost:", s.count), "--mca", "btl", "self,vader"}, args...)
		threads = 1
	}
	env := []string{s.env}
	for _, name := range []string{"GOMAXPROCS=", "OPENBLAS_NUM_THREADS=", "OMP_NUM_THREADS="} {
		env = append(env, fmt.Sprint(name, threads))
	}
	out, err := output(slices.DeleteFunc(env, func(v string) bool { return v == "" }), args...)
	if err != nil {
		return err
	}
	var seconds float64
	if _, err := fmt.Sscan(out, &seconds, &s.iterations); err != nil {
		return fmt.Errorf("%s printed %q: %w", s.program, out, err)
	}
	s.seconds = append(s.seconds, seconds)
	if err := r.system.check(r.folder, s.work, slack); err != nil {
		return fmt.Errorf("%s %s %s: %w", s.program, s.work, s.variant, err)
	}
	return os.Remove(filepath.Join(r.folder, "answer"))
}

// race runs the sides in turn, round after round, and returns the best setting
// of each. A setting that is far behind its side's best drops out.
func (r *runner) race(sides []side) ([]*setting, error) {
	field := make([][]*setting, len(sides))
	for i, s := range sides {
		for _, variant := range s.variants {
			for _, count := range s.threads {
				field[i] = append(field[i], &setting{side: s, variant: variant, count: count})
			}
		}
	}
	best := make([]*setting, len(sides))
	for range r.rounds {
		for i, settings := range field {
			for _, s := range settings {
				if best[i] != nil && median(s.seconds) > 1.4*median(best[i].seconds) {
					continue
				}
				if err := r.run(s); err != nil {
					return nil, err
				}
			}
			best[i] = slices.MinFunc(settings, func(a, b *setting) int { return cmp.Compare(median(a.seconds), median(b.seconds)) })
		}
	}
	return best, nil
}
