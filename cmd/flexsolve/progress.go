package main

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/internal/base/units"
)

// refresh is the time between updates of the progress line.
const refresh = 250 * time.Millisecond

// isTerminal reports whether w is a character device other than the null device.
func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	if err != nil || info.Mode()&os.ModeCharDevice == 0 {
		return false
	}
	null, err := os.Stat(os.DevNull)
	return err != nil || !os.SameFile(info, null)
}

// showProgress keeps a line on the terminal up to date, until stop erases it.
// Work that is soon over shows none.
func (c *command) showProgress(describe func() string) (stop func()) {
	if !c.terminal {
		return func() {}
	}
	done, erased := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(erased)
		start := time.Now()
		ticks := time.Tick(refresh)
		width := 0 // of the longest line so far
		for {
			select {
			case <-ticks:
				line := fmt.Sprintf("%s, %.1f s", describe(), time.Since(start).Seconds())
				width = max(width, utf8.RuneCountInString(line))
				cli.Printf(c.stderr, "\r%-*s", width, line)
			case <-done:
				if width > 0 { // the terminal may have echoed a Ctrl-C after the line
					cli.Printf(c.stderr, "\r%*s\r", width+len("^C"), "")
				}
				return
			}
		}
	}()
	return func() {
		close(done)
		<-erased
	}
}

// A meter counts the bytes that pass through it.
type meter struct {
	r          io.Reader
	done, size atomic.Int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.done.Add(int64(n))
	return n, err
}

func (m *meter) describe() string {
	text := "reading: " + units.Bytes(float64(m.done.Load()))
	if size := m.size.Load(); size > 0 {
		text += " of " + units.Bytes(float64(size))
	}
	return text
}
