package assemble

import (
	"math"
	"math/rand/v2"
	"slices"
)

// These are the numbers of unknowns in bundle adjustment.
const (
	PointUnknowns      = 3
	CalibratedCamera   = 6 // a shift and a turn
	UncalibratedCamera = 9 // those, the focal length and two terms of radial distortion
)

// sceneDepth is the usual distance from a camera to what it sees.
const sceneDepth = 10

// A Scene describes pinhole cameras on a ring, which look inwards at points. With a short
// Span they are a video of a long wall. With a long one they are photographs of one landmark.
type Scene struct {
	CameraUnknowns  int     // CalibratedCamera or UncalibratedCamera
	PointsPerCamera int     // the number of points over that of cameras
	Views           float64 // the mean number of cameras that see a point, which is at least 2
	Span            int     // they are among so many neighbours on the ring
	Damping         float64 // the share of the diagonal that Levenberg-Marquardt adds to it
	PointsFirst     bool    // whether the points are numbered before the cameras
}

type camera struct {
	at       Vector
	axes     axes
	firstCol int
}

// A bundle is normal equations in the making, with their diagonal.
type bundle struct {
	NormalEquations
	diagonal   []float64
	intrinsics bool // whether a camera's focal length and distortion are unknown
	row        Row
}

// LevenbergMarquardt returns the damped equations of a step, with about n unknowns.
// Only the damping fixes the scene's place, direction and scale.
func (s Scene) LevenbergMarquardt(n int, rng *rand.Rand) NormalEquations {
	const minCameras, spread = 4, 0.12 * sceneDepth
	count := max(minCameras, n/(s.CameraUnknowns+PointUnknowns*s.PointsPerCamera))
	points := (n - count*s.CameraUnknowns) / PointUnknowns
	firstCamera, firstPoint := 0, count*s.CameraUnknowns
	if s.PointsFirst {
		firstCamera, firstPoint = points*PointUnknowns, 0
	}
	s.Span = min(s.Span, count)
	cameras := s.ring(count, firstCamera, rng)

	n = count*s.CameraUnknowns + points*PointUnknowns
	b := bundle{
		NormalEquations: newNormalEquations(n),
		diagonal:        make([]float64, n),
		intrinsics:      s.CameraUnknowns == UncalibratedCamera,
	}
	for p := range points {
		nearest := p * count / points
		target := cameras[nearest].at.Minus(cameras[nearest].axes[2].Times(-sceneDepth))
		at := jittered(target, spread, rng)
		for _, c := range s.viewers(nearest, count, rng) {
			b.project(cameras[c], at, firstPoint+PointUnknowns*p, rng)
		}
	}
	for i, d := range b.diagonal {
		b.Matrix.Add(i, i, s.Damping*d)
	}
	return b.NormalEquations
}

// ring places the cameras so that those of one Span are at most about sceneDepth apart,
// unless the ring is so small that they all face its centre.
func (s Scene) ring(count, firstCol int, rng *rand.Rand) []camera {
	const misplacement, wobble = 0.02 * sceneDepth, 0.05
	radius := sceneDepth * max(1, float64(count)/(2*math.Pi*float64(s.Span)))
	cameras := make([]camera, count)
	for c := range cameras {
		sin, cos := math.Sincos(2 * math.Pi * float64(c) / float64(count))
		outwards := Vector{cos, sin}
		cameras[c] = camera{
			at:       jittered(outwards.Times(radius), misplacement, rng),
			axes:     facing(outwards.Times(-1), wobble, rng),
			firstCol: firstCol + c*s.CameraUnknowns,
		}
	}
	return cameras
}

// viewers draws the cameras that see a point. Most points have two or three, and a few have many.
func (s Scene) viewers(nearest, count int, rng *rand.Rand) []int {
	const minViews = 2
	views := min(s.Span, minViews+int(math.Round((s.Views-minViews)*rng.ExpFloat64())))
	chosen := []int{nearest}
	for len(chosen) < views {
		c := (nearest + count - s.Span/2 + rng.IntN(s.Span)) % count
		if !slices.Contains(chosen, c) {
			chosen = append(chosen, c)
		}
	}
	return chosen
}

// project adds the two rows of a point's place in a camera's image.
func (b *bundle) project(c camera, point Vector, pointCol int, rng *rand.Rand) {
	const focalLength = 500           // in pixels
	const shift, turn, lens = 0, 3, 6 // where they begin among a camera's unknowns
	ray := point.Minus(c.at)
	ahead := c.axes[2]
	depth := ray.Dot(ahead)
	image := [2]float64{ray.Dot(c.axes[0]) / depth, ray.Dot(c.axes[1]) / depth}
	radiusSquared := image[0]*image[0] + image[1]*image[1]
	for k, u := range image {
		gradient := c.axes[k].Minus(ahead.Times(u)).Times(focalLength / depth)
		b.row.appendVector(pointCol, gradient)
		b.row.appendVector(c.firstCol+shift, gradient.Times(-1))
		b.row.appendVector(c.firstCol+turn, gradient.Cross(ray))
		if b.intrinsics {
			distortion := focalLength * u * radiusSquared
			b.row.appendVector(c.firstCol+lens, Vector{u, distortion, distortion * radiusSquared})
		}
		for at, col := range b.row.Cols {
			b.diagonal[col] += b.row.Vals[at] * b.row.Vals[at]
		}
		b.observe(&b.row, 1, rng)
	}
}
