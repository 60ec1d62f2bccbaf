package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexquad/flexquad/bench/peers/internal/timed"
	"github.com/flexquad/flexquad/vec"
)

// A program is a timed executable. One in Go is this command itself, built again if it needs a tag.
type program struct {
	title    string
	tag      string
	source   string   // in the folder native
	flags    string   // for the C compiler
	packages []string // from conda-forge, whose versions are shown
	prefix   prefix   // that those are in
}

// A prefix is one of the conda prefixes.
type prefix int

const (
	mainPrefix prefix = iota
	mklPrefix
	qpPrefix // lies beside the main one, since its packages need an older Python
)

func (p program) isNative() bool { return p.source != "" }
func (p program) isPython() bool { return strings.HasSuffix(p.source, ".py") }

var programTable = map[string]program{
	"flexquad": {title: "our"},
	"purego":   {title: "our portable", tag: "purego"},
	"ranks":    {title: "our MPI", tag: "mpi"},
	"gonum":    {title: "gonum"},
	"read":     {title: "plain", source: "read.c", flags: "-fopenmp"},
	"eigen":    {title: "Eigen", source: "eigen.cpp", flags: "-fopenmp -DNDEBUG", packages: []string{"eigen"}},
	"openblas": {title: "OpenBLAS", source: "openblas.c", flags: "-fopenmp -lopenblas", packages: []string{"openblas"}},
	"scipy":    {title: "SciPy", source: "scipy_side.py", packages: []string{"scipy", "numpy", "python"}},
	"cholmod": {
		title: "CHOLMOD", source: "cholmod.c", flags: "-fopenmp -lcholmod -lm",
		packages: []string{"suitesparse", "libcholmod", "openblas"},
	},
	"petsc": {
		title: "PETSc", source: "petsc.c", flags: "-lpetsc -lmpi",
		packages: []string{"petsc", "hypre", "mpich", "openblas"},
	},
	"tao": {title: "TAO", source: "tao.c", flags: "-lpetsc -lmpi", packages: []string{"petsc", "hypre", "mpich", "openblas"}},
	"qp":  {title: "Python's", source: "qp_side.py", packages: []string{"clarabel", "daqp", "scipy"}, prefix: qpPrefix},
	"pardiso": {
		title: "PARDISO", source: "pardiso.c", flags: "-fopenmp -Wl,--no-as-needed -lmkl_intel_lp64 -lmkl_intel_thread -lmkl_core -lomp",
		packages: []string{"mkl-devel"}, prefix: mklPrefix,
	},
}

// programs builds and starts the timed programs.
type programs struct {
	peers, mkl string // the conda prefixes
	avx2       bool   // hold the kernels to AVX2
	folder     string // holds the executables and the current system
}

func (ps *programs) prefix(p program) string {
	prefix := ps.peers
	switch p.prefix {
	case mklPrefix:
		prefix = ps.mkl
	case qpPrefix:
		prefix += "-qp"
	}
	if absolute, err := filepath.Abs(prefix); err == nil {
		return absolute
	}
	return prefix
}

// executable returns the path of a program, which it builds the first time.
func (ps *programs) executable(name string) (string, error) {
	p := programTable[name]
	if !p.isNative() && p.tag == "" {
		return os.Executable()
	}
	if p.isPython() {
		return filepath.Join("native", p.source), nil
	}
	path := filepath.Join(ps.folder, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	command := []string{"go", "build", "-tags", p.tag, "-o", path, "."}
	if p.isNative() {
		command = ps.compileCommand(p, path)
	}
	if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, out)
	}
	return path, nil
}

func (ps *programs) compileCommand(p program, path string) []string {
	compiler := "cc"
	if strings.HasSuffix(p.source, ".cpp") {
		compiler = "c++"
	}
	include, lib := filepath.Join(ps.prefix(p), "include"), filepath.Join(ps.prefix(p), "lib")
	command := []string{
		compiler, "-O3", "-march=native", "-o", path, filepath.Join("native", p.source),
		"-I" + include, "-I" + filepath.Join(include, "eigen3"), "-L" + lib,
		"-Wl,-rpath," + lib, "-Wl,--disable-new-dtags", // The prefix comes before LD_LIBRARY_PATH.
	}
	return slices.Concat(command, strings.Fields(p.flags), []string{"-lm"})
}

// run starts a setting on the current system, with a cap in seconds, and returns what it prints.
func (ps *programs) run(s setting, metric timed.Metric, limit float64) (string, error) {
	path, err := ps.executable(s.program)
	if err != nil {
		return "", err
	}
	args := []string{path, ps.folder, s.work, s.variant}
	if !programTable[s.program].isNative() {
		args = slices.Insert(args, 1, sideCommand, s.program)
	}
	if programTable[s.program].isPython() {
		const isolated = "-I" // from the user's own packages
		args = slices.Insert(args, 0, filepath.Join(ps.prefix(programTable[s.program]), "bin", "python"), isolated)
	}
	threads := s.threads
	if launcher := ps.launcher(s); launcher != nil {
		args = append(launcher, args...)
		threads = 1 // for each rank
	}
	env := append(ps.environment(threads), timed.MetricVariable+"="+string(metric), fmt.Sprintf("%s=%.6f", timed.CapVariable, limit))

	// A program keeps to the cap by itself. This is for one that hangs, or is timed warm.
	const grace = 10 * time.Minute
	return output(args, env, time.Duration(limit*float64(time.Second))+grace)
}

