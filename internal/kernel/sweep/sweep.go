// Package sweep fuses vector operations into one pass over memory.
//
// A Pass queues operations on vectors of one length, then runs them all on a
// cache-sized block before it moves to the next, with the blocks spread over
// the workers. The cut depends on the length and the operations alone, so sums
// have the same bits on any number of threads.
package sweep

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

type kind uint8

const (
	dots kind = iota
	set
	add
	scale
	mul
	advance
	step
)

type op struct {
	kind     kind
	dst, src [][]float64 // for dots, the two lists
	nums     []float64   // the coefficients, or where the results go
	y, x     []float64   // for the operations on single vectors
	a        float64
	step     *simd.Step
	at       int // where its results start among a piece's sums
}

// A Pass is a queue of operations. The slices given to it must stay as they
// are until Run returns.
type Pass struct {
	n       int
	ops     []op
	streams int // vectors loaded, as a measure of the work
	results int
	span    int       // elements in a piece
	sums    []float64 // each piece's results
}

const (
	block     = 1024
	minSpan   = 384
	maxPieces = 256
	pieceWork = 24 << 10 // elements loaded; a few microseconds

	// Moving a vector between cores costs more than a pass over it. So from the
	// length Long on vectors are always shared out, and below it only for much work.
	Long       = 8 << 10
	splitAbove = 128 << 10
)

// New returns a pass over vectors of length n, with room for so many
// operations and results. Beyond that room it allocates.
func New(n, ops, results int) *Pass {
	p := &Pass{n: n, ops: make([]op, 0, ops)}
	if pieces := min(n/minSpan, maxPieces); pieces > 1 {
		p.sums = make([]float64, pieces*mem.Pad(results))
	}
	return p
}

func (p *Pass) queue(k kind, streams int) *op {
	if len(p.ops) < cap(p.ops) {
		p.ops = p.ops[:len(p.ops)+1]
	} else {
		p.ops = append(p.ops, op{})
	}
	o := &p.ops[len(p.ops)-1]
	o.kind = k
	p.streams += streams
	return o
}

func (p *Pass) collect(o *op, out []float64) {
	o.nums, o.at = out, p.results
	p.results += len(out)
}

// Dots queues out[i*len(v)+j] = u[i]·v[j].
func (p *Pass) Dots(out []float64, u, v [][]float64) {
	o := p.queue(dots, len(u)+len(v)+len(u)*len(v)/4)
	o.dst, o.src = u, v
	p.collect(o, out[:len(u)*len(v)])
}

// Set queues dst[i] = Σⱼ coef[i*len(src)+j]·src[j]. Only a lone dst may be one of src.
func (p *Pass) Set(dst [][]float64, coef []float64, src [][]float64) {
	o := p.queue(set, len(dst)+len(src)+len(dst)*len(src)/4)
	o.dst, o.nums, o.src = dst, coef, src
}

// Add queues dst[i] += Σⱼ coef[i*len(src)+j]·src[j]. No dst may be one of src.
func (p *Pass) Add(dst [][]float64, coef []float64, src [][]float64) {
	o := p.queue(add, len(dst)+len(src)+len(dst)*len(src)/4)
	o.dst, o.nums, o.src = dst, coef, src
}

// Scale queues y = a·x. y may be x.
func (p *Pass) Scale(y []float64, a float64, x []float64) {
	o := p.queue(scale, 2)
	o.y, o.a, o.x = y, a, x
}

// Mul queues y[i] = w[i]·x[i]. y may be x.
func (p *Pass) Mul(y, w, x []float64) {
	o := p.queue(mul, 3)
	o.y, o.nums, o.x = y, w, x
}

// Advance queues y += a·x for a finite y that must stay so. It leaves alone any
// element that would not, and counts those in refused[0].
func (p *Pass) Advance(refused, y []float64, a float64, x []float64) {
	o := p.queue(advance, 2)
	o.y, o.a, o.x = y, a, x
	p.collect(o, refused[:1])
}

// Step queues s, with its two results in out.
func (p *Pass) Step(out []float64, s *simd.Step) {
	o := p.queue(step, 2*len(s.Coef)+6)
	o.step = s
	p.collect(o, out[:2])
}

// Run performs the queued operations, in order for each element, and empties the queue.
func (p *Pass) Run() {
	work := int64(p.n) * int64(p.streams)
	pieces := int(min(max(work/pieceWork, 2), int64(p.n/minSpan), maxPieces)) &^ 1
	if pieces < 2 || p.n < Long && work < splitAbove {
		for i := range p.ops {
			if o := &p.ops[i]; o.sums() {
				clear(o.nums)
			}
		}
		p.sweep(0, p.n, nil)
	} else {
		p.spread(pieces)
	}
	p.ops, p.streams, p.results = p.ops[:0], 0, 0
}

// Reset empties the queue without running it.
func (p *Pass) Reset() {
	clear(p.ops[:cap(p.ops)])
	p.ops, p.streams, p.results = p.ops[:0], 0, 0
}

func (o *op) sums() bool { return o.kind == dots || o.kind == advance || o.kind == step }

func (p *Pass) spread(pieces int) {
	p.span = mem.Pad((p.n + pieces - 1) / pieces)
	width := mem.Pad(p.results)
	if len(p.sums) < pieces*width {
		p.sums = make([]float64, pieces*width)
	}
	par.Run((*task)(p), pieces)
	total := p.sums[:width]
	for i := 1; i < pieces; i++ {
		simd.Axpy(total, 1, p.sums[i*width:])
	}
	for i := range p.ops {
		if o := &p.ops[i]; o.sums() {
			copy(o.nums, total[o.at:])
		}
	}
}

type task Pass

func (t *task) Piece(i int) {
	p := (*Pass)(t)
	width := mem.Pad(p.results)
	sums := p.sums[i*width:][:width]
	clear(sums)
	p.sweep(i*p.span, min((i+1)*p.span, p.n), sums)
}

// sweep runs the queue over some elements. Results go to sums, or straight to
// their destinations if it is nil.
func (p *Pass) sweep(from, to int, sums []float64) {
	for lo := from; lo < to; lo += block {
		hi := min(lo+block, to)
		for i := range p.ops {
			o := &p.ops[i]
			out := o.nums
			if sums != nil && o.sums() {
				out = sums[o.at:]
			}
			switch o.kind {
			case dots:
				simd.AddDots(out, o.dst, o.src, lo, hi)
			case set:
				if len(o.dst) == 1 {
					simd.Combine(o.dst[0], o.nums, o.src, lo, hi)
					break
				}
				for _, d := range o.dst {
					clear(d[lo:hi])
				}
				fallthrough
			case add:
				if len(o.dst) == 1 && len(o.src) == 1 {
					simd.Axpy(o.dst[0][lo:hi], o.nums[0], o.src[0][lo:hi])
					break
				}
				simd.AddCombinations(o.dst, o.nums, o.src, lo, hi)
			case scale:
				simd.Scale(o.y[lo:hi], o.a, o.x[lo:hi])
			case mul:
				simd.Mul(o.y[lo:hi], o.nums[lo:hi], o.x[lo:hi])
			case advance:
				out[0] += simd.Advance(o.y[lo:hi], o.a, o.x[lo:hi])
			case step:
				square, refused := o.step.Take(lo, hi)
				out[0], out[1] = out[0]+square, out[1]+refused
			}
		}
	}
}
