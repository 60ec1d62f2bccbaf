package assemble

import (
	"math"
	"math/rand/v2"
)

// PoseUnknowns is the number of unknowns of a pose in the plane: x, y and the heading.
const PoseUnknowns = 3

// A Tour describes a robot's random walk along the streets of a square town.
type Tour struct {
	Visits        float64 // the mean number of times that it passes a place
	Block         int     // the steps from one crossing to the next
	Closures      float64 // the chance that it recognises each of its last visits to a place
	HeadingWeight float64 // the precision of a measured turn, over that of a measured shift
}

type pose struct {
	at      Vector
	heading float64
}

// GaussNewton returns the equations of a step on the tour's pose graph. Odometry joins
// each pose to the one before, and a prior holds the first.
func (t Tour) GaussNewton(poses int, rng *rand.Rand) NormalEquations {
	const (
		remembered = 3   // visits to a place
		drift      = 0.1 // the error of the current estimate
	)
	e := newNormalEquations(PoseUnknowns * poses)
	for k := range PoseUnknowns {
		e.Matrix.Add(k, k, t.HeadingWeight)
	}
	estimates := make([]pose, poses)
	visits := map[[2]int][]int{}
	for i, place := range t.walk(poses, rng) {
		for axis, coordinate := range place {
			estimates[i].at[axis] = float64(coordinate) + drift*rng.NormFloat64()
		}
		if i > 0 {
			step := estimates[i].at.Minus(estimates[i-1].at)
			estimates[i].heading = math.Atan2(step[1], step[0])
			t.measure(e, estimates, i-1, i, rng)
		}
		earlier := visits[place]
		for _, j := range earlier[max(0, len(earlier)-remembered):] {
			if rng.Float64() < t.Closures {
				t.measure(e, estimates, j, i, rng)
			}
		}
		visits[place] = append(earlier, i)
	}
	return e
}

// walk returns the place of each pose. The robot may turn at a crossing, and turns at the town's edge.
func (t Tour) walk(poses int, rng *rand.Rand) [][2]int {
	placesPerCrossing := float64(2*t.Block - 1)
	crossings := float64(poses) / t.Visits / placesPerCrossing
	side := t.Block * max(2, int(math.Sqrt(crossings)))
	places := make([][2]int, poses)
	var at [2]int
	axis, sign := 0, 1
	for i := range places {
		places[i] = at
		if i%t.Block == 0 {
			if rng.IntN(2) == 0 {
				axis = 1 - axis
				sign = 2*rng.IntN(2) - 1
			}
			if next := at[axis] + sign; next < 0 || next > side {
				sign = -sign
			}
		}
		at[axis] += sign
	}
	return places
}

// measure adds a measurement of pose j in the frame of pose i.
func (t Tour) measure(e NormalEquations, estimates []pose, i, j int, rng *rand.Rand) {
	const heading = 2 // its place among a pose's unknowns
	from, to := PoseUnknowns*i, PoseUnknowns*j
	shift := estimates[j].at.Minus(estimates[i].at)
	sin, cos := math.Sincos(estimates[i].heading)
	var row Row
	for _, direction := range []Vector{{cos, sin}, {-sin, cos}} {
		for axis, v := range direction[:2] {
			row.Append(from+axis, -v)
			row.Append(to+axis, v)
		}
		row.Append(from+heading, direction.Cross(shift)[2])
		e.observe(&row, 0.5+rng.Float64(), rng)
	}
	row.Append(from+heading, -1)
	row.Append(to+heading, 1)
	e.observe(&row, t.HeadingWeight, rng)
}
