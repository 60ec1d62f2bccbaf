package direction

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// fillExtras writes the random and custom columns.
func (d *Source) fillExtras(iteration int, state *plan.State) error {
	for _, extra := range d.plan.Extras {
		if extra.Kind != plan.Custom {
			FillRandom(d.extra.T[0][d.extra.N], extra, iteration, d.ops.Offset())
			d.extra.N++
		} else if err := d.fillCustom(extra, state); err != nil {
			return err
		}
	}
	for _, v := range d.extra.Level(0) {
		d.ops.Null().Project(v)
	}
	return nil
}

// fillCustom asks the user for columns, and keeps those that are not zero at
// a length of about 1.
func (d *Source) fillCustom(custom plan.Direction, state *plan.State) error {
	own := d.extra.T[0][d.extra.N:][:custom.Count]
	lent := d.lent[:custom.Count:custom.Count] // a copy of that list, which the user may change
	defer clear(lent)
	for j, v := range own {
		clear(v)
		lent[j] = v
	}
	filled := custom.Fill(*state, lent)
	if filled < 0 || filled > custom.Count {
		d.space.Raise(fault.New(fault.ErrInvalid, "a Custom direction returned %d, want 0 to %d columns", filled, custom.Count))
		filled = 0
	}
	for j, v := range lent[:filled] {
		if len(v) != d.space.N {
			d.space.Raise(fault.New(fault.ErrInvalid, "a Custom column has length %d, want %d", len(v), d.space.N))
		}
		copy(own[j], v) // in case the user put a slice of their own there
	}
	if d.space.Distributed() { // another process may have filled more
		for _, v := range own[filled:] {
			clear(v)
		}
		filled = custom.Count
	}
	for j, v := range own[:filled] {
		switch norm := d.space.Norm(v); {
		case !space.Finite(norm):
			return fault.New(fault.ErrNonFinite, "column %d of a Custom direction holds a NaN or an infinity", j)
		case norm > 0:
			d.space.Scale(d.extra.T[0][d.extra.N], 1/space.PowerOfTwo(norm), v)
			d.space.Run()
			d.extra.N++
		}
	}
	return nil
}

// FillRandom writes the elements from offset on of a random column. Each is a
// hash of the seed, the iteration and its index, so a Direction needs no state
// and a distributed run draws the same column as a single process.
func FillRandom(v []float64, d plan.Direction, iteration, offset int) {
	stream := random.NewStream(d.Seed, iteration)
	for i := range v {
		u := stream.Uniform(offset + i)
		if d.Kind == plan.Normal {
			u = math.Sqrt2 * math.Erfinv(2*u-1)
		}
		v[i] = u
	}
}
