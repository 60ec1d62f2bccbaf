package main

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/factor"
)

// A table is some contests under a title.
type table struct {
	title    string
	contests []contest
}

// A contest is some comparisons on one problem.
type contest struct {
	build       func() (bench.Problem, error)
	comparisons []comparison
}

// A comparison's ratio is the peer's time over ours, or for a cost, ours over the
// peer's. If against is empty, the row names the peer's best setting.
type comparison struct {
	work, against string
	ours, peer    side
	cost          bool
	fixed         side   // our own fixed choices, to show beside the peer
	group         string // rows of one group get a geometric mean
}

// A row is a comparison's result.
type row struct {
	comparison
	ours, theirs, fixed float64
	chosen              string // the best fixed choice
}

func (r row) ratio() float64 { return r.theirs / r.ours }

func (r row) String() string {
	ratio, show := fmt.Sprintf("%.2f", r.ratio()), units.Seconds
	if r.cost {
		ratio = fmt.Sprintf("costs %.2f", 1/r.ratio())
	}
	if work := r.comparison.ours[0].work; work == "entries" || strings.HasSuffix(work, "-peak") {
		show = func(v float64) string { return fmt.Sprintf("%.3g", v) }
	}
	text := fmt.Sprintf("| %s | %s | %s | %s | %s |", r.work, r.against, show(r.ours), show(r.theirs), ratio)
	if r.fixed > 0 {
		text += fmt.Sprintf(" %s | %.2f |", r.chosen, r.fixed/r.ours)
	}
	return text
}

// tabulate prints the rows of t that are wanted, and then each group's mean.
func (r *runner) tabulate(t table, wanted *regexp.Regexp) (rows []row, err error) {
	for _, c := range t.contests {
		c.comparisons = slices.DeleteFunc(c.comparisons, func(c comparison) bool {
			return !wanted.MatchString(strings.Join([]string{t.title, c.group, c.work, c.against}, " | "))
		})
		if len(c.comparisons) == 0 {
			continue
		}
		if len(rows) == 0 {
			head, rule := "| Work | Against | Ours | Theirs | Ratio |", "|---|---|--:|--:|--:|"
			if c.comparisons[0].fixed != nil {
				head, rule = head+" Our best fixed choice | Ratio to that |", rule+"---|--:|"
			}
			fmt.Printf("\n## %s\n\n%s\n%s\n", t.title, head, rule)
		}
		held, err := r.hold(c)
		if err != nil {
			return nil, err
		}
		for _, row := range held {
			fmt.Println(row)
		}
		rows = append(rows, held...)
	}
	printMeans(rows)
	return rows, nil
}

func printMeans(rows []row) {
	var groups []string
	ratios := map[string][]float64{}
	note := func(group string, ratio float64) {
		if ratios[group] == nil {
			groups = append(groups, group)
		}
		ratios[group] = append(ratios[group], ratio)
	}
	for _, r := range rows {
		if r.group != "" {
			note(r.group, r.ratio())
		}
		if r.fixed > 0 {
			note("all, against our best fixed choice", r.fixed/r.ours)
		}
	}
	for k, group := range groups {
		if k == 0 {
			fmt.Print("\n| Rows | Count | Geometric mean | Least | Greatest |\n|---|--:|--:|--:|--:|\n")
		}
		v := ratios[group]
		fmt.Printf("| %s | %d | %.2f | %.2f | %.2f |\n", group, len(v), math.Exp(factor.SumOfLogs(v)/float64(len(v))), slices.Min(v), slices.Max(v))
	}
}

// hold runs a contest.
func (r *runner) hold(c contest) (rows []row, err error) {
	p, err := c.build()
	if err != nil {
		return nil, err
	}
	r.system, r.records = expand(p), map[setting]*record{}
	if err := r.system.save(r.folder); err != nil {
		return nil, err
	}
	runtime.GC() // now, and not beside a side
	for _, c := range c.comparisons {
		sides := []side{c.ours, c.peer}
		if c.fixed != nil {
			sides = append(sides, c.fixed)
		}
		best, err := r.race(sides)
		if err != nil {
			return nil, err
		}
		c.against = cmp.Or(c.against, best[1].String())
		result := row{comparison: c, ours: best[0].median(), theirs: best[1].median()}
		if c.fixed != nil {
			result.fixed, result.chosen = best[2].median(), best[2].work
		}
		rows = append(rows, result)
	}
	return rows, nil
}
