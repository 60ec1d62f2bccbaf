// Package cli holds what the two commands share: their flag syntax, and the
// names of the methods and preconditioners.
package cli

import (
	"flag"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/flexquad/flexquad/vec"
)

// Parse parses flags that may stand before, among or after the other arguments,
// which it returns. Everything after "--" is such an argument.
func Parse(flags *flag.FlagSet, args []string) (rest []string, err error) {
	flags.SetOutput(io.Discard)
	for len(args) > 0 {
		if err := flags.Parse(args); err != nil {
			return nil, err
		}
		left := flags.Args()
		parsed := args[:len(args)-len(left)]
		flagsEnded := len(parsed) > 0 && parsed[len(parsed)-1] == "--"
		if len(left) == 0 || flagsEnded {
			return append(rest, left...), nil
		}
		rest = append(rest, left[0])
		args = left[1:]
	}
	return rest, nil
}

// Printf writes a message. If that fails there is nowhere left to say so.
func Printf(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

// libraryPrefixes start the library's errors. The longer ones come first.
var libraryPrefixes = []string{
	"flex: invalid argument: ", "flexquad: invalid argument: ", "precond: invalid argument: ",
	"flex: ", "flexquad: ", "precond: ", "cholesky: ", "bench: ",
}

// Plain returns an error's text without the name of the library's package.
func Plain(err error) string {
	text := err.Error()
	for _, prefix := range libraryPrefixes {
		text = strings.TrimPrefix(text, prefix)
	}
	return text
}

// release is the version, which the linker sets when it builds a release archive.
var release string

// Version describes the running build of a command.
func Version(command string) string {
	version := release
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s %s/%s, kernel %s", command, version, runtime.Version(), runtime.GOOS, runtime.GOARCH, vec.Kernel())
}
