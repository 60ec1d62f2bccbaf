package ranks

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
)

// A Split gives each rank a run of consecutive items, in the order of the ranks.
type Split struct {
	Counts, Starts []int32 // each rank's number of items, and its first
	N              int     // the items in all
}

// NewSplit returns the split in which this rank has so many items. Some rank must have one.
func NewSplit(c Comm, count int) (*Split, error) {
	counts := Each(c, float64(count))
	if err := Agree(c, nil); err != nil {
		return nil, err
	}
	s := new(Split)
	for rank, count := range counts {
		switch {
		case count < 0:
			return nil, fault.Invalid("mpi: rank %d has %.0f rows, which is negative", rank, count)
		case float64(s.N)+count > math.MaxInt32:
			return nil, fault.Errorf(fault.ErrTooLarge, "mpi: rank %d has %.0f rows; want under 2³¹ in all", rank, count)
		}
		s.add(int32(count))
	}
	if s.N == 0 {
		return nil, fault.Invalid("mpi: no rank has a row")
	}
	return s, nil
}

func splitOf(counts []int32) *Split {
	s := new(Split)
	for _, count := range counts {
		s.add(count)
	}
	return s
}

func (s *Split) add(count int32) {
	s.Counts = append(s.Counts, count)
	s.Starts = append(s.Starts, int32(s.N))
	s.N += int(count)
}

// Span returns the items of a rank.
func (s *Split) Span(rank int) (lo, hi int) {
	return int(s.Starts[rank]), int(s.Starts[rank] + s.Counts[rank])
}

// Owner returns the rank that has item i.
func (s *Split) Owner(i int) int {
	after, _ := slices.BinarySearch(s.Starts, int32(i+1))
	return after - 1
}

// Merged returns the split in which each rank takes over the items of those after it,
// until it has at least so many or there are no more.
func (s *Split) Merged(least int) *Split {
	counts := make([]int32, len(s.Counts))
	owner := 0
	for rank, count := range s.Counts {
		if counts[owner] == 0 || int(counts[owner]) >= least {
			owner = rank
		}
		counts[owner] += count
	}
	return splitOf(counts)
}

// Blocks returns the split of blocks of so many items, in which each block goes to the
// owner of its first item. The size must divide N.
func (s *Split) Blocks(size int) *Split {
	blocksBefore := func(item int) int { return item/size + min(item%size, 1) }
	counts := make([]int32, len(s.Counts))
	for rank := range counts {
		lo, hi := s.Span(rank)
		counts[rank] = int32(blocksBefore(hi) - blocksBefore(lo))
	}
	return splitOf(counts)
}
