package supernodal

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A schedule lets threads solve side by side. They share the tasks of one stage at a time.
//
// In the solve with Uᵀ a task adds to rows above it, which are called its border. Where a stage has
// several tasks, each adds to slots of its own instead, so that no two threads write to one place. The
// slots follow the rows of x, and are added to those in a fixed order when the stage is over.
type schedule struct {
	stages  [][]task
	targets []int32 // the layout's columns, with slots in the place of borders
	slots   int     // in all
}

// A task is a range of blocks for one thread.
type task struct {
	Range
	border    []int32 // the rows that its slots stand for
	firstSlot int     // as a row of x
}

// isWorthSharing reports whether a factor's solves are worth several threads.
func (l *Layout) isWorthSharing() bool {
	const minEntries, entriesPerBlock = 70_000, 8 // A block takes as long to start on as so many entries.
	return l.Entries+entriesPerBlock*len(l.Blocks) >= minEntries
}

func newSchedule(l *Layout, stages func() []Stage) *schedule {
	s := &schedule{targets: l.Columns}
	if !l.isWorthSharing() {
		s.stages = [][]task{{{Range: Range{End: int32(len(l.Blocks))}}}}
		return s
	}

	var shared []*task
	s.targets = mem.Uncleared[int32](len(l.Columns))
	for _, stage := range stages() {
		tasks := make([]task, len(stage))
		for k, r := range stage {
			tasks[k].Range = r
			if len(stage) > 1 {
				shared = append(shared, &tasks[k])
			} else {
				from, to := l.span(r)
				copy(s.targets[from:to], l.Columns[from:to])
			}
		}
		s.stages = append(s.stages, tasks)
	}

	var finders par.Pool[borderFinder]
	eachShared := func(f func(*borderFinder, *task)) {
		par.InOrder(len(shared), func(k int) {
			finder := finders.Get()
			defer finders.Put(finder)
			f(finder, shared[k])
		})
	}
	eachShared(func(f *borderFinder, t *task) { t.border = f.find(l, t.Range) })
	for _, t := range shared {
		t.firstSlot = len(l.Order) + s.slots
		s.slots += len(t.border)
	}
	eachShared(func(f *borderFinder, t *task) { f.redirect(l, t, s.targets) })
	return s
}

// span returns the range of some blocks' columns in the layout's list.
func (l *Layout) span(r Range) (from, to int32) {
	return l.Blocks[r.First].Start, l.Blocks[r.End-1].End
}

// endRow returns the row after some blocks.
func (l *Layout) endRow(r Range) int32 { return l.Blocks[r.End-1].First + l.Blocks[r.End-1].Height }

// A borderFinder is the workspace of one thread.
type borderFinder struct {
	shift []int32 // from each row of the border in hand to its slot, and zero for any other row
}

func (f *borderFinder) shifts(l *Layout) []int32 {
	if f.shift == nil {
		f.shift = mem.Indices(len(l.Order))
	}
	return f.shift
}

// find returns the border of some blocks.
func (f *borderFinder) find(l *Layout, r Range) (border []int32) {
	seen, end := f.shifts(l), l.endRow(r)
	from, to := l.span(r)
	for _, row := range l.Columns[from:to] {
		if isNew := (row-end)|(-seen[row]) >= 0; isNew { // One test is predictable, and two are not.
			seen[row] = 1
			border = append(border, row)
		}
	}
	for _, row := range border {
		seen[row] = 0
	}
	return border
}

// redirect writes the targets of a task.
func (f *borderFinder) redirect(l *Layout, t *task, targets []int32) {
	shift := f.shifts(l)
	for k, row := range t.border {
		shift[row] = int32(t.firstSlot+k) - row
	}
	from, to := l.span(t.Range)
	for k, row := range l.Columns[from:to] {
		targets[int(from)+k] = row + shift[row]
	}
	for _, row := range t.border {
		shift[row] = 0
	}
}
