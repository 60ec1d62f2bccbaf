package groups

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// WeakShare is the largest ratio of a group's energy to its volume.
const WeakShare = 1e-4

// Bytes returns about the most memory that Find needs for n rows with so many entries.
func Bytes(n, nonzeros float64) float64 { return 64*n + 12*nonzeros }

// Find returns the weakly tied groups of a, whose diagonal is given.
func Find(budget resource.Budget, a entries.Matrix, diag []float64) (*Tree, error) {
	bands, err := tiesByMagnitude(budget, a)
	if err != nil {
		return nil, err
	}
	f := newForest(diag)
	for _, band := range slices.Backward(bands) {
		for _, chunk := range band {
			for _, t := range chunk {
				f.join(t)
			}
			if err := budget.Stopped(); err != nil {
				return nil, err
			}
		}
		f.recordWeakSets()
	}
	return &f.tree, nil
}

// A forest is a union-find structure over the rows, which builds a Tree.
type forest struct {
	parent  []int32
	sets    []set   // by root
	touched []int32 // the roots that the present band has changed
	tree    Tree

	// Each set lists its parts: the rows that are in no group yet, and its largest groups.
	// Row i is item i, and group k is item n+k.
	next []int32
}

// A set is the rows that have been joined so far.
type set struct {
	energy      dd.Sum // with the entries taken so far
	volume      float64
	first, last int32 // of its parts
	touched     bool
}

func newForest(diag []float64) *forest {
	n := len(diag)
	f := &forest{
		parent: mem.Indices(n),
		sets:   make([]set, n),
		next:   mem.Filled[int32](n, none),
		tree:   Tree{smallest: mem.Filled[int32](n, none)},
	}
	for i, d := range diag {
		f.parent[i] = int32(i)
		f.sets[i] = set{energy: dd.Sum{Hi: d}, volume: d, first: int32(i), last: int32(i)}
	}
	return f
}

// root returns the root of row i's set. It points each row on the way at its grandparent.
func (f *forest) root(i int32) int32 {
	for f.parent[i] != i {
		f.parent[i] = f.parent[f.parent[i]]
		i = f.parent[i]
	}
	return i
}

// join takes in an entry, and its mirror image.
func (f *forest) join(t tie) {
	a, b := f.root(t.i), f.root(t.j)
	root, child := min(a, b), max(a, b)
	s := &f.sets[root]
	if child != root {
		other := &f.sets[child]
		f.parent[child] = root
		s.energy = s.energy.AddSum(other.energy)
		s.volume += other.volume
		f.next[s.last] = other.first
		s.last = other.last
	}
	s.energy = s.energy.Add(2 * t.value)
	if !s.touched {
		s.touched = true
		f.touched = append(f.touched, root)
	}
}

// recordWeakSets makes a group of each set that has changed, if its energy is small. If the
// set is a group already, it has only gained entries, and the group's energy is corrected.
func (f *forest) recordWeakSets() {
	n := int32(len(f.parent))
	for _, root := range f.touched {
		s := &f.sets[root]
		s.touched = false
		energy := s.energy.Float()
		switch isGroup := s.first == s.last && s.first >= n; {
		case f.parent[root] != root:
		case isGroup:
			f.tree.groups[s.first-n].energy = energy
		case math.Abs(energy) < WeakShare*s.volume:
			f.record(s, energy)
		}
	}
	f.touched = f.touched[:0]
}

// record makes a set a new group, which then is its only part.
func (f *forest) record(s *set, energy float64) {
	n := int32(len(f.parent))
	k := int32(f.tree.Len())
	f.tree.groups = append(f.tree.groups, group{parent: none, energy: energy, volume: s.volume})
	for item := s.first; item != none; item = f.next[item] {
		if item < n {
			f.tree.smallest[item] = k
		} else {
			f.tree.groups[item-n].parent = k
		}
	}
	f.next = append(f.next, none)
	s.first, s.last = n+k, n+k
}
