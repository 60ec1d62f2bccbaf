package matfile_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

// Every file holds the same matrix, and those whose names begin with "b" a right-hand side too.
const containers = `
import io, tarfile, numpy as np, scipy.io, scipy.sparse as sp
a = np.array([[(9. + i if i == j else {1: -1.5, 4: 2.}.get(abs(i - j), 0.)) for j in range(12)] for i in range(12)])
b = np.arange(12) / 4 - 1
for squeeze in (False, True):
    for kind in ("csr", "csc", "coo", "dia", "bsr"):
        sp.save_npz(f"{kind}{squeeze}.npz", sp.csr_matrix(a).asformat(kind), compressed=squeeze)
    sp.save_npz(f"tiles{squeeze}.npz", sp.bsr_matrix(a.astype("f4"), blocksize=(2, 3)), compressed=squeeze)
    (np.savez_compressed if squeeze else np.savez)(f"b{squeeze}.npz", A=a, b=b, note=np.array("text"))
    for name, m in (("full", a), ("sparse", sp.csc_matrix(a))):
        scipy.io.savemat(f"b{name}{squeeze}.mat", dict(K=m, b=b, title="x", n=12), do_compression=squeeze)
        scipy.io.savemat(f"bproblem{name}{squeeze}.mat", dict(Problem=dict(name="x", A=m, b=b[:, None])), do_compression=squeeze)
        scipy.io.savemat(f"b{name}4.mat", dict(K=m, b=b), format="4")
np.savez("unnamed.npz", np.asfortranarray(a))
scipy.io.mmwrite("x.mtx", sp.coo_matrix(a))
scipy.io.mmwrite("x_b.mtx", b[:, None])
with tarfile.open("b.tar.gz", "w:gz") as t:
    t.add("x_b.mtx", "x/x_b.mtx")
    t.add("x.mtx", "x/x.mtx")
np.savez("two.other", K=a, M=2 * a, u=b, v=2 * b)
np.savez_compressed("huge.other", A=np.zeros((3000, 3000)))
`

func TestContainersThatSciPyWrites(t *testing.T) {
	python := os.Getenv("FLEXQUAD_PYTHON")
	if python == "" {
		t.Skip("FLEXQUAD_PYTHON does not name a Python with SciPy")
	}
	t.Chdir(t.TempDir())
	if out, err := exec.Command(python, "-c", containers).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	a, b := check.Must(matfile.LoadMatrix("x.mtx", matfile.Options{})), check.Must(matfile.LoadVectors("x_b.mtx", matfile.Options{}))
	for _, name := range check.Must(filepath.Glob("*")) {
		if strings.HasPrefix(name, "x") || strings.Contains(name, ".other") {
			continue
		}
		file := string(check.Must(os.ReadFile(name)))
		sys, err := matfile.ReadSystem(strings.NewReader(file), matfile.Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		check.Close(t, name, entries(sys.A), entries(a), 0)
		if got, _, err := sys.RHS(matfile.Options{}); err != nil || (got != nil) != (name[0] == 'b' && name[:3] != "bsr") {
			t.Errorf("%s: %v, %v", name, got, err)
		} else if got != nil {
			check.Close(t, name, got[0], b[0], 0)
		}
		for cut := 1; cut < len(file); cut += 1 + len(file)/40 { // a variable may be missing, but none is misread
			if part, err := matfile.ReadMatrix(strings.NewReader(file[:cut]), matfile.Options{}); err == nil && part.Dim() > 1 {
				check.Close(t, name, entries(part), entries(a), 0)
			}
		}
	}

	_, err := matfile.LoadMatrix("two.other.npz", matfile.Options{})
	check.Error(t, err, "K", "M")
	if !errors.Is(err, matfile.ErrChoose) {
		t.Error(err)
	}
	if m := check.Must(matfile.LoadMatrix("two.other.npz", matfile.Options{Var: "M"})); m.At(0, 0) != 18 {
		t.Error(m.At(0, 0))
	}
	if v := check.Must(matfile.LoadVectors("two.other.npz", matfile.Options{Var: "v"})); v[0][0] != -2 {
		t.Error(v)
	}
	used := allocated(func() { _, err = matfile.LoadMatrix("huge.other.npz", matfile.Options{MaxBytes: 1 << 20}) })
	if !errors.Is(err, matfile.ErrTooLarge) || used > 8<<20 {
		t.Errorf("%v, after allocating %d bytes", err, used)
	}
}
