// Package contract tests what the project promises: its API and its manual.
package contract

import (
	"flag"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

const root = "../../.."

var (
	update   = flag.Bool("update", false, "add the new lines to api.txt")
	packages = []string{".", "bench", "cholesky", "dense", "flex", "matfile", "mpi", "precond", "smallsys", "sparse", "vec"}
)

func read(path string) string { return string(check.Must(os.ReadFile(path))) }

func goList(args ...string) string {
	cmd := exec.Command("go", append([]string{"list"}, args...)...)
	cmd.Dir = root
	return string(check.Must(cmd.Output()))
}

// sources lists the Go files in a folder of the module, without its tests.
func sources(folder string) []string {
	all := check.Must(filepath.Glob(filepath.Join(root, folder, "*.go")))
	return slices.DeleteFunc(all, func(path string) bool { return strings.HasSuffix(path, "_test.go") })
}

// load type-checks the declarations of a package. It needs no C compiler.
func load(name string, fset *token.FileSet, imports types.Importer) *types.Package {
	var files []*ast.File
	for _, path := range sources(name) {
		files = append(files, check.Must(parser.ParseFile(fset, path, nil, 0)))
	}
	config := types.Config{Importer: imports, FakeImportC: true, IgnoreFuncBodies: true}
	return check.Must(config.Check(name, fset, files, nil))
}

// describe writes a type without the names of parameters, which may change.
func describe(t types.Type) string {
	if sig, ok := t.(*types.Signature); ok {
		unnamed := func(tuple *types.Tuple) *types.Tuple {
			var vars []*types.Var
			for v := range tuple.Variables() {
				vars = append(vars, types.NewParam(0, nil, "", v.Type()))
			}
			return types.NewTuple(vars...)
		}
		t = types.NewSignatureType(nil, nil, nil, unnamed(sig.Params()), unnamed(sig.Results()), sig.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}

// declarations returns the lines of api.txt for one exported object.
func declarations(object types.Object) (lines []string) {
	name := object.Pkg().Name() + "." + object.Name()
	if c, ok := object.(*types.Const); ok {
		return []string{fmt.Sprintf("%s const %s = %v", name, describe(c.Type()), c.Val())}
	}
	if _, ok := object.(*types.TypeName); !ok {
		return []string{name + " " + describe(object.Type())}
	}
	if s, ok := object.Type().Underlying().(*types.Struct); ok {
		lines = append(lines, name+" type struct")
		for field := range s.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" field "+describe(field.Type()))
			}
		}
	} else { // For an interface this lists every method, since adding one breaks users too.
		lines = append(lines, name+" type "+describe(object.Type().Underlying()))
	}
	for method := range object.Type().(*types.Named).Methods() {
		if method.Exported() {
			receiver := describe(method.Signature().Recv().Type())
			signature := describe(method.Type())
			lines = append(lines, fmt.Sprintf("%s.%s method of %s: %s", name, method.Name(), receiver, signature))
		}
	}
	return lines
}

// commands lists the flags in each usage text, the JSON fields and the statuses.
func commands() (lines []string) {
	patterns := map[string]string{
		"flag":   `(?m)^  (-[a-z0-9-]+) `,
		"json":   `json:"(\w+)`,
		"status": `status = "(\w+)"`,
	}
	for _, command := range []string{"flexbench", "flexsolve"} {
		for _, path := range sources("cmd/" + command) {
			for kind, pattern := range patterns {
				for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(read(path), -1) {
					lines = append(lines, command+" "+kind+" "+match[1])
				}
			}
		}
	}
	return lines
}

// currentAPI returns the sorted lines that api.txt should hold.
func currentAPI() []string {
	exportFiles := map[string]string{}
	listing := goList("-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./...", "maps")
	for line := range strings.Lines(listing) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportFiles[path] = file
	}
	fset := token.NewFileSet()
	imports := importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})
	lines := commands()
	for _, pkg := range packages {
		scope := load(pkg, fset, imports).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				lines = append(lines, declarations(scope.Lookup(name))...)
			}
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func TestTheAPIOnlyGrows(t *testing.T) {
	current := currentAPI()
	path := filepath.Join(root, "api.txt")
	promised := strings.FieldsFunc(read(path), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range promised {
		if !slices.Contains(current, line) {
			t.Errorf("this promise has gone or changed: %s", line)
		}
	}
	if *update && !t.Failed() {
		check.OK(t, os.WriteFile(path, []byte(strings.Join(current, "\n")+"\n"), 0o600))
		return
	}
	for _, line := range current {
		if !slices.Contains(promised, line) {
			t.Errorf("this is new; if it is meant for good, run make api: %s", line)
		}
	}
}

func TestDependencies(t *testing.T) {
	notForFlex := regexp.MustCompile(`flexquad/(dense|sparse|precond|matfile|internal/matrix/s[py]mv)`)
	if found := notForFlex.FindString(goList("-deps", "./flex")); found != "" {
		t.Errorf("flex imports %s", found)
	}
	modules := strings.Fields(goList("-m", "-f", "{{.Path}}", "all"))
	if len(modules) != 2 || modules[1] != "golang.org/x/sys" {
		t.Errorf("the modules are %v", modules)
	}
}
