package catalogue

import (
	"path"
	"regexp"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// An item's name is a variable such as Problem.A, or a path such as bcsstk03/bcsstk03.mtx.
var (
	dataExtension = regexp.MustCompile(`(?i)\.(mtx|mm|npy|npz|mat|csv|tsv|txt|dat|xlsx?|ods|pkl|h5|bin|rb|rds|json|parquet)(\.gz)?$`)

	// The files that come with data, but hold none.
	documentName      = regexp.MustCompile(`(?i)^(readme|license|licence|copying|notes?|makefile|changelog)([._-]|$)`)
	documentExtension = regexp.MustCompile(`(?i)\.(md|rst|pdf|html|tex|bib|png|jpe?g|svg|log|py|ipynb|m|r|jl|go|c|cpp|f90|sh)$`)

	// A script with such a name may define the right-hand side.
	rhsScript = regexp.MustCompile(`(^|_)(b|rhs)\.`)
)

// splitName returns the struct or folder that a name is in, and the rest without its extension.
func splitName(name string) (scope, stem string) {
	bare := dataExtension.ReplaceAllString(name, "")
	cut := strings.LastIndexAny(bare, "./") + 1
	return bare[:cut], bare[cut:]
}

func scopeOf(name string) string {
	scope, _ := splitName(name)
	return scope
}

// answersTo reports whether name is the item's, without its struct, folder or extension.
func answersTo(item format.Item, name string) bool {
	for _, own := range []string{item.Name, dataExtension.ReplaceAllString(item.Name, "")} {
		if own == name || strings.HasSuffix(own, "."+name) || strings.HasSuffix(own, "/"+name) {
			return true
		}
	}
	return false
}

// isCalledB reports whether the item is a variable b, or a file b.EXT or NAME_b.EXT.
func isCalledB(item format.Item) bool {
	_, stem := splitName(item.Name)
	return stem == "b" || strings.HasSuffix(stem, "_b") && dataExtension.MatchString(item.Name)
}

// isMain reports whether the item is where the SuiteSparse collection or SciPy keeps a matrix.
func isMain(item format.Item) bool { return item.Main || item.Name == "Problem.A" }

// isAuxiliary reports whether the item's name or place shows that it is neither A nor b.
func isAuxiliary(item format.Item) bool {
	if item.Auxiliary || item.Name == "Problem.x" || strings.HasPrefix(item.Name, "Problem.aux.") {
		return true
	}
	base := path.Base(item.Name)
	isDocument := documentName.MatchString(base) || documentExtension.MatchString(base)
	return isDocument && item.Rows == 0 && !rhsScript.MatchString(base)
}
