package mindegree

// eliminate turns the variable p into an element, and updates its neighbours. It is
// the body of the loop in the paper's Algorithm 1.
func (g *quotient) eliminate(p, place int32) {
	g.unlinkByDegree(&g.nodes[p])
	g.place = place
	g.nodes[p].previous = place
	g.number(p)
	lp := g.formElement(p)

	g.keepStampInRange()
	largest := g.setDifferences(lp)
	for _, i := range lp {
		if i < g.interior {
			g.updateVariable(i, p)
		} else {
			g.updateHalo(i, p)
		}
	}
	g.stamp += largest + 1

	g.detectSupervariables(lp)
	g.finishElement(p, lp)
}

// formElement returns Lₚ, the union of Aₚ and of Lₑ for each e in Eₚ, and absorbs those
// elements. It negates the weights in Lₚ, and takes those variables out of the degree lists.
func (g *quotient) formElement(p int32) (lp []int32) {
	nodes, pivot := g.nodes, &g.nodes[p]

	// Without elements, Lₚ overwrites Aₚ. Otherwise it may be longer, and goes to the end of the pool.
	inPlace := pivot.elements == 0
	start := pivot.start
	if !inPlace {
		room := int(min(pivot.degree, g.rowsLeft))
		if len(g.pool)+room > cap(g.pool) {
			g.collectGarbage(room)
		}
		start = int32(len(g.pool))
	}

	list := g.list(p)
	lp = g.pool[start:start]
	for k := range pivot.elements + 1 {
		variables := list[k:] // Aₚ comes last.
		if k < pivot.elements {
			e := list[k]
			variables = g.list(e)
			g.absorb(e)
		}
		g.steps += int64(len(variables))
		for _, i := range variables {
			if v := &nodes[i]; v.weight > 0 {
				v.weight = -v.weight
				lp = append(lp, i)
				if i < g.interior {
					g.unlinkByDegree(v)
				}
			}
		}
	}

	if !inPlace {
		g.pool = g.pool[:int(start)+len(lp)]
	}
	pivot.start = start
	pivot.elements = 0
	pivot.mark = live
	return lp
}

// setDifferences marks each element e that meets Lₚ with |Lₑ∖Lₚ|, as in the paper's
// Algorithm 2. It starts from |Lₑ|, and subtracts each variable of Lₚ that is next to e.
// It returns the largest of those |Lₑ|.
func (g *quotient) setDifferences(lp []int32) (largest int32) {
	nodes, stamp := g.nodes, g.stamp
	for _, i := range lp {
		v := &nodes[i]
		weight := -v.weight
		for _, e := range g.pool[v.start:][:v.elements] {
			element := &nodes[e]
			if element.mark >= stamp {
				element.mark -= weight
			} else if element.mark != gone {
				element.mark = stamp + element.degree - weight
				largest = max(largest, element.degree)
			}
		}
	}
	return largest
}

// updateVariable drops from i's list what the new element p covers, and adds p. It
// sets dᵢ without the term |Lₚ∖i|, which is not known yet, and files i under a hash
// of its list.
func (g *quotient) updateVariable(i, p int32) {
	nodes, v := g.nodes, &g.nodes[i]
	list := g.list(i)
	g.steps += int64(len(list))
	var (
		kept   int32
		degree int64 // |Aᵢ∖i| + Σₑ |Lₑ∖Lₚ|
		hash   uint32
	)

	for _, e := range list[:v.elements] {
		element := &nodes[e]
		if element.mark > g.stamp {
			degree += int64(element.mark - g.stamp)
			hash += uint32(e)
			list[kept] = e
			kept++
		} else if element.mark != gone { // Aggressive absorption: Lₑ lies within Lₚ.
			g.absorb(e)
		}
	}
	elements := kept

	for _, j := range list[v.elements:] {
		if weight := nodes[j].weight; weight > 0 { // It is neither gone nor in Lₚ.
			degree += int64(weight)
			hash += uint32(j)
			list[kept] = j
			kept++
		}
	}

	if kept == 0 { // Mass elimination: i has no neighbour outside Lₚ, so it goes with p.
		g.number(i)
		v.remove()
		return
	}

	// Put p first, by moving the first variable and the first element to the ends of
	// their parts. The list has lost p or an element of Eₚ, so there is room.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	v.elements = elements + 1
	v.length = kept + 1
	v.degree = int32(min(int64(v.degree), degree))

	bucket := int32(hash & uint32(len(g.byHash)-1))
	v.previous = bucket
	v.next = g.byHash[bucket]
	g.byHash[bucket] = i
}

