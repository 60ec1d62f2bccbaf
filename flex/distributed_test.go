package flex_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// A process is a goroutine that holds some rows, and talks to the others only by sums.
type process struct {
	a       matrix
	rank    int
	lo, hi  int
	inboxes [][]chan []float64 // by receiver, then sender
	sums    int
}

func (p *process) allSum(v []float64) error {
	for _, inbox := range p.inboxes {
		inbox[p.rank] <- slices.Clone(v)
	}
	clear(v)
	for _, from := range p.inboxes[p.rank] {
		part := <-from
		if len(part) != len(v) {
			panic("the processes are out of step")
		}
		copy(v, plus(v, 1, part))
	}
	return nil
}

func (p *process) Dim() int    { return p.hi - p.lo }
func (p *process) Offset() int { return p.lo }
func (p *process) MulVec(dst, x []float64) {
	whole := make([]float64, len(p.a))
	copy(whole[p.lo:], x)
	_ = p.allSum(whole)
	p.a[p.lo:p.hi].MulVec(dst, whole)
}

func (p *process) options(opts flex.Options) flex.Options {
	opts.Sum = func(v []float64) error {
		p.sums++
		return p.allSum(v)
	}
	if opts.Precond != nil {
		var own matrix
		for _, row := range jacobi(p.a)[p.lo:p.hi] {
			own = append(own, row[p.lo:p.hi])
		}
		opts.Precond = own
	}
	return opts
}

// distribute runs f on uneven parts of a, one of them empty, and returns the errors.
func distribute(a matrix, f func(p *process) error) []error {
	cuts := []int{0, 1, 1, len(a) / 3, len(a)}
	inboxes, errs := make([][]chan []float64, 4), make([]error, 4)
	for k := range 16 {
		inboxes[k/4] = append(inboxes[k/4], make(chan []float64, 2))
	}
	var group check.Group
	for rank := range errs {
		group.Go(func() { errs[rank] = f(&process{a: a, rank: rank, lo: cuts[rank], hi: cuts[rank+1], inboxes: inboxes}) })
	}
	group.Wait()
	return errs
}

func TestProcessesMatchOne(t *testing.T) {
	pen := newPencil(1, 24, 10)
	eachMethod(t, pen.a, func(t *testing.T, opts flex.Options) {
		for _, opts.MaxIter = range []int{5, 0} {
			want, _, ending := solve(t, pen.a, pen.start, pen.b, opts)
			x, results := slices.Clone(pen.start), make([]flex.Result, 4)
			for rank, err := range distribute(pen.a, func(p *process) (err error) {
				results[p.rank], err = flex.Solve(ctx, p, x[p.lo:p.hi], pen.b[p.lo:p.hi], p.options(opts))
				return err
			}) {
				wantErr(t, err, errors.Unwrap(ending))
				if results[rank] != results[0] {
					t.Fatalf("the results differ: %+v", results)
				}
			}
			check.Close(t, "x", x, want, 1e-6)
		}
		xs, bs := [][]float64{make([]float64, 24), ones(24)}, [][]float64{pen.b, scaled(1e200, pen.start)}
		check.OK(t, errors.Join(distribute(pen.a, func(p *process) error {
			own := func(vs [][]float64) [][]float64 { return [][]float64{vs[0][p.lo:p.hi], vs[1][p.lo:p.hi]} }
			_, err := check.Must(flex.New(p, p.options(opts))).SolveMany(ctx, own(xs), own(bs))
			return err
		})...))
		check.Close(t, "A·x", times(pen.a, xs[1]), bs[1], 1e-8)
	})
}

func TestCGTakesOneSumAnIteration(t *testing.T) {
	pen := newPencil(0, 60, 1e4)
	distribute(pen.a, func(p *process) error {
		var counts []int
		for _, limit := range []int{10, 30} {
			p.sums = 0
			_, _ = flex.Solve(ctx, p, make([]float64, p.Dim()), pen.b[p.lo:p.hi], p.options(flex.Options{MaxIter: limit, Precond: small}))
			counts = append(counts, p.sums)
		}
		if counts[1]-counts[0] != 20 {
			t.Errorf("sums: %v", counts)
		}
		return nil
	})
}

// faulty spoils one process's products from some call on.
type faulty struct {
	*process
	mul func(dst, x []float64)
}

func (f faulty) MulVec(dst, x []float64) { f.mul(dst, x) }

func TestOneProcessesFaultEndsAll(t *testing.T) {
	pen := newPencil(0, 30, 1e3)
	type call struct {
		ctx  context.Context
		a    flex.Operator
		x, b []float64
		opts flex.Options
	}
	at := func(c *call, f func() error) {
		c.opts.Monitor = func(s flex.State) error {
			if s.Iteration == 3 {
				return f()
			}
			return nil
		}
	}
	eachMethod(t, pen.a, func(t *testing.T, opts flex.Options) {
		for _, fault := range []struct {
			want  error
			plant func(p *process, c *call)
		}{
			{flex.ErrNonFinite, func(_ *process, c *call) { c.b[0] = math.NaN() }},
			{flex.ErrNonFinite, func(p *process, c *call) { c.a = faulty{p, spoil(p.MulVec, 3, math.Inf(1))} }},
			{flex.ErrInvalid, func(_ *process, c *call) { c.x = c.x[1:] }},
			{flex.ErrInvalid, func(_ *process, c *call) { c.opts.RelTol = -1 }},
			{flex.ErrStopped, func(_ *process, c *call) { at(c, func() error { return errors.New("enough") }) }},
			{context.Canceled, func(_ *process, c *call) {
				var cancel context.CancelCauseFunc
				c.ctx, cancel = context.WithCancelCause(ctx)
				at(c, func() error { cancel(nil); return nil })
			}},
		} {
			for _, err := range distribute(pen.a, func(p *process) error {
				c := call{ctx, p, make([]float64, p.Dim()), slices.Clone(pen.b[p.lo:p.hi]), p.options(opts)}
				if p.rank == 2 {
					fault.plant(p, &c)
				}
				_, err := flex.Solve(c.ctx, c.a, c.x, c.b, c.opts)
				return err
			}) {
				wantErr(t, err, fault.want)
			}
		}
	})
}

func TestAPartNeedsTheSum(t *testing.T) {
	_, err := flex.New(&process{a: small, hi: 1}, flex.Options{})
	check.Error(t, err, "Options.Sum is nil")
}

func TestAFailedSumIsTheError(t *testing.T) {
	pen, lost := newPencil(0, 30, 1e3), errors.New("the link is down")
	eachMethod(t, pen.a, func(t *testing.T, opts flex.Options) {
		for when := range 20 {
			opts.Sum = func([]float64) error {
				when--
				if when < 0 {
					return lost
				}
				return nil
			}
			x := make([]float64, 30)
			_, err := flex.Solve(ctx, pen.a, x, pen.b, opts)
			wantErr(t, err, lost)
			if math.IsNaN(check.Norm(x)) {
				t.Fatal("x is not finite")
			}
		}
	})
}
