package ordering

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// eliminate turns the variable p into an element, and updates its neighbours.
func (g *graph) eliminate(p int32) {
	g.emit(p)
	clique := g.formElement(p)
	if g.stamp > math.MaxInt32-2*int32(len(g.nodes))-2 {
		g.resetMarks()
	}
	widest := g.weighElements(clique)
	for _, i := range clique {
		g.updateVariable(i, p)
	}
	g.stamp += widest + 1
	g.mergeTwins(clique)
	g.finishElement(p, clique)
}

// formElement lists p's neighbours, direct or through elements, and absorbs those elements.
func (g *graph) formElement(p int32) (clique []int32) {
	nodes, pivot := g.nodes, &g.nodes[p]
	at := pivot.at
	if pivot.elements > 0 { // the list may grow, so it goes to the end of the pool
		if room := int(min(pivot.degree, g.left)); len(g.pool)+room > cap(g.pool) {
			g.compact(p, room)
		}
		at = int32(len(g.pool))
	}
	own := g.list(p)
	clique = g.pool[at:at]
	for k := range pivot.elements + 1 {
		variables := own[k:]
		if k < pivot.elements {
			variables = g.list(own[k])
			nodes[own[k]].mark, nodes[own[k]].size = 0, 0
		}
		g.steps += int64(len(variables))
		for _, i := range variables {
			if v := &nodes[i]; v.weight > 0 {
				v.weight, clique = -v.weight, append(clique, i)
				g.delist(v)
			}
		}
	}
	if pivot.elements > 0 {
		g.pool = g.pool[:int(at)+len(clique)]
	}
	pivot.at, pivot.elements, pivot.mark = at, 0, 1
	return clique
}

// compact copies the live lists to a new pool, with at least so much room after them.
func (g *graph) compact(pivot int32, room int) {
	live := 0
	for i := range g.nodes {
		live += int(g.nodes[i].size)
	}
	pool := mem.Indices(min(2*live+room, math.MaxInt32))[:0]
	for i := range g.nodes {
		if v := &g.nodes[i]; v.size > 0 || int32(i) == pivot {
			list := g.list(int32(i))
			v.at, pool = int32(len(pool)), append(pool, list...)
		} else {
			v.at = 0
		}
	}
	g.pool = pool
}

func (g *graph) resetMarks() {
	for i := range g.nodes {
		g.nodes[i].mark = min(g.nodes[i].mark, 1)
	}
	g.stamp = 2
}

// weighElements marks each element that the clique touches with its weight outside
// the clique. It returns the greatest weight of those elements.
func (g *graph) weighElements(clique []int32) (widest int32) {
	nodes, stamp := g.nodes, g.stamp
	for _, i := range clique {
		v := &nodes[i]
		for _, e := range g.pool[v.at:][:v.elements] {
			if element := &nodes[e]; element.mark >= stamp {
				element.mark += v.weight
			} else if element.mark != 0 {
				element.mark, widest = stamp+element.degree+v.weight, max(widest, element.degree)
			}
		}
	}
	return widest
}

// updateVariable drops from i's list what the new element p covers, adds p, and
// bounds i's degree outside p. If there is none, i is eliminated with p.
func (g *graph) updateVariable(i, p int32) {
	nodes, v := g.nodes, &g.nodes[i]
	list, kept := g.list(i), int32(0)
	g.steps += int64(len(list))
	var degree int64
	var hash uint32
	for _, e := range list[:v.elements] {
		switch element := &nodes[e]; {
		case element.mark > g.stamp:
			degree, hash, list[kept], kept = degree+int64(element.mark-g.stamp), hash+uint32(e), e, kept+1
		case element.mark != 0: // it lies wholly within p
			element.mark, element.size = 0, 0
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if weight := nodes[j].weight; weight > 0 {
			degree, hash, list[kept], kept = degree+int64(weight), hash+uint32(j), j, kept+1
		}
	}
	if kept == 0 {
		g.emit(i)
		v.size, v.mark = 0, 0
		return
	}
	// The list has lost p or an element of p's, so there is room.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	v.elements, v.size, v.degree = elements+1, kept+1, int32(min(int64(v.degree), degree))
	v.previous = int32(hash & uint32(len(g.byHash)-1))
	v.next, g.byHash[v.previous] = g.byHash[v.previous], i
}

// mergeTwins merges the variables of the clique that have the same lists.
func (g *graph) mergeTwins(clique []int32) {
	nodes := g.nodes
	for _, member := range clique {
		if nodes[member].weight == 0 {
			continue
		}
		first := g.byHash[nodes[member].previous]
		g.byHash[nodes[member].previous] = none
		for i := first; i != none && nodes[i].next != none; i = nodes[i].next {
			if nodes[i].weight != 0 {
				g.absorbTwinsOf(i)
			}
		}
	}
}

// absorbTwinsOf compares i with the variables after it that have the same hash.
func (g *graph) absorbTwinsOf(i int32) {
	nodes, v, marked := g.nodes, &g.nodes[i], false
	for j := v.next; j != none; j = nodes[j].next {
		twin := &nodes[j]
		if twin.weight == 0 || twin.size != v.size || twin.elements != v.elements {
			continue
		}
		if !marked {
			g.stamp, marked = g.stamp+1, true
			for _, k := range g.list(i)[1:] {
				nodes[k].mark = g.stamp - 1
			}
		}
		if !slices.ContainsFunc(g.list(j)[1:], func(k int32) bool { return nodes[k].mark != g.stamp-1 }) {
			v.weight, twin.weight, twin.size, twin.mark = v.weight+twin.weight, 0, 0, 0
			g.members[i], g.members[j] = g.members[j], g.members[i]
		}
	}
}

// finishElement keeps the clique's remaining variables as p's list, and gives each its new degree.
func (g *graph) finishElement(p int32, clique []int32) {
	kept, weight := clique[:0], int32(0)
	for _, i := range clique {
		if v := &g.nodes[i]; v.weight != 0 {
			v.weight = -v.weight
			kept, weight = append(kept, i), weight+v.weight
		}
	}
	for _, i := range kept {
		v := &g.nodes[i]
		v.degree = min(v.degree, g.left-weight) + weight - v.weight
		g.enlist(i)
	}
	g.nodes[p].size, g.nodes[p].degree = int32(len(kept)), weight
}
