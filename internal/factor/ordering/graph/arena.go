package graph

import "github.com/flexquad/flexquad/internal/kernel/mem"

// An Arena lends arrays until it is reset. Reusing them spares the page faults of
// fresh memory, which cost an ordering more than its own work on that memory.
type Arena struct {
	Scratch *mem.Scratch // where its slabs come from
	slabs   [][]int32    // the length of each is the part that is lent
}

// Reset takes back all that has been lent.
func (a *Arena) Reset() {
	for k := range a.slabs {
		a.slabs[k] = a.slabs[k][:0]
	}
}

// Reserve makes sure that about n numbers can be taken from one slab. Large slabs are reused best.
func (a *Arena) Reserve(n int) {
	const padding = 256
	a.slabWithRoom(n + padding)
}

func (a *Arena) slabWithRoom(n int) *[]int32 {
	const minSlab = 2 << 10
	for k, slab := range a.slabs {
		if len(slab)+n <= cap(slab) {
			return &a.slabs[k]
		}
	}
	a.slabs = append(a.slabs, mem.Borrow[int32](a.Scratch, max(n, minSlab))[:0])
	return &a.slabs[len(a.slabs)-1]
}

// Take returns n numbers, which may hold anything. They start on a cache line.
func (a *Arena) Take(n int) []int32 {
	slab := a.slabWithRoom(padded(n))
	start := len(*slab)
	*slab = (*slab)[:start+padded(n)]
	return (*slab)[start:][:n:n]
}

// GiveBack takes back all but the first n numbers of an array, if it is the last to have come from its slab.
func (a *Arena) GiveBack(lent []int32, n int) {
	for k, slab := range a.slabs {
		if start := len(slab) - padded(len(lent)); start >= 0 && len(slab) > 0 && &slab[start] == &lent[0] {
			a.slabs[k] = slab[:start+padded(n)]
		}
	}
}

// padded rounds n up to whole cache lines.
func padded(n int) int {
	const line = 16
	return (n + line - 1) &^ (line - 1)
}

// Filled returns n copies of v.
func (a *Arena) Filled(n int, v int32) []int32 {
	s := a.Take(n)
	mem.Fill(s, v)
	return s
}
