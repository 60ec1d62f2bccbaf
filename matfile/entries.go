package matfile

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// A stray is an entry of a symmetric file that lies in the other triangle from
// its first. It is fine unless its mirror image is in the file too.
type stray struct {
	i, j int32 // i < j
	line int
	v    float64
}

func (m *matrixSink) entry(i, j int, v float64, line int) error {
	if m.mirror != 0 && i != j {
		if !m.side {
			m.side, m.below = true, i > j
		}
		isStray := m.below != (i > j)
		if i, j = min(i, j), max(i, j); isStray {
			m.strays = append(m.strays, stray{int32(i), int32(j), line, v})
			return nil
		}
	}
	m.add(i, j, v)
	const share = 16 // of the entries, that must have come before dense storage is taken
	if m.upper == nil && m.list.Len()%1024 == 0 && share*m.list.Len() >= m.entries {
		m.densify()
	}
	return nil
}

func (m *matrixSink) add(i, j int, v float64) {
	if m.upper == nil {
		m.list.Add(i, j, v)
		return
	}
	store := m.upper
	if i > j {
		store, i, j = m.lower, j, i
	}
	p := store.Ref(i, j)
	if *p += v; *p == 0 {
		*p = math.Copysign(0, -1) // still zero, but shows that the file has this entry
	}
}

// densify moves to dense storage if the file declares enough entries for it.
func (m *matrixSink) densify() {
	if m.upper != nil || !isFull(m.expanded(m.entries), m.cells()) {
		return
	}
	m.upper = symv.Packed(m.cols, m.cols)
	m.upper.Grow(m.cols)
	if m.mirror == 0 {
		m.lower = symv.Packed(m.cols, m.cols)
		m.lower.Grow(m.cols)
	}
	m.list.Each(m.add)
	m.list.Reset()
}

func (m *matrixSink) finishEntries() error {
	m.densify()
	if err := m.admitStrays(); err != nil || m.lower == nil {
		return err
	}
	for i := range m.cols {
		row := m.upper.Above(i)
		for k, v := range m.lower.Above(i) {
			row[k] = m.check.Pair(i, i+1+k, row[k], v, m.upper.Diag())
		}
	}
	m.lower = nil
	return nil
}

func (m *matrixSink) admitStrays() error {
	if len(m.strays) == 0 {
		return nil
	}
	paired := func(s stray) bool { return math.Float64bits(*m.upper.Ref(int(s.i), int(s.j))) != 0 }
	if m.upper == nil {
		seen := make(map[[2]int32]bool, len(m.strays))
		for _, s := range m.strays {
			seen[[2]int32{s.i, s.j}] = false
		}
		m.list.Each(func(i, j int, _ float64) {
			if _, ok := seen[[2]int32{int32(i), int32(j)}]; ok {
				seen[[2]int32{int32(i), int32(j)}] = true
			}
		})
		paired = func(s stray) bool { return seen[[2]int32{s.i, s.j}] }
	}
	for _, s := range m.strays {
		if paired(s) {
			return atLine(s.line, errBothTriangles(int(s.i), int(s.j)))
		}
	}
	for _, s := range m.strays {
		m.add(int(s.i), int(s.j), s.v)
	}
	return nil
}

func errBothTriangles(i, j int) error {
	return fmt.Errorf("the file is ambiguous: its banner says that one triangle stands for both, "+
		"yet it has entries (%d,%d) and (%d,%d); keep one triangle, or change the banner to general", i+1, j+1, j+1, i+1)
}
