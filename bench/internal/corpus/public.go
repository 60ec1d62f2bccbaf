package corpus

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/bench"
)

// regressionSizes are the numbers of rows that are taken from a table, the largest last.
var regressionSizes = []int{2000, 4000, 8000}

// Public lists the systems in field, spd, large and regression under a folder, or
// returns nil if folder is empty. A sparse system is named after its file, as in
// "cre_b". A table gives several systems, as in "kin40k/2000".
func Public(folder string) []System {
	if folder == "" {
		return nil
	}
	systems := slices.Concat(PublicSet(folder, "field"), PublicSet(folder, "spd"), PublicSet(folder, "large"))
	for _, table := range tables(folder) {
		for _, rows := range regressionSizes {
			systems = append(systems, regression(fmt.Sprint(stem(table), "/", rows), table, rows))
		}
	}
	return systems
}

// PublicSet lists one system for each matrix or table of a set, which is one of the
// four subfolders that [Public] reads. A table has its largest size, and the name of its file.
func PublicSet(folder, set string) (systems []System) {
	if set == "regression" {
		for _, table := range tables(folder) {
			systems = append(systems, regression(stem(table), table, slices.Max(regressionSizes)))
		}
		return systems
	}
	files := glob(folder, set, "*.mtx*")
	for _, file := range files {
		name := stem(file)
		build := func() (bench.Problem, error) { return loadMatrix(file) }
		if set == "field" {
			// The right-hand side of NAME is NAME_b. A matrix's own name may end in _b too,
			// so a file is a matrix only if it has such a partner.
			ending := strings.TrimPrefix(filepath.Base(file), name)
			rhsFile := filepath.Join(filepath.Dir(file), name+"_b"+ending)
			if !slices.Contains(files, rhsFile) {
				continue
			}
			build = func() (bench.Problem, error) { return loadSystem(file, rhsFile) }
		}
		systems = append(systems, System{Name: name, Family: familyOf(name), Public: true, Build: build})
	}
	return systems
}

func regression(name, table string, rows int) System {
	build := func() (bench.Problem, error) { return loadRegression(table, rows) }
	return System{Name: name, Family: "regression", Public: true, Build: build}
}

func tables(folder string) []string { return glob(folder, "regression", "*.csv*") }

func glob(folder, set, pattern string) []string {
	files, _ := filepath.Glob(filepath.Join(folder, set, pattern)) // A bad pattern finds nothing.
	return files
}

// stem returns a file's name up to its first dot.
func stem(file string) string {
	name, _, _ := strings.Cut(filepath.Base(file), ".")
	return name
}

// publicFamilies gives the patterns of the names of each family's public systems.
var publicFamilies = []struct{ family, patterns string }{
	{"grid", "apache1 gr_30_30 gridgena jnlbrng1 neglapl_* pts5ldd03"},
	{"surface", "4elt ani4 cactus_smooth car_* deer_heat mountain_heat mountain_step"},
	{"volume", "copter2 human_heat human_step monkey_* spot_heat"},
	{"mass", "gyro_m mesh3e1 shallow_water1 Trefethen_* wathen100"},
	{"elasticity", "*_rubber *_weight"},
	{"structure", "bcsstk* LFAT5 lund_a nasa* nos1 nos4 s1rmq4m1"},
	{"bending", "*_bend"},
	{"social", "links_*"},
	{"network", "*_bus activs G2_circuit pegase rte"},
	{"program", "cre_* ken_* osa_* pds_*"},
	{"pose", "city10000 intel"},
	{"effects", "crossed_*"},
	{"band", "bloweybq"},
}

func familyOf(name string) string {
	for _, row := range publicFamilies {
		for _, pattern := range strings.Fields(row.patterns) {
			if matched, _ := path.Match(pattern, name); matched { // The patterns are well formed.
				return row.family
			}
		}
	}
	return "other"
}
