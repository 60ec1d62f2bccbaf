//go:build !simulate

package par

const simulating = false

// A recording exists only with the build tag simulate.
type recording struct{}

var recorder *recording

func (*recording) run(Task, int)     {}
func (*recording) start(*Background) {}
func (*recording) wait(*Background)  {}