// updateHalo drops from a halo node's elements those that the new element p covers, and adds p.
func (g *quotient) updateHalo(i, p int32) {
	v := &g.nodes[i]
	list := g.list(i)
	g.steps += int64(v.elements)
	var kept int32
	for _, e := range list[:v.elements] {
		if mark := g.nodes[e].mark; mark > g.stamp {
			list[kept] = e
			kept++
		} else if mark != gone {
			g.absorb(e)
		}
	}
	list[kept] = p
	v.elements = kept + 1
}

// detectSupervariables merges the indistinguishable variables of Lₚ. It compares only
// those with the same hash, and leaves the hash table empty.
func (g *quotient) detectSupervariables(lp []int32) {
	nodes := g.nodes
	for _, member := range lp {
		if nodes[member].weight == 0 || member >= g.interior {
			continue
		}
		bucket := nodes[member].previous
		first := g.byHash[bucket]
		g.byHash[bucket] = none
		for i := first; i != none && nodes[i].next != none; i = nodes[i].next {
			if nodes[i].weight != 0 {
				g.mergeIndistinguishable(i)
			}
		}
	}
}

// mergeIndistinguishable merges into i each later variable of its hash that has the same list.
func (g *quotient) mergeIndistinguishable(i int32) {
	nodes, v := g.nodes, &g.nodes[i]
	marked := false
	var mark int32
	for j := v.next; j != none; j = nodes[j].next {
		other := &nodes[j]
		sameShape := other.weight != 0 && other.length == v.length && other.elements == v.elements
		if !sameShape {
			continue
		}
		if !marked {
			mark = g.markNeighbours(i)
			marked = true
		}
		if g.neighboursHaveMark(j, mark) {
			v.weight += other.weight
			other.weight = 0
			other.remove()
			g.members[i], g.members[j] = g.members[j], g.members[i] // joins the two rings
		}
	}
}

// markNeighbours gives a new mark to the nodes in i's list, apart from the pivot, and returns it.
func (g *quotient) markNeighbours(i int32) (mark int32) {
	mark = g.stamp
	g.stamp++
	for _, k := range g.list(i)[1:] {
		g.nodes[k].mark = mark
	}
	return mark
}

// neighboursHaveMark reports whether all the nodes in j's list, apart from the pivot, have a mark.
func (g *quotient) neighboursHaveMark(j, mark int32) bool {
	for _, k := range g.list(j)[1:] {
		if g.nodes[k].mark != mark {
			return false
		}
	}
	return true
}

// finishElement keeps the supervariables that remain in Lₚ as p's list, and completes their degrees.
func (g *quotient) finishElement(p int32, lp []int32) {
	kept := lp[:0]
	size := int32(0) // |Lₚ|
	for _, i := range lp {
		if v := &g.nodes[i]; v.weight != 0 {
			v.weight = -v.weight
			size += v.weight
			kept = append(kept, i)
		}
	}
	for _, i := range kept {
		if i >= g.interior {
			continue
		}
		v := &g.nodes[i]
		outside := min(v.degree, g.rowsLeft-size)
		v.degree = outside + size - v.weight
		g.linkByDegree(i)
	}
	g.nodes[p].length = int32(len(kept))
	g.nodes[p].degree = size
}
