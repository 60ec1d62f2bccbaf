package sparsechol

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// maxNarrowPivots is the most pivots in a supernode that is stored as strips. It was chosen by measurement.
const maxNarrowPivots = 32

func isNarrow(node *symbolic.Supernode) bool { return node.Pivots <= maxNarrowPivots }

// blockCount returns the number of a node's blocks, and of the columns that they list.
func blockCount(node *symbolic.Supernode) (blocks int32, columns int) {
	if !isNarrow(node) {
		return 1, len(node.Rest)
	}
	laterPivots := max(node.Pivots-strip.MaxHeight, 0)
	return (node.Pivots + strip.MaxHeight - 1) / strip.MaxHeight, int(laterPivots) + len(node.Rest)
}

// layOut gives the analysis its layout, and moves the nodes' rests into that.
func (s *Analysis) layOut() error {
	s.firstBlock = mem.Indices(len(s.Nodes) + 1)
	total := 0
	for k := range s.Nodes {
		blocks, columns := blockCount(&s.Nodes[k])
		s.firstBlock[k+1] = s.firstBlock[k] + blocks
		total += columns
	}
	if total > math.MaxInt32/2 { // The slots of a solve are counted in 32 bits too.
		return csr.ErrTooManyEntries
	}

	l := &supernodal.Layout{Order: s.Order, Place: s.Place, Columns: mem.Uncleared[int32](total)[:0]}
	l.Blocks = make([]strip.Block, 0, s.firstBlock[len(s.Nodes)])
	for k := range s.Nodes {
		node := &s.Nodes[k]
		if isNarrow(node) {
			appendStrips(l, node)
		} else {
			appendFront(l, node, k)
		}
		node.Rest = l.Columns[len(l.Columns)-len(node.Rest):]
		l.Entries += strip.HeadSize(int(node.Pivots)) + int(node.Pivots)*len(node.Rest)
	}
	l.SetStages(s.stages)
	s.layout = l
	return nil
}

// appendStrips appends those of a node. They share one list of columns, of which each has the end.
func appendStrips(l *supernodal.Layout, node *symbolic.Supernode) {
	for row := node.First + strip.MaxHeight; row < node.End(); row++ {
		l.Columns = append(l.Columns, row)
	}
	l.Columns = append(l.Columns, node.Rest...)
	end := int32(len(l.Columns))
	for first := node.First; first < node.End(); first += strip.MaxHeight {
		height := min(strip.MaxHeight, node.End()-first)
		columns := node.End() - (first + height) + int32(len(node.Rest))
		l.Blocks = append(l.Blocks, strip.Block{First: first, Height: height, Start: end - columns, End: end, Data: l.Strips})
		l.Strips += strip.HeadSize(int(height)) + int(height)*int(columns)
	}
}

// appendFront appends the block of node k.
func appendFront(l *supernodal.Layout, node *symbolic.Supernode, k int) {
	start := int32(len(l.Columns))
	l.Columns = append(l.Columns, node.Rest...)
	l.Blocks = append(l.Blocks, strip.Block{First: node.First, Height: node.Pivots, Start: start, End: int32(len(l.Columns)), Data: k})
	l.Widest = max(l.Widest, int(node.Pivots)+len(node.Rest))
}

// blocksOf returns those of node k.
func (s *Analysis) blocksOf(k int32) []strip.Block {
	return s.layout.Blocks[s.firstBlock[k]:s.firstBlock[k+1]]
}

// stages returns those of a solve. The branches come first, and then the stages of the top.
func (s *Analysis) stages() []supernodal.Stage {
	blocks := func(first, end int32) supernodal.Range {
		return supernodal.Range{First: s.firstBlock[first], End: s.firstBlock[end]}
	}
	stages := []supernodal.Stage{nil}
	for _, b := range s.split.Branches {
		stages[0] = append(stages[0], blocks(b.First, b.End))
	}
	for _, nodes := range s.split.Stages {
		var stage supernodal.Stage
		for _, k := range nodes {
			stage = append(stage, blocks(k, k+1))
		}
		stages = append(stages, stage)
	}
	return stages
}
