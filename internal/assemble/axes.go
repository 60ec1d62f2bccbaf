package assemble

import "math/rand/v2"

// axes are three orthonormal directions, as of a camera or a robot. The last points ahead.
type axes [3]Vector

// facing returns upright axes that point along a direction, but for a random error of about so many radians.
func facing(direction Vector, wobble float64, rng *rand.Rand) axes {
	ahead := jittered(direction.Unit(), wobble, rng).Unit()
	up := jittered(Vector{0, 0, 1}, wobble, rng)
	side := up.Cross(ahead).Unit()
	return axes{side, ahead.Cross(side), ahead}
}

// jittered adds normal noise to each coordinate.
func jittered(v Vector, deviation float64, rng *rand.Rand) Vector {
	for axis := range v {
		v[axis] += deviation * rng.NormFloat64()
	}
	return v
}

// appendVector adds entries in three columns in a row.
func (r *Row) appendVector(firstCol int, v Vector) {
	for axis, component := range v {
		r.Append(firstCol+axis, component)
	}
}
