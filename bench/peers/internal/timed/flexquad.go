package timed

import (
	"runtime"
	"slices"
	"strconv"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/vec"
)

// runFlexquad is our side. Any work that is not named here is a solve: see solveWith.
func runFlexquad(s *system.System, work, variant string) (outcome, error) {
	defer runtime.KeepAlive(s) // so that the timed work gets no warm memory from it

	switch work {
	case "dot":
		return timeDot(func() float64 { return vec.Dot(s.B, s.Start) }), nil
	case "axpy":
		return timeAxpy(s, func(y []float64) { vec.Axpy(y, 0.5, s.B) }), nil
	case "gemm":
		return timeGemm(s), nil
	case "gram":
		return timeGram(s)
	case "small":
		return timeSmall(s, variant)
	case "small-update":
		return timeSmallUpdate(s)
	case "builder":
		return timeBuilder(s)
	case "market":
		return timeMarket(s)
	case "product":
		return timeProduct(s, variant)
	case "refactor":
		return timeRefactor(s)
	case "substitute":
		return timeSubstitution(s, variant)
	case "contacts":
		return timeContacts(s)
	case "term":
		return timeDenseTerm(s)
	case "append":
		return timeAppend(s)
	case "entries":
		return countEntries(s)
	case "refuse":
		return timeRefusal(s)
	case "inverse":
		return timeInverse(s, variant)
	case "minimize":
		return timeMinimize(s)
	case "logdet":
		return timeLogDet(s)
	}
	return timeSolves(s, work, variant)
}

func rightHandSides(s *system.System, count int) (bs [][]float64) {
	for j := range count {
		bs = append(bs, s.RightHandSide(j))
	}
	return bs
}

func timeDot(dot func() float64) outcome {
	answer := make([]float64, 1)
	seconds := measure(func() { answer[0] = dot() })
	return outcome{value: seconds, answer: answer}
}

// timeAxpy times y += b/2. The answer is one such step from the system's start.
func timeAxpy(s *system.System, axpy func(y []float64)) outcome {
	y := mem.Floats(s.N)
	seconds := measure(func() { axpy(y) })
	copy(y, s.Start)
	axpy(y)
	return outcome{value: seconds, answer: y}
}

// timeProduct times one product. The variant may instead be a number of vectors to take
// in one pass, "wrapped" for a dense matrix that is not copied, or "newsym" to time the copy.
func timeProduct(s *system.System, variant string) (o outcome, err error) {
	var a bench.Matrix
	if variant == "wrapped" {
		a, err = dense.WrapUpper(s.N, s.A, s.N)
	} else {
		a, err = s.Matrix()
	}
	if err != nil {
		return o, err
	}

	count, _ := strconv.Atoi(variant)
	count = max(count, 1)
	ys, bs := mem.Vectors(count, s.N), rightHandSides(s, count)
	switch {
	case count > 1:
		d := a.(*dense.Sym)
		o.value = measure(func() { d.MulVecs(ys, bs) })
	case variant == "newsym":
		o.value = measure(func() { a, err = dense.NewSym(s.N, s.A) })
		if err != nil {
			return o, err
		}
		a.MulVec(ys[0], bs[0])
	default:
		o.value = measure(func() { a.MulVec(ys[0], bs[0]) })
	}
	o.answer = slices.Concat(ys...)
	return o, nil
}

// timeGemm times A·A. The answer is that times b.
func timeGemm(s *system.System) outcome {
	n, stride := s.N, mem.Pad(s.N)
	a := tile.View[float64]{Data: s.A, Row: n, Col: 1}
	c := mem.Floats(stride * stride)
	target := func(i, j int) ([]float64, int) { return c[i*stride+j:], stride }
	seconds := measure(func() { gemm.Multiply(target, a, a, n, n, n) })

	answer := make([]float64, n)
	for i := range answer {
		answer[i] = vec.Dot(c[i*stride:][:n], s.B)
	}
	return outcome{value: seconds, answer: answer}
}

// timeGram times XᵀX, where X is A's first columns. The answer is that times the start of b.
func timeGram(s *system.System) (o outcome, err error) {
	cols := s.GramColumns()
	var x []float64
	for row := range slices.Chunk(s.A, s.N) {
		x = append(x, row[:cols]...)
	}
	var gram *dense.Sym
	o.value = measure(func() { gram, err = dense.Gram(s.N, cols, x, 0) })
	if err != nil {
		return o, err
	}
	o.answer = make([]float64, cols)
	gram.MulVec(o.answer, s.B[:cols])
	return o, nil
}
