package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A nodeInverse is the entries of M⁻¹ wherever the factor has one, and so wherever A has.
//
// It holds the upper triangle of Z = (UᵀU)⁻¹ by rows. Each row has the columns of its supernode
// from the diagonal on, with no padding: the later pivots, and then the rest.
type nodeInverse struct {
	*symbolic.Shape
	scale  []float64
	owner  []int32 // the node of each pivot
	starts []int   // the place in z of each node's first row
	z      []float64
}

// inverseBytes returns the size of a nodeInverse.
func inverseBytes(shape *symbolic.Shape) float64 {
	bytes := 12*float64(len(shape.Order)) + 8*float64(len(shape.Nodes))
	for k := range shape.Nodes {
		pivots, rest := float64(shape.Nodes[k].Pivots), float64(len(shape.Nodes[k].Rest))
		bytes += 8 * pivots * ((pivots+1)/2 + rest)
	}
	return bytes
}

// newInverse returns a nodeInverse whose entries are not yet set.
func newInverse(shape *symbolic.Shape, scale []float64) *nodeInverse {
	v := &nodeInverse{
		Shape:  shape,
		scale:  slices.Clone(scale),
		owner:  mem.Uncleared[int32](len(scale)),
		starts: make([]int, len(shape.Nodes)),
	}
	size := 0
	for k := range shape.Nodes {
		node := &shape.Nodes[k]
		for i := node.First; i < node.End(); i++ {
			v.owner[i] = int32(k)
		}
		v.starts[k] = size
		pivots := int(node.Pivots)
		size += pivots*(pivots+1)/2 + pivots*len(node.Rest)
	}
	v.z = mem.Uncleared[float64](size)
	return v
}

// row returns row r of node k, indexed by the node's columns. What lies left of the diagonal belongs to other rows.
func (v *nodeInverse) row(k int32, r int) []float64 {
	columns := int(v.Nodes[k].Pivots) + len(v.Nodes[k].Rest)
	return v.z[v.starts[k]+r*columns-r*(r+1)/2:][:columns]
}

// Entry returns entry (i,j) of M⁻¹, if it is stored.
func (v *nodeInverse) Entry(i, j int) (value float64, stored bool) {
	row, column := min(v.Place[i], v.Place[j]), max(v.Place[i], v.Place[j])
	k := v.owner[row]
	node := &v.Nodes[k]
	at := int(column - node.First)
	if column >= node.End() {
		inRest, found := slices.BinarySearch(node.Rest, column)
		if !found {
			return 0, false
		}
		at = int(node.Pivots) + inRest
	}
	return v.row(k, int(row-node.First))[at] * (v.scale[i] * v.scale[j]), true
}

// findColumns sets columns[j] to the column of a node that rows[j] is. The rows are in order, and the node has them all.
func findColumns(columns []int32, node *symbolic.Supernode, rows []int32) {
	next := 0 // in the node's rest
	for j, row := range rows {
		if row < node.End() {
			columns[j] = row - node.First
			continue
		}
		if node.Rest[next] != row { // Most rows follow the one before.
			skipped, _ := slices.BinarySearch(node.Rest[next:], row)
			next += skipped
		}
		columns[j] = node.Pivots + int32(next)
		next++
	}
}