// launcher returns the command that starts a setting's ranks, through shared memory, or nil if it has none.
func (ps *programs) launcher(s setting) []string {
	ranks := strconv.Itoa(s.threads)
	switch s.program {
	case "petsc", "tao":
		mpiexec := filepath.Join(ps.peers, "bin", "mpiexec")
		args := []string{mpiexec, "-hosts", "localhost", "-genv", "UCX_TLS", "self,sm", "-n", ranks}
		if s.threads > 1 { // A rank spins while it waits, so two on one CPU would crawl.
			args = append(args, "-bind-to", "hwthread")
		}
		return args
	case "ranks": // Package mpi is built on the system's Open MPI.
		return []string{
			"mpirun", "--allow-run-as-root", "--host", "localhost:" + ranks,
			"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "odls_base_sigkill_timeout", "0",
		}
	}
	return nil
}

// environment returns that of a program on so many threads. It lets OpenBLAS pick its own core.
func (ps *programs) environment(threads int) []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	})
	env = append(env, "GLIBC_TUNABLES=glibc.malloc.hugetlb=1")
	// OMP_THREAD_LIMIT also holds the loops in which CHOLMOD asks for its own number of threads.
	for _, name := range []string{"GOMAXPROCS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "OMP_THREAD_LIMIT"} {
		env = append(env, fmt.Sprint(name, "=", threads))
	}
	env = append(env, "KMP_WARNINGS=0") // about that limit
	if ps.avx2 {
		env = append(env, "GODEBUG=cpu.avx512f=off", "OPENBLAS_CORETYPE=Haswell", "MKL_ENABLE_INSTRUCTIONS=AVX2")
		env = append(env, "OPENBLAS_L2_SIZE=512") // Its Haswell kernels crash with the blocking for a larger cache.
	}
	return env
}

func output(args, env []string, timeout time.Duration) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Env = env
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSpace(string(out)), err
}

// describe names the machine and the versions behind some programs. It fails if one is not installed.
func (ps *programs) describe(names []string) (string, error) {
	kernel := vec.Kernel()
	if ps.avx2 {
		kernel = "avx2 at most"
	}
	text := fmt.Sprintf("%s, %d CPUs, %s, kernel %s", cpuModel(), runtime.NumCPU(), runtime.Version(), kernel)
	packages, err := ps.installed(names)
	if err != nil || len(packages) == 0 {
		return text, err
	}
	text += "\n" + strings.Join(packages, ", ")

	path, err := ps.executable("openblas")
	if err != nil {
		return "", err
	}
	core, err := output([]string{path}, ps.environment(1), time.Minute)
	return text + "\n" + core, err
}

// installed returns the name, version and build of each package behind some programs.
func (ps *programs) installed(names []string) ([]string, error) {
	found := map[string]bool{}
	for _, name := range names {
		p := programTable[name]
		for _, pkg := range p.packages {
			records, _ := filepath.Glob(filepath.Join(ps.prefix(p), "conda-meta", pkg+"-[0-9]*.json"))
			if len(records) == 0 {
				return nil, fmt.Errorf("%s is not in %s; run make install-peers, or set FLEXQUAD_PEERS and FLEXQUAD_MKL", pkg, ps.prefix(p))
			}
			found[strings.TrimSuffix(filepath.Base(records[0]), ".json")] = true
		}
	}
	return slices.Sorted(maps.Keys(found)), nil
}

// fingerprint returns a hash of what a native side's result depends on, apart from the system.
func (ps *programs) fingerprint(s side) (string, error) {
	hash := sha256.New()
	printf(hash, "%s %d %t\n", cpuModel(), runtime.NumCPU(), ps.avx2)
	for _, t := range s {
		packages, err := ps.installed([]string{t.program})
		if err != nil {
			return "", err
		}
		p := programTable[t.program]
		printf(hash, "%v %s %v\n", t, p.flags, packages)
		for _, file := range []string{p.source, "side.h"} {
			source, err := os.ReadFile(filepath.Join("native", file))
			if err != nil {
				return "", err
			}
			hash.Write(source)
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

func cpuModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Without it, the architecture will do.
	field := func(name string) string {
		for line := range strings.Lines(string(info)) {
			if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
				return strings.TrimSpace(value)
			}
		}
		return ""
	}
	if field("model name") == "" {
		return runtime.GOARCH
	}
	// A virtual machine may give many CPUs one name.
	return fmt.Sprintf("%s (family %s, model %s)", field("model name"), field("cpu family"), field("model"))
}
