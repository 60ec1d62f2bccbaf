package par

import (
	"context"
	"runtime"
)

// Cancelled is ctx.Err for a goroutine that never blocks. WebAssembly has one
// thread and no preemption, so a deadline fires only if that goroutine yields.
func Cancelled(ctx context.Context) error {
	if runtime.GOARCH == "wasm" && ctx.Done() != nil {
		runtime.Gosched()
	}
	return ctx.Err()
}
