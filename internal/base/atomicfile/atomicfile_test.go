package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestAFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "x"), filepath.Join(dir, "link")
	check.OK(t, os.WriteFile(path, []byte("old"), 0o600))
	if os.Symlink("x", link) != nil {
		t.Skip("no symbolic links here")
	}
	for _, c := range []struct {
		fault error
		want  string
	}{{errors.New("disk full"), "old"}, {nil, "new"}} {
		check.OK(t, Check(link))
		err := Write(link, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return errors.Join(err, c.fault)
		})
		got, files := string(check.Must(os.ReadFile(path))), check.Must(os.ReadDir(dir))
		if !errors.Is(err, c.fault) || got != c.want || len(files) != 2 {
			t.Errorf("got %v, %q and the files %v", err, got, files)
		}
	}
	check.Error(t, Check(dir), "directory")
	check.Error(t, Check(filepath.Join(dir, "absent", "x")), "cannot write")
}
