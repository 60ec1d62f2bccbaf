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

// pandasFiles writes the same matrix as A*, and the same vector as b*, in many layouts.
const pandasFiles = `
import tarfile, zipfile, numpy as np, pandas as pd, scipy.io, scipy.sparse as sp
a = np.array([[(9. + i if i == j else {1: -1.5, 4: 2.}.get(abs(i - j), 0.)) for j in range(12)] for i in range(12)])
b, nodes = np.arange(12) / 4 - 1, np.arange(1, 13)
scipy.io.mmwrite("A.mtx", sp.coo_matrix(a))
np.save("b.npy", b)

pd.DataFrame(a, columns=nodes).to_csv("A_numbered.csv", index=False)
pd.DataFrame(a, index=nodes, columns=nodes).to_csv("A_labelled.csv")
c = sp.coo_matrix(a)
edges = pd.DataFrame(dict(source=c.row, target=c.col, weight=c.data))
edges.to_csv("A_edges.csv", index=False)
edges.to_csv("A_edges_indexed.csv")
edges.to_csv("A_ijk.csv", index=False, header=list("ijk"))
np.savetxt("A_commented.txt", edges.values, header="row col value")
np.savetxt("A_sized.txt", edges.values + [1, 1, 0], fmt="%d %d %g", header=f"12 12 {c.nnz}", comments="")

loads = pd.DataFrame(dict(node=nodes, load=b))
loads.to_csv("b_two_indices.csv")
loads.reset_index().to_csv("b_three_indices.csv", sep="\t")
loads.astype(float).to_csv("b_float_index.csv", index=False)
loads.load.to_csv("b_commas.csv", index=False, sep=";", decimal=",")
np.savetxt("b_commented.csv", loads.values, delimiter=",", header="node,load")
np.savetxt("b_headed.csv", loads.values, delimiter=",", header="node,load", comments="")

sp.save_npz("A.npz", sp.csr_matrix(a))
np.savez("system.npz", stiffness=a, force=b, b=3.0, title="text")
scipy.io.savemat("system.mat", dict(K=sp.csc_matrix(a), f=b, b=3.0, title="text", empty=[]))
for name, kind in (("gnu", tarfile.GNU_FORMAT), ("pax", tarfile.PAX_FORMAT)):
    with tarfile.open(f"system_{name}.tar.gz", "w:gz", format=kind) as t:
        t.add("A_edges.csv", "é" * 70 + "/stiffness.csv")
        t.add("b_commas.csv", "é" * 70 + "/loads.csv")
with zipfile.ZipFile("system.zip", "w", zipfile.ZIP_DEFLATED) as z:
    z.write("A.npz", "model/K.npz")
    z.write("b_two_indices.csv", "model/f.csv")

np.savez("pickled.npz", A=sp.csr_matrix(a), b=b)
rounded = a.astype("f4")
rounded[0, 1] *= 1 + 1e-6
scipy.io.savemat("single.mat", dict(A=sp.csc_matrix(rounded)))
`

func TestFilesThatPandasWrites(t *testing.T) {
	python := os.Getenv("FLEXQUAD_PYTHON")
	if python == "" || exec.Command(python, "-c", "import pandas").Run() != nil {
		t.Skip("FLEXQUAD_PYTHON does not name a Python with pandas")
	}
	t.Chdir(t.TempDir())
	if out, err := exec.Command(python, "-c", pandasFiles).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	contents := func(name string) string { return string(check.Must(os.ReadFile(name))) }
	a := entries(check.Must(readMatrix(contents("A.mtx"))))
	b := check.Must(readVectors(contents("b.npy"), 0))[0]
	for _, name := range check.Must(filepath.Glob("A*")) {
		holdsMatrix(t, contents(name), a...)
	}
	for _, name := range check.Must(filepath.Glob("b*")) {
		holdsVectors(t, contents(name), b)
	}
	for _, name := range check.Must(filepath.Glob("system*")) {
		gotA, gotB, err := readSystem(contents(name), "", "")
		check.OK(t, err)
		check.Close(t, name, gotA, a, 0)
		check.Close(t, name, gotB, b, 0)
	}
	_, err := readMatrix(contents("pickled.npz"))
	check.Error(t, err, "pickled", "save_npz")
	check.Close(t, "float32", entries(check.Must(readMatrix(contents("single.mat")))), a, 1e-6)
}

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
