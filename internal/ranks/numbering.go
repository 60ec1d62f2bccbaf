package ranks

// A Numbering gives local numbers to the items that a rank refers to. Its own come
// first, in order, and the ghosts follow in the order in which they were met.
//
// Each item stands for width consecutive columns of a matrix, as a node does for its unknowns.
type Numbering struct {
	Ghosts []int32 // their global numbers

	first, own, width int32
	places            map[int32]int32 // the local number of each ghost
}

// Numbering returns a rank's numbering, as yet without ghosts.
func (s *Split) Numbering(rank, width int) *Numbering {
	return &Numbering{first: s.Starts[rank], own: s.Counts[rank], width: int32(width), places: map[int32]int32{}}
}

// Own returns the number of the rank's own items.
func (n *Numbering) Own() int { return int(n.own) }

// Len returns the number of items, ghosts included.
func (n *Numbering) Len() int { return int(n.own) + len(n.Ghosts) }

// Local returns an item's local number. It makes a ghost of an item that has none.
func (n *Numbering) Local(global int32) int32 {
	if local := global - n.first; uint32(local) < uint32(n.own) {
		return local
	}
	return n.ghost(global)
}

func (n *Numbering) ghost(global int32) int32 {
	local, known := n.places[global]
	if !known {
		local = int32(n.Len())
		n.places[global] = local
		n.Ghosts = append(n.Ghosts, global)
	}
	return local
}

// Localise replaces global columns with local ones, and reports whether any is a ghost's.
func (n *Numbering) Localise(cols []int32) (ghostly bool) {
	first, own := n.first*n.width, n.own*n.width
	for k, j := range cols {
		if uint32(j-first) < uint32(own) {
			cols[k] = j - first
			continue
		}
		cols[k] = n.ghost(j/n.width)*n.width + j%n.width
		ghostly = true
	}
	return ghostly
}

// Globalise replaces local columns with global ones.
func (n *Numbering) Globalise(cols []int32) {
	first, own := n.first*n.width, n.own*n.width
	for k, j := range cols {
		if j < own {
			cols[k] = j + first
		} else {
			cols[k] = n.Ghosts[j/n.width-n.own]*n.width + j%n.width
		}
	}
}
