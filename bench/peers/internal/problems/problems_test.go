package problems

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestAMatrixOfTheFieldMayEndInB(t *testing.T) {
	c := Catalogue{Data: t.TempDir()}
	check.OK(t, os.Mkdir(filepath.Join(c.Data, "field"), 0o700))
	for name, text := range map[string]string{
		"lp_b.mtx":   "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4\n2 2 5\n",
		"lp_b_b.mtx": "%%MatrixMarket matrix array real general\n2 1\n6\n7\n",
	} {
		check.OK(t, os.WriteFile(filepath.Join(c.Data, "field", name), []byte(text), 0o600))
	}
	for _, name := range []string{"field", "lp_b"} {
		found := check.Must(c.Find(name))
		if names := namesOf(found); !slices.Equal(names, []string{"lp_b"}) {
			t.Fatalf("%s is %v", name, names)
		}
		check.Close(t, "b", check.Must(found[0].Build()).B, []float64{6, 7}, 0)
	}
}

func TestEverySetIsFound(t *testing.T) {
	for _, set := range Sets {
		want := len(set.members) + len(inFamily(set.family))
		if found := check.Must(Catalogue{}.Find(set.Name)); len(found) != want {
			t.Errorf("%s has %d problems, want %d", set.Name, len(found), want)
		}
	}
}

func TestAFamilysProblemsAreFoundByName(t *testing.T) {
	for _, family := range []string{"bundle", "space-pose", "pipes", "cliques"} {
		members := check.Must(Catalogue{}.Find(family))
		if len(members) == 0 {
			t.Fatalf("%s is empty", family)
		}
		check.Must(check.Must(Catalogue{}.Find(members[0].Name))[0].Build())
	}
}

func TestBadNamesAreRefused(t *testing.T) {
	for name, word := range map[string]string{"nothing": "no problem", "plane:x": "size", "plane+modes": "+modes", "rbf+load": "+load"} {
		_, err := Catalogue{}.Find(name)
		check.Error(t, err, word)
	}
}
