//go:build unix

package main

import (
	"os/signal"
	"syscall"
)

// survivePipes makes a write to a closed pipe an error, so that the other outputs are still written.
func survivePipes() { signal.Ignore(syscall.SIGPIPE) }
