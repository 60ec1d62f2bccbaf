// Package team runs goroutines as ranks, and counts what they send.
package team

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/ranks"
)

// ErrBroken is what a sum returns once a member's transport has failed.
var ErrBroken = errors.New("team: the transport has failed")

// A Member is one rank's [ranks.Comm].
type Member struct {
	Traffic

	// FailAt, unless it is zero, is the number of the Swap from which nothing that arrives is kept.
	FailAt int

	rank     int
	messages [][]chan []byte // from one rank to another
	terms    []chan []float64
	results  []chan []float64
}

// Traffic counts what a member has done.
type Traffic struct {
	Sums, Swaps     int
	Messages, Bytes int // that it has sent in swaps
}

// Run calls f on so many ranks at once, and waits for them all.
func Run(size int, f func(m *Member)) {
	shared := Member{terms: channels[[]float64](size), results: channels[[]float64](size)}
	for range size {
		shared.messages = append(shared.messages, channels[[]byte](size))
	}
	var running sync.WaitGroup
	for rank := range size {
		m := shared
		m.rank = rank
		running.Add(1)
		go func() {
			defer running.Done()
			f(&m)
		}()
	}
	running.Wait()
}

func channels[T any](count int) []chan T {
	list := make([]chan T, count)
	for k := range list {
		list[k] = make(chan T, 1)
	}
	return list
}

// Rank returns the member's number.
func (m *Member) Rank() int { return m.rank }

// Size returns the number of members.
func (m *Member) Size() int { return len(m.terms) }

func (m *Member) failed() bool { return m.FailAt > 0 && m.Swaps >= m.FailAt }

// Sum implements [ranks.Comm]. It panics if the members' lengths differ.
func (m *Member) Sum(v []float64) error {
	m.Sums++
	failures := 0.0
	if m.failed() {
		failures = 1
	}
	m.terms[m.rank] <- append(slices.Clone(v), failures)
	if m.rank == 0 {
		m.addUp(len(v) + 1)
	}
	sum := <-m.results[m.rank]
	copy(v, sum)
	if sum[len(v)] > 0 {
		return ErrBroken
	}
	return nil
}

func (m *Member) addUp(length int) {
	sum := make([]float64, length)
	for rank, from := range m.terms {
		term := <-from
		if len(term) != length {
			panic(fmt.Sprintf("team: rank %d is in another sum than rank 0", rank))
		}
		for k, v := range term {
			sum[k] += v
		}
	}
	for _, to := range m.results {
		to <- sum
	}
}

// Swap implements [ranks.Comm]. It panics if a message has not the length that is expected.
func (m *Member) Swap(r *ranks.Route, size int, in, out []byte) {
	m.Swaps++
	for k, rank := range r.Ranks {
		if length := size * int(r.Outs[k]); length > 0 {
			m.messages[m.rank][rank] <- slices.Clone(out[:length])
			out = out[length:]
			m.Messages++
			m.Bytes += length
		}
	}
	for k, rank := range r.Ranks {
		length := size * int(r.Ins[k])
		if length == 0 {
			continue
		}
		message := <-m.messages[rank][m.rank]
		if len(message) != length {
			panic(fmt.Sprintf("team: rank %d sent %d bytes, and rank %d expects %d", rank, len(message), m.rank, length))
		}
		if !m.failed() {
			copy(in[:length], message)
		}
		in = in[length:]
	}
}
