package gradient

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Roster lists a group's members, and owns the storage that each has a part of.
type Roster struct {
	members []Member
	active  []*Member

	coords        []float64 // a row for each member
	starts, bests mem.Lazy  // a vector for each member's checkpoints
}

func newRoster(width, n int) Roster {
	return Roster{
		members: make([]Member, 0, width),
		active:  make([]*Member, 0, width),
		coords:  make([]float64, width*width),
		starts:  mem.NewLazy(width, n),
		bests:   mem.NewLazy(width, n),
	}
}

// Active returns the members that have not been retired.
func (r *Roster) Active() []*Member { return r.active }

// Members returns all the members, by slot.
func (r *Roster) Members() []Member { return r.members }

// enrol adds an active member that has its slot and its storage.
func (r *Roster) enrol() *Member {
	slot, width := len(r.members), cap(r.members)
	r.members = append(r.members, Member{
		coords: r.coords[slot*width:][:width],
		start:  checkpoint{copies: &r.starts},
		best:   checkpoint{copies: &r.bests},
	})
	m := &r.members[slot]
	m.Slot = slot
	r.active = append(r.active, m)
	return m
}

func (r *Roster) retire(j int) { r.active = slices.Delete(r.active, j, j+1) }

func (r *Roster) empty() {
	clear(r.members)
	r.members = r.members[:0]
	r.active = r.active[:0]
}
