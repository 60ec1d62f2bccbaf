package main

import (
	"os"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestBadUsageAndInputWriteNothing(t *testing.T) {
	inFolder(t)
	check.OK(t, os.Link("a.mtx", "link.mtx"))
	files := len(check.Must(os.ReadDir(".")))
	for args, words := range map[string]string{
		"":                           "no matrix",
		"a.mtx b.txt x.txt":          "too many|-o",
		"a.mtx -frobnicate":          "frobnicate",
		"- -":                        "standard input",
		"a.mtx -o - -json":           "standard output",
		"absent.mtx":                 "absent.mtx|cannot read",
		"a.mtx absent":               "absent|cannot read",
		".":                          "cannot read .",
		"short.mtx":                  "short.mtx|line 3",
		"skew.csv":                   "not symmetric|(1,2)",
		"negative.csv":               "(2,2) is -1",
		"free.csv":                   "singular",
		"free.csv e1.txt":            "singular or indefinite",
		"indefinite.csv e1.txt":      "not positive definite|MINRES",
		"indefinite.csv -precond ic": "not positive definite",
		"a.mtx three.txt":            "three.txt|length 3, want 2",
		"a.mtx -x0 free.csv":         "2 columns",
		"huge.mtx":                   "-maxmem",
		"a.mtx -maxmem 10":           "-maxmem",
		"plate.mtx -maxmem 100K -dirs g,history:144": "directions need",
		"a.mtx -maxmem lots":                         "500M",
		"a.mtx -method fast":                         "fast|forsythe",
		"a.mtx -precond ilu":                         "ilu|pivchol",
		"a.mtx -method cg -dirs g":                   "one of them",
		"a.mtx -dirs s,y":                            "gradient",
		"a.mtx -dirs g,x":                            `"x"`,
		"a.mtx -dirs g,,s":                           "unknown direction",
		"a.mtx -dirs g,history:0":                    "history:K",
		"a.mtx -method cg -mu 0.5":                   "-mu does not apply",
		"a.mtx -method cr -ell 1":                    "-ell does not apply",
		"a.mtx -s 3":                                 "-s does not apply",
		"a.mtx -dirs g,s -seed 1":                    "-seed does not apply",
		"a.mtx -dirs g -ell 1 -mu 1":                 "both pick",
		"a.mtx -dirs g -ell 0.3":                     "0.3",
		"a.mtx -omega 0":                             "(0,2)",
		"a.mtx -omega 2":                             "(0,2)",
		"a.mtx -method gdwgm -mu 2":                  "mu",
		"a.mtx -method forsythe -s 0":                "s is 0",
		"a.mtx -rtol -1":                             "-rtol",
		"a.mtx -atol nan":                            "-atol",
		"a.mtx -maxiter 1.5":                         "-maxiter",
		"a.mtx -threads -1":                          "-threads|not negative",
		"a.mtx -timeout soon":                        "-timeout",
		"a.mtx -o x.bin":                             "extension",
		"a.mtx -o no/x.mtx":                          "cannot write",
		"a.mtx -o a.mtx":                             "overwrite the matrix",
		"a.mtx -o link.mtx":                          "overwrite the matrix",
		"a.mtx b.txt -o ./b.txt":                     "overwrite the right-hand side",
		"a.mtx -x0 b.txt -history b.txt":             "overwrite the start",
		"a.mtx -o h.csv":                             "output of -o",
	} {
		out, messages := flexsolve(t, 2, "-o x.mtx -history h.csv -plot p.svg "+args)
		mentions(t, messages, strings.Split(words, "|")...)
		if now := len(check.Must(os.ReadDir("."))); out != "" || now != files {
			t.Fatalf("%s: wrote %q and %d files", args, out, now-files)
		}
	}
	flexsolve(t, 0, "a.mtx b.txt -x0 e1.txt -o e1.txt")
	solves(t, "a.mtx", "b.txt", "e1.txt")
}
