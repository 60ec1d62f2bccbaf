// Package ranks is what an algorithm needs to run on several processes, the ranks,
// over any transport that can sum a slice and exchange messages.
//
// Items, such as rows or nodes, have global numbers, and a [Split] gives each rank a
// run of them. A rank also keeps copies of some items that others own, its ghosts. A
// [Numbering] counts a rank's own items first and its ghosts after them, so that a
// serial kernel can work on both. A [Halo] carries values between owners and ghosts.
//
// Every function that takes a [Comm] or a [Halo] is collective: all ranks call it, in
// the same order. An error that it returns is returned on all.
package ranks

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Comm is a transport. For the functions in this file, nil stands for a process on its own.
type Comm interface {
	Rank() int
	Size() int

	// Sum replaces v with its sum over the ranks, which has the same bits on all. Once
	// any call has failed on any rank, it fails on all.
	Sum(v []float64) error

	// Swap sends consecutive parts of out along a route, and receives into those of in.
	// An item has size bytes, a multiple of four. The next Sum reports a failure.
	Swap(r *Route, size int, in, out []byte)
}

// Total returns the sum of the ranks' numbers. If the transport has failed it returns
// NaN, and the next [Agree] gives the cause.
func Total(c Comm, v float64) float64 {
	if c == nil {
		return v
	}
	sum := []float64{v}
	if c.Sum(sum) != nil {
		return math.NaN()
	}
	return sum[0]
}

// Any reports whether a condition holds on some rank. It is false after a failure.
func Any(c Comm, holds bool) bool {
	count := 0.0
	if holds {
		count = 1
	}
	return Total(c, count) > 0
}

// Each returns every rank's number, or NaNs after a failure.
func Each(c Comm, v float64) []float64 {
	if c == nil {
		return []float64{v}
	}
	all := make([]float64, c.Size())
	all[c.Rank()] = v
	if c.Sum(all) != nil {
		return slices.Repeat([]float64{math.NaN()}, len(all))
	}
	return all
}

// Max returns the greatest of the ranks' numbers.
func Max(c Comm, v float64) float64 { return slices.Max(Each(c, v)) }

// Min returns the least of the ranks' numbers.
func Min(c Comm, v float64) float64 { return slices.Min(Each(c, v)) }

// Mean returns the weighted mean of the ranks' numbers.
func Mean(c Comm, v, weight float64) float64 { return Total(c, v*(weight/Total(c, weight))) }

// Norm returns the Euclidean norm of a vector of which each rank has a part.
func Norm(c Comm, part []float64) float64 {
	if c == nil {
		return simd.Norm(part)
	}
	return simd.Norm(Each(c, simd.Norm(part)))
}

// kinds are those that an error keeps when it passes to other ranks.
var kinds = []error{
	context.Canceled, context.DeadlineExceeded,
	fault.ErrInvalid, fault.ErrNonFinite, fault.ErrNotPositiveDefinite, fault.ErrTooLarge,
}

// A remoteError is the copy of another rank's error.
type remoteError struct {
	text string
	kind error // or nil
}

func (e *remoteError) Error() string { return e.text }
func (e *remoteError) Unwrap() error { return e.kind }

// Agree returns an error on every rank if err is one on any, or if the transport has
// failed. All get the text and the kind of the first rank's, and so they can act alike on it.
func Agree(c Comm, err error) error {
	if c == nil {
		return err
	}
	failures := []float64{0}
	var message []float64 // the kind, and then each byte of the text
	if err != nil {
		failures[0] = 1
		err = fmt.Errorf("mpi: rank %d: %w", c.Rank(), err)
		message = encode(err)
	}
	if sumErr := c.Sum(failures); sumErr != nil || failures[0] == 0 {
		return errors.Join(err, sumErr)
	}

	lengths := Each(c, float64(len(message)))
	first := slices.IndexFunc(lengths, func(length float64) bool { return length > 0 })
	if first < 0 { // the transport has just failed
		return errors.Join(err, c.Sum(nil))
	}
	if first != c.Rank() {
		message = make([]float64, int(lengths[first]))
	}
	if sumErr := c.Sum(message); sumErr != nil || first == c.Rank() {
		return errors.Join(err, sumErr)
	}
	return decode(message)
}

func encode(err error) []float64 {
	kind := slices.IndexFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
	message := []float64{float64(kind)}
	for _, b := range []byte(err.Error()) {
		message = append(message, float64(b))
	}
	return message
}

func decode(message []float64) error {
	var text []byte
	for _, b := range message[1:] {
		text = append(text, byte(b))
	}
	err := &remoteError{text: string(text)}
	if kind := int(message[0]); kind >= 0 {
		err.kind = kinds[kind]
	}
	return err
}
