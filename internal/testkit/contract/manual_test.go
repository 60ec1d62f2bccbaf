package contract

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

// eachMatch calls f with the first group of each match of pattern in the manual.
func eachMatch(pattern string, f func(page, match string)) {
	pages := check.Must(filepath.Glob(root + "/docs/*.md"))
	for _, page := range append(pages, root+"/README.md") {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(read(page), -1) {
			f(page, match[1])
		}
	}
}

func TestEverySnippetIsCompiled(t *testing.T) {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var code strings.Builder
	check.OK(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") {
			code.WriteString(squeeze(read(path)))
		}
		return err
	}))
	eachMatch("(?s)```go\\s(.*?)```", func(page, snippet string) {
		if !strings.Contains(code.String(), squeeze(snippet)) {
			t.Errorf("%s has a snippet that is in no Go file:\n%s", page, snippet)
		}
	})
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	eachMatch(`\]\(([^:)#]+)[#)]`, func(page, link string) {
		if _, err := os.Stat(filepath.Join(filepath.Dir(page), link)); err != nil {
			t.Errorf("%s: %v", page, err)
		}
	})
}
