package collect

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// An entryCollector stores a list of entries.
//
// A symmetric file may store either triangle, or even some entries of each, but never
// both (i,j) and (j,i). Its first entry off the diagonal shows which triangle it mainly
// uses. Entries in the other are set aside, and are checked for a mirror image at the end.
type entryCollector struct {
	*store
	lower *symv.Matrix // the transposed lower triangle of a general file, with dense storage

	triangleKnown bool
	usesLower     bool
	strays        []stray
}

// A stray is an entry of a symmetric file that lies outside its main triangle.
type stray struct {
	position
	line int
	v    float64
}

// A position is a place in the upper triangle.
type position struct{ i, j int32 }

func (e *entryCollector) take(i, j int, v float64, line int) error {
	if e.oneTriangle() && i != j {
		isLower := i > j
		if !e.triangleKnown {
			e.triangleKnown = true
			e.usesLower = isLower
		}
		i, j = min(i, j), max(i, j)
		if isLower != e.usesLower {
			e.strays = append(e.strays, stray{position{int32(i), int32(j)}, line, v})
			return e.affordStrays()
		}
	}
	e.add(i, j, v)

	// Dense storage waits until the file has delivered a part of what it declares.
	const interval = 1024
	if e.upper == nil && e.list.Len()%interval == 0 && format.TrustedShare*e.list.Len() >= e.shape.Entries {
		e.moveToDenseIfFull()
	}
	return nil
}

// affordStrays checks the budget for the strays, beside the storage that the file has declared.
func (e *entryCollector) affordStrays() error {
	const bytesPerStray = 128 // in a slice that grows, and in the map that finds mirror images
	storage := e.sparseBytes(e.declaredNonzeros())
	if isFull(e.declaredNonzeros(), e.cells()) {
		storage = symv.PackedBytes(e.dim())
	}
	return e.afford(storage + bytesPerStray*float64(len(e.strays)))
}

func (e *entryCollector) add(i, j int, v float64) {
	if e.upper == nil {
		e.list.Add(i, j, v)
		return
	}
	triangle := e.upper
	if i > j {
		triangle = e.lower
		i, j = j, i
	}
	sum := triangle.Ref(i, j)
	*sum += v
	if *sum == 0 {
		*sum = math.Copysign(0, -1) // −0 is still zero, but records that the file has this entry
	}
}

// moveToDenseIfFull moves to dense storage if the file declares enough entries for it.
func (e *entryCollector) moveToDenseIfFull() {
	if e.upper != nil || !isFull(e.declaredNonzeros(), e.cells()) {
		return
	}
	n := e.dim()
	e.upper = symv.Packed(n, n)
	e.upper.Grow(n)
	if !e.oneTriangle() {
		e.lower = symv.Packed(n, n)
		e.lower.Grow(n)
	}
	e.list.Each(e.add)
	e.list.Reset()
}

func (e *entryCollector) finish() error {
	e.moveToDenseIfFull()
	if err := e.addStrays(); err != nil {
		return err
	}
	if e.lower != nil {
		e.mergeTriangles()
	}
	return nil
}

// mergeTriangles checks the lower triangle against the upper, and keeps their mean.
func (e *entryCollector) mergeTriangles() {
	for i := range e.dim() {
		row := e.upper.Above(i)
		for k, mirror := range e.lower.Above(i) {
			row[k] = e.check.Pair(i, i+1+k, row[k], mirror, e.upper.Diag())
		}
	}
	e.lower = nil
}

// addStrays adds the strays, unless the file has the mirror image of one.
func (e *entryCollector) addStrays() error {
	if len(e.strays) == 0 {
		return nil
	}
	taken := e.takenPositions()
	for _, s := range e.strays {
		if taken(s.position) {
			return format.AtLine(s.line, errBothTriangles(int(s.i), int(s.j)))
		}
	}
	for _, s := range e.strays {
		e.add(int(s.i), int(s.j), s.v)
	}
	return nil
}

// takenPositions returns a test of whether the position of a stray already has an entry.
func (e *entryCollector) takenPositions() func(position) bool {
	if e.upper != nil {
		return func(p position) bool { return math.Float64bits(*e.upper.Ref(int(p.i), int(p.j))) != 0 }
	}
	taken := make(map[position]bool, len(e.strays))
	for _, s := range e.strays {
		taken[s.position] = false
	}
	e.list.Each(func(i, j int, _ float64) {
		p := position{int32(i), int32(j)}
		if _, hasStray := taken[p]; hasStray {
			taken[p] = true
		}
	})
	return func(p position) bool { return taken[p] }
}

func errBothTriangles(i, j int) error {
	return fmt.Errorf("the file is ambiguous: its banner says that one triangle stands for both, "+
		"yet it has entries (%d,%d) and (%d,%d); keep one triangle, or change the banner to general", i+1, j+1, j+1, i+1)
}
