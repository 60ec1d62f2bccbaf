package octave

import (
	"fmt"
	"strings"
)

// children returns how many of the following variables belong directly to v. The fields of
// a struct, the elements of a cell array and what a function has captured are all written like
// variables, with nothing to end them.
func (v *variable) children() int64 {
	switch {
	case strings.HasSuffix(v.kind, "struct"), v.isOpaque():
		return v.length
	case v.kind == "cell":
		return v.elements()
	}
	return 0
}

// isOpaque reports whether v's children are private to it, and so are not the user's variables.
func (v *variable) isOpaque() bool { return v.kind == functionHandle || v.kind == "class" }

// elements returns the size of a cell array or a struct array.
func (v *variable) elements() int64 {
	const plenty = 1 << 20 // it is more than a file may hold, and its cube fits an int64
	return min(v.rows, plenty) * min(v.cols, plenty) * min(max(v.pages, 1), plenty)
}

// flatten names the fields of structs as in Problem.A, and the elements of cell arrays as in
// c{1}. It returns the variables without the structs and cell arrays themselves, and without
// anything that lies within a function or an object.
func flatten(variables []*variable) (leaves []*variable) {
	type container struct {
		*variable
		seen   int64 // of its children
		hidden bool  // they are private
	}
	var open []container
	for _, v := range variables {
		for len(open) > 0 && open[len(open)-1].seen == open[len(open)-1].children() {
			open = open[:len(open)-1]
		}
		hidden := false
		if len(open) > 0 {
			parent := &open[len(open)-1]
			parent.seen++
			v.name = parent.childName(v.name, parent.seen)
			hidden = parent.hidden
		}
		if v.children() > 0 {
			open = append(open, container{variable: v, hidden: hidden || v.isOpaque()})
		}
		if !hidden && (v.children() == 0 || v.isOpaque()) {
			leaves = append(leaves, v)
		}
	}
	return leaves
}

// childName returns the full name of child k, counted from 1.
func (v *variable) childName(own string, k int64) string {
	switch {
	case v.kind != "cell":
		return fmt.Sprintf("%.200s.%s", v.name, own)
	case v.elements() == 1: // older versions wrap each field of a struct in such a cell
		return v.name
	}
	return fmt.Sprintf("%.200s{%d}", v.name, k)
}
