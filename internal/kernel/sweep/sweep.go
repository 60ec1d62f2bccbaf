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

// An op is a queued operation. Each kind uses only some of the fields.
type op struct {
	kind kind

	dst, src [][]float64 // for set and add; the two lists of dots
	coef     []float64   // for set and add; the weights of mul
	y, x     []float64   // for the operations on single vectors
	a        float64
	step     *simd.Step

	out []float64 // where its results go, if it has any
	at  int       // where they start among a piece's sums
}

// A Pass is a queue of operations. The slices given to it must stay as they
// are until Run returns.
type Pass struct {
	n       int
	ops     []op
	streams int       // the vectors that the queue loads, as a measure of its work
	results int       // the numbers that it returns
	span    int       // the elements in a piece
	sums    []float64 // each piece's results
}

// These were chosen by measurement.
const (
	block     = 1024 // the elements that go through all operations before the next do
	minSpan   = 384  // the fewest elements in a piece
	maxPieces = 256
	pieceWork = 24 << 10 // the elements that a piece should load; a few microseconds

	// Long is the length from which vectors are always shared out among the threads.
	// Moving a shorter one between cores costs more than a pass over it, so
	// that is done only for a pass that loads at least splitAbove elements.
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

// queue appends an operation, for the caller to fill in. It reuses an old one
// without clearing it, since that would show on short vectors.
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

// collect sends the results of o to out.
func (p *Pass) collect(o *op, out []float64) {
	o.out = out
	o.at = p.results
	p.results += len(out)
}

// blockStreams is the work of an operation between two lists of vectors.
// Four multiply-adds count as much as a load.
func blockStreams(u, v [][]float64) int { return len(u) + len(v) + len(u)*len(v)/4 }

// Dots queues out[i*len(v)+j] = u[i]·v[j].
func (p *Pass) Dots(out []float64, u, v [][]float64) {
	o := p.queue(dots, blockStreams(u, v))
	o.dst, o.src = u, v
	p.collect(o, out[:len(u)*len(v)])
}

// Set queues dst[i] = Σⱼ coef[i*len(src)+j]·src[j]. Only a lone dst may be one of src.
func (p *Pass) Set(dst [][]float64, coef []float64, src [][]float64) {
	o := p.queue(set, blockStreams(dst, src))
	o.dst, o.src = dst, src
	o.coef = coef
}

// Add queues dst[i] += Σⱼ coef[i*len(src)+j]·src[j]. No dst may be one of src.
func (p *Pass) Add(dst [][]float64, coef []float64, src [][]float64) {
	o := p.queue(add, blockStreams(dst, src))
	o.dst, o.src = dst, src
	o.coef = coef
}

// Scale queues y = a·x. y may be x.
func (p *Pass) Scale(y []float64, a float64, x []float64) {
	o := p.queue(scale, 2)
	o.y, o.x = y, x
	o.a = a
}

// Mul queues y[i] = w[i]·x[i]. y may be x.
func (p *Pass) Mul(y, w, x []float64) {
	o := p.queue(mul, 3)
	o.y, o.x = y, x
	o.coef = w
}

// Advance queues y += a·x for a finite y that must stay so. It leaves alone any
// element that would not, and counts those in refused[0].
func (p *Pass) Advance(refused, y []float64, a float64, x []float64) {
	o := p.queue(advance, 2)
	o.y, o.x = y, x
	o.a = a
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
	pieces := int(min(max(work/pieceWork, 2), int64(p.n/minSpan), maxPieces))
	pieces &^= 1 // An even number is shared out evenly between two cores.
	worthSharing := p.n >= Long || work >= splitAbove
	if pieces < 2 || !worthSharing {
		for i := range p.ops {
			if o := &p.ops[i]; o.hasResults() {
				clear(o.out)
			}
		}
		p.sweep(0, p.n, nil)
	} else {
		p.spread(pieces)
	}
	p.empty()
}

// Reset empties the queue without running it, and lets go of every vector that it has seen.
func (p *Pass) Reset() {
	clear(p.ops[:cap(p.ops)])
	p.empty()
}

func (p *Pass) empty() {
	p.ops = p.ops[:0]
	p.streams, p.results = 0, 0
}

func (o *op) hasResults() bool { return o.kind == dots || o.kind == advance || o.kind == step }

// spread runs the queue in so many pieces, and adds up their results in order.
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
		if o := &p.ops[i]; o.hasResults() {
			copy(o.out, total[o.at:])
		}
	}
}

// A task runs the pieces of a pass.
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
			out := o.out
			if sums != nil && o.hasResults() {
				out = sums[o.at:]
			}
			switch o.kind {
			case dots:
				simd.AddDots(out, o.dst, o.src, lo, hi)
			case set:
				if len(o.dst) == 1 {
					simd.Combine(o.dst[0], o.coef, o.src, lo, hi)
					break
				}
				for _, d := range o.dst {
					clear(d[lo:hi])
				}
				fallthrough
			case add:
				if len(o.dst) == 1 && len(o.src) == 1 {
					simd.Axpy(o.dst[0][lo:hi], o.coef[0], o.src[0][lo:hi])
					break
				}
				simd.AddCombinations(o.dst, o.coef, o.src, lo, hi)
			case scale:
				simd.Scale(o.y[lo:hi], o.a, o.x[lo:hi])
			case mul:
				simd.Mul(o.y[lo:hi], o.coef[lo:hi], o.x[lo:hi])
			case advance:
				out[0] += simd.Advance(o.y[lo:hi], o.a, o.x[lo:hi])
			case step:
				square, refused := o.step.Take(lo, hi)
				out[0] += square
				out[1] += refused
			}
		}
	}
}
