// Package timed holds the timed programs that are written in Go: flexquad's and gonum's.
//
// Like those in the folder native, each runs in a process of its own. It takes the
// system's folder, the work and a variant of that work. It measures the work as the
// environment says, saves the answer, and prints the measurement and the iterations.
package timed

import (
	"fmt"
	"io"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
)

// An outcome is what one run found.
type outcome struct {
	value      float64 // seconds, unless the Metric says otherwise
	iterations int
	answer     []float64 // nil on every rank but the first
}

// programs has each program by its name. A build with the tag mpi adds "ranks".
var programs = map[string]func(s *system.System, work, variant string) (outcome, error){
	"flexquad": runFlexquad,
	"purego":   runFlexquad,
	"gonum":    runGonum,
}

// Run is a program's whole life. Its arguments are its name, the folder, the work and the variant.
func Run(args []string, stdout io.Writer) error {
	if len(args) != 4 || programs[args[0]] == nil {
		return fmt.Errorf("a side takes a program, a folder, the work and a variant, not %q", args)
	}
	program, folder := programs[args[0]], args[1]
	s, err := system.Load(folder)
	if err != nil {
		return err
	}
	o, err := program(s, args[2], args[3])
	if err != nil || o.answer == nil {
		return err
	}
	if err := system.SaveAnswer(folder, o.answer); err != nil {
		return err
	}
	_, err = fmt.Fprintln(stdout, o.value, o.iterations)
	return err
}
