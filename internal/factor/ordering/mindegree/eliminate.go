package mindegree

import "github.com/flexquad/flexquad/internal/kernel/branchless"

// eliminate turns the variable p into an element, and updates its neighbours. It is
// the body of the loop in the paper's Algorithm 1.
func (g *quotient) eliminate(p, place int32) {
	g.unlinkByDegree(&g.nodes[p])
	g.place = place
	g.nodes[p].previous = place
	g.number(p)
	lp := g.formElement(p)

	g.keepStampInRange()
	g.setDifferences(lp)
	for _, i := range lp {
		if i < g.interior {
			g.updateVariable(i, p)
		} else {
			g.updateHalo(i, p)
		}
	}
	g.stamp += g.largestElement + 1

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
		room := int(min(pivot.degree, g.rowsLeft)) + 1 // takeVariables writes past its end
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
		lp = takeVariables(lp, variables, nodes)
	}
	for _, i := range lp {
		if i < g.interior {
			g.unlinkByDegree(&nodes[i])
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

// takeVariables appends to lp those of the candidates whose weight is positive, and negates their weights.
func takeVariables(lp, candidates []int32, nodes []node) []int32 {
	end := int32(len(lp))
	lp = lp[:cap(lp)]
	for _, i := range candidates {
		v := &nodes[i]
		lp[end] = i
		end += branchless.Less(0, v.weight)
		v.weight = min(v.weight, -v.weight)
	}
	return lp[:end]
}

// setDifferences marks each element e that meets Lₚ with |Lₑ∖Lₚ|, as in the paper's
// Algorithm 2. It starts from |Lₑ|, and subtracts each variable of Lₚ that is next to e.
func (g *quotient) setDifferences(lp []int32) {
	nodes, stamp := g.nodes, g.stamp
	for _, i := range lp {
		v := &nodes[i]
		negatedWeight := v.weight
		for _, e := range g.pool[v.start:][:v.elements] {
			element := &nodes[e]
			mark, fresh := element.mark, stamp+element.degree
			if mark >= stamp {
				fresh = mark
			}
			element.mark = (fresh + negatedWeight) * branchless.Less(gone, mark)
		}
	}
}

// pruneElements drops from a list the elements that are gone, and absorbs those that lie within Lₚ, which is called
// aggressive absorption. It returns how many remain, the sum of their numbers, and Σₑ |Lₑ∖Lₚ|.
func (g *quotient) pruneElements(list []int32) (kept, hash int32, outside int64) {
	nodes, stamp := g.nodes, g.stamp
	for _, e := range list {
		difference := nodes[e].mark - stamp
		if difference == 0 {
			g.absorb(e)
		}
		remains := branchless.Less(0, difference)
		list[kept] = e
		kept += remains
		hash += e * remains
		outside += int64(difference * remains)
	}
	return kept, hash, outside
}

// pruneVariables copies to dst the variables that are neither gone nor in Lₚ. It
// returns how many those are, the sum of their numbers, and their weight.
func pruneVariables(dst, variables []int32, nodes []node) (kept, hash, outside int32) {
	for _, j := range variables {
		weight := nodes[j].weight
		remains := branchless.Less(0, weight)
		dst[kept] = j
		kept += remains
		hash += j * remains
		outside += weight * remains
	}
	return kept, hash, outside
}

// updateVariable drops from i's list what the new element p covers, and adds p. It
// sets dᵢ without the term |Lₚ∖i|, which is not known yet, and files i under a hash
// of its list.
func (g *quotient) updateVariable(i, p int32) {
	v := &g.nodes[i]
	list := g.list(i)
	g.steps += int64(len(list))
	elements, elementHash, inElements := g.pruneElements(list[:v.elements])
	variables, variableHash, inVariables := pruneVariables(list[elements:], list[v.elements:], g.nodes)
	kept := elements + variables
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
	v.degree = int32(min(int64(v.degree), inElements+int64(inVariables)))

	bucket := (elementHash + variableHash) & int32(len(g.byHash)-1)
	v.previous = bucket
	v.next = g.byHash[bucket]
	g.byHash[bucket] = i
}

// updateHalo drops from a halo node's elements those that the new element p covers, and adds p.
func (g *quotient) updateHalo(i, p int32) {
	v := &g.nodes[i]
	list := g.list(i)
	g.steps += int64(v.elements)
	kept, _, _ := g.pruneElements(list[:v.elements])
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
	g.largestElement = max(g.largestElement, size)
}
