package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/ranks"
)

// A moved is a hierarchy whose finest level is split otherwise than the caller's rows.
// That is needed if a border between ranks cuts through a node, or if the whole system
// is small enough to factor.
type moved struct {
	inner    *Hierarchy
	halo     *ranks.Halo // its ghosts are the rows that this rank takes from others
	exchange *ranks.Exchange[float64]
	places   []int32   // of the level's rows in outer
	outer    []float64 // the caller's rows, and then the ghosts
	level    []float64
}

// newMoved prepares for this rank to have the rows lo up to hi.
func newMoved(c ranks.Comm, rows *ranks.Split, lo, hi int) (*moved, error) {
	numbering := rows.Numbering(c.Rank(), 1)
	places := mem.Indices(hi - lo)
	for i := range places {
		places[i] = numbering.Local(int32(lo + i))
	}
	halo, err := ranks.NewHalo(c, rows, numbering.Ghosts)
	if err != nil {
		return nil, err
	}
	return &moved{
		halo:     halo,
		exchange: ranks.NewExchange[float64](halo, 1),
		places:   places,
		outer:    mem.Floats(halo.Len()),
		level:    mem.Floats(len(places)),
	}, nil
}

// movePart returns the level's part of the system, given the caller's.
func (m *moved) movePart(from Part) (Part, error) {
	a, err := m.halo.WithGhostRows(from.A, 1, nil)
	if err != nil {
		return Part{}, err
	}
	to := Part{A: ranks.PickRows(a, m.places, 1), Diag: mem.Floats(len(m.places))}
	m.moveIn(to.Diag, from.Diag)
	to.Modes = mem.Vectors(len(from.Modes), len(m.places))
	for k, mode := range from.Modes {
		m.moveIn(to.Modes[k], mode)
	}
	return to, nil
}

// moveIn sets dst to the level's part of a vector, of which v is the caller's.
func (m *moved) moveIn(dst, v []float64) {
	copy(m.outer, v)
	m.exchange.Gather(m.outer)
	for i, at := range m.places {
		dst[i] = m.outer[at]
	}
}

// Apply sets dst = M⁻¹·r.
func (m *moved) Apply(dst, r []float64) {
	m.moveIn(m.level, r)
	m.inner.Apply(m.level, m.level)
	clear(m.outer)
	for i, at := range m.places {
		m.outer[at] = m.level[i]
	}
	m.exchange.ScatterAdd(m.outer)
	copy(dst, m.outer)
}
