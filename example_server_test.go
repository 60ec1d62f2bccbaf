package flexquad_test

import (
	"context"
	"fmt"
	"log"
	"runtime"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
)

// A server admits one solve for each core, and gives each a share of the memory and a deadline.
func Example_server() {
	const memoryForSolves = 2 << 30
	admitted := make(chan struct{}, runtime.GOMAXPROCS(0))
	options := flexquad.Options{MaxBytes: memoryForSolves / int64(cap(admitted))}

	handle := func(ctx context.Context, a flex.Operator, b []float64) ([]float64, error) {
		ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
		defer cancel()
		select {
		case admitted <- struct{}{}:
			defer func() { <-admitted }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		solver, err := flexquad.New(a, options)
		if err != nil {
			return nil, err
		}
		x := make([]float64, len(b))
		_, err = solver.Solve(ctx, x, b)
		return x, err
	}

	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	const requests = 32
	answers := make(chan string, requests)
	for range requests {
		go func() {
			x, err := handle(context.Background(), a, []float64{6, 7})
			answers <- fmt.Sprintf("%.3f %v", x, err)
		}()
	}
	counts := map[string]int{}
	for range requests {
		counts[<-answers]++
	}
	fmt.Println(counts)
	// Output:
	// map[[1.000 2.000] <nil>:32]
}
