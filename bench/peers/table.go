package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/flexquad/flexquad/bench/peers/internal/problems"
	"github.com/flexquad/flexquad/bench/peers/internal/timed"
	"github.com/flexquad/flexquad/internal/base/units"
)

// A table is a workload on some problems.
type table struct {
	workload workload
	problems []problems.Problem
}

// programsOf lists the programs that some tables need, with repeats.
func programsOf(tables []table) (names []string) {
	for _, t := range tables {
		for _, p := range t.problems {
			for _, c := range t.workload.compare(p) {
				for _, s := range slices.Concat(c.ours, c.theirs) {
					names = append(names, s.program)
				}
			}
		}
	}
	return names
}

// run prints each row as soon as it is known, and then the summary.
func (t table) run(r *runner, w io.Writer) (rows []row, err error) {
	printf(w, "\n## %s\n\n| Problem | Their best, on so many threads | Ours | Theirs | Ratio |\n|---|---|--:|--:|--:|\n", t.workload.title)
	for _, p := range t.problems {
		if err := r.load(p, t.workload); err != nil {
			return nil, err
		}
		for _, c := range t.workload.compare(p) {
			ours, theirs, err := r.compare(c)
			if err != nil {
				return nil, err
			}
			next := row{problem: p, comparison: c, ours: ours, theirs: theirs}
			printf(w, "%v\n", next)
			rows = append(rows, next)
		}
	}
	t.summarise(w, rows)
	return rows, nil
}

// A row is a comparison's results on one problem.
type row struct {
	problem      problems.Problem
	comparison   comparison
	ours, theirs result
}

func (r row) failed() bool { return r.ours.failed() || r.theirs.failed() }

func (r row) ratio() float64 {
	if r.comparison.isCost {
		return r.ours.Value / r.theirs.Value
	}
	return r.theirs.Value / r.ours.Value
}

func (r row) label() string {
	if r.comparison.what == "" {
		return r.problem.Name
	}
	return r.problem.Name + ", " + r.comparison.what
}

func (r row) String() string {
	against := r.theirs.Setting
	if r.theirs.failed() {
		against = ""
	} else if r.theirs.cached {
		against += " (cached)"
	}
	ratio := ""
	if !r.failed() {
		ratio = r.comparison.formatRatio(r.ratio())
	}
	ours := format(r.comparison.metric, r.ours.Value)
	theirs := format(r.comparison.metric, r.theirs.Value)
	return fmt.Sprintf("| %s | %s | %s | %s | %s |", r.label(), against, ours, theirs, ratio)
}

func (c comparison) formatRatio(ratio float64) string {
	if c.isCost {
		return fmt.Sprintf("costs %.2f", ratio)
	}
	return fmt.Sprintf("%.2f", ratio)
}

func format(metric timed.Metric, value float64) string {
	switch {
	case math.IsInf(value, 1):
		return "failed or capped"
	case metric == timed.Memory:
		return fmt.Sprintf("%.1f MB", value/1e6)
	case metric == timed.Entries:
		return fmt.Sprintf("%.3g", value)
	}
	return units.Seconds(value)
}

// complete returns the rows that have a ratio.
func complete(rows []row) []row { return slices.DeleteFunc(slices.Clone(rows), row.failed) }

func ourFailures(rows []row) (count int) {
	for _, r := range rows {
		if r.ours.failed() {
			count++
		}
	}
	return count
}

// A group is rows of one kind of comparison, whose ratios are summarised together.
type group struct {
	name string
	rows []row
}

// groups returns, for each kind of comparison, the rows of each set, those of all
// sets, and those in the workload's range of times.
func (t table) groups(rows []row) (groups []group) {
	add := func(which string, r row) {
		name := r.comparison.title() + ", " + which
		at := slices.IndexFunc(groups, func(g group) bool { return g.name == name })
		if at < 0 {
			at = len(groups)
			groups = append(groups, group{name: name})
		}
		groups[at].rows = append(groups[at].rows, r)
	}

	severalSets := slices.ContainsFunc(rows, func(r row) bool { return r.problem.Set != rows[0].problem.Set })
	for _, r := range rows {
		if severalSets && r.problem.Set != "" {
			add(r.problem.Set, r)
		}
	}
	for _, r := range rows {
		add("all", r)
	}

	least, most := t.workload.minSeconds, t.workload.maxSeconds
	inRange := "where theirs is over " + units.Seconds(least)
	if !math.IsInf(most, 1) {
		inRange += " and under " + units.Seconds(most)
	}
	for _, r := range rows {
		if r.comparison.metric.IsTime() && r.theirs.Value > least && r.theirs.Value < most {
			add(inRange, r)
		}
	}
	return groups
}

func (t table) summarise(w io.Writer, rows []row) {
	if len(t.problems) < 2 {
		return
	}
	printf(w, "\n| Rows | With a ratio | Geometric mean | Least | Greatest |\n|---|--:|--:|--:|--:|\n")
	for _, g := range t.groups(rows) {
		var ratios []float64
		for _, r := range complete(g.rows) {
			ratios = append(ratios, r.ratio())
		}
		if len(ratios) == 0 {
			continue
		}
		mean := g.rows[0].comparison.formatRatio(stat.GeometricMean(ratios, nil))
		printf(w, "| %s | %d of %d | %s | %.2f | %.2f |\n", g.name, len(ratios), len(g.rows), mean, slices.Min(ratios), slices.Max(ratios))
	}
}
