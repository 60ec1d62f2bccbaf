package assemble

import (
	"math"
	"math/rand/v2"
)

// SpacePoseUnknowns is the number of unknowns of a pose in space: a shift and then a turn.
const SpacePoseUnknowns = 6

// A Waypoint is a place on a robot's route.
type Waypoint struct {
	At      Vector
	InSight []int // the earlier waypoints with which it might close a loop
}

// Spiral returns a route that winds upwards in laps of so many unit steps, as on the ramp
// of a garage or in a scan around a tower. A waypoint is in sight of the lap below.
func Spiral(poses, lap int) []Waypoint {
	radius := float64(lap) / (2 * math.Pi)
	route := make([]Waypoint, poses)
	for i := range route {
		laps := float64(i) / float64(lap)
		sin, cos := math.Sincos(2 * math.Pi * laps)
		route[i].At = Vector{radius * cos, radius * sin, laps}
		if i > lap {
			route[i].InSight = []int{i - lap - 1, i - lap}
		}
	}
	return route
}

// Wander returns a random walk through a building with so many floors, which passes a place
// so many times on average. A waypoint is in sight of the last few visits to its place.
func Wander(poses, floors int, visits float64, rng *rand.Rand) []Waypoint {
	const (
		remembered = 3   // visits to a place
		turning    = 0.3 // the chance that a step draws a new direction
	)
	side := max(2, int(math.Sqrt(float64(poses)/visits/float64(floors))))
	size := [3]int{side, side, max(2, floors)}
	route := make([]Waypoint, poses)
	visitsTo := map[[3]int][]int{}
	var place [3]int
	axis, sign := 0, 1
	for i := range route {
		earlier := visitsTo[place]
		route[i].At = Vector{float64(place[0]), float64(place[1]), float64(place[2])}
		route[i].InSight = earlier[max(0, len(earlier)-remembered):]
		visitsTo[place] = append(earlier, i)

		if rng.Float64() < turning {
			axis = rng.IntN(len(place))
			sign = 2*rng.IntN(2) - 1
		}
		if next := place[axis] + sign; next < 0 || next >= size[axis] {
			sign = -sign
		}
		place[axis] += sign
	}
	return route
}

// A Flight describes what a robot measures along a route in space.
type Flight struct {
	Closures   float64 // the chance that it recognises each waypoint in sight
	TurnWeight float64 // the precision of a measured turn, over that of a measured shift
}

type spacePose struct {
	at       Vector
	axes     axes
	firstCol int
}

// GaussNewton returns the equations of a step on the route's pose graph. Odometry joins
// each pose to the one before, and a prior holds the first.
func (f Flight) GaussNewton(route []Waypoint, rng *rand.Rand) NormalEquations {
	const drift = 0.1 // the error of the current estimate
	e := newNormalEquations(SpacePoseUnknowns * len(route))
	for k := range SpacePoseUnknowns {
		e.Matrix.Add(k, k, f.TurnWeight)
	}
	poses := make([]spacePose, len(route))
	for i, waypoint := range route {
		step := Vector{1, 0, 0}
		if i > 0 {
			step = waypoint.At.Minus(route[i-1].At)
		}
		poses[i] = spacePose{
			at:       jittered(waypoint.At, drift, rng),
			axes:     facing(step, drift, rng),
			firstCol: SpacePoseUnknowns * i,
		}
		if i > 0 {
			f.measure(e, poses[i-1], poses[i], rng)
		}
		for _, j := range waypoint.InSight {
			if rng.Float64() < f.Closures {
				f.measure(e, poses[j], poses[i], rng)
			}
		}
	}
	return e
}

// measure adds a measurement of one pose in the axes of another. The errors of its shift
// and of its turn are correlated, so it fills whole blocks of 6×6.
func (f Flight) measure(e NormalEquations, from, to spacePose, rng *rand.Rand) {
	const turn = 3 // where it begins among a pose's unknowns
	const correlation = 0.1
	shift := to.at.Minus(from.at)
	var row Row
	for _, direction := range from.axes {
		coupling := jittered(Vector{}, correlation, rng)
		row.appendVector(from.firstCol, direction.Times(-1))
		row.appendVector(to.firstCol, direction)
		row.appendVector(from.firstCol+turn, direction.Cross(shift).Minus(coupling))
		row.appendVector(to.firstCol+turn, coupling)
		e.observe(&row, 0.5+rng.Float64(), rng)

		row.appendVector(from.firstCol+turn, direction.Times(-1))
		row.appendVector(to.firstCol+turn, direction)
		e.observe(&row, f.TurnWeight*(0.5+rng.Float64()), rng)
	}
}
