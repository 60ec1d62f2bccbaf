package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/flexquad/flexquad/internal/base/atomicfile"
)

// watchInterrupts returns a context that the first Ctrl-C or SIGTERM cancels. A second one
// ends the process at once, and leaves no temporary file.
func watchInterrupts() (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel()
		if second, ok := <-signals; ok {
			atomicfile.Abandon()
			dieOf(second)
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
	}
}

// dieOf lets a signal end the process, so that a shell that runs it in a loop stops too.
// The process exits by itself if it cannot send the signal, or was started with it ignored.
func dieOf(s os.Signal) {
	const delivery = 100 * time.Millisecond
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
		time.Sleep(delivery)
	}
	os.Exit(exitShort)
}
