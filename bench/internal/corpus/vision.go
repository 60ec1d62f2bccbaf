package corpus

// This file has the families bundle and space-pose.

import "github.com/flexquad/flexquad/internal/assemble"

// bundleAdjustment makes scenes whose cameras have so many unknowns.
func bundleAdjustment(cameraUnknowns int) func(n int, d draw) model {
	return func(n int, d draw) model {
		scene := assemble.Scene{
			CameraUnknowns:  cameraUnknowns,
			PointsPerCamera: d.count(20, min(300, n/20)),
			Views:           d.uniform(2.3, 5),
			Span:            d.count(6, 200),
			Damping:         d.logUniform(1e-6, 1e-2),
			PointsFirst:     d.chance(0.5),
		}
		m := leastSquares(scene.LevenbergMarquardt(n, d.Rand))
		m.keepOrder = true
		return m
	}
}

func spiralFlight(n int, d draw) model {
	poses := n / assemble.SpacePoseUnknowns
	return flight(assemble.Spiral(poses, d.count(10, min(200, poses/4))), d)
}

func wanderingFlight(n int, d draw) model {
	poses := n / assemble.SpacePoseUnknowns
	return flight(assemble.Wander(poses, d.count(2, 12), d.logUniform(0.5, 3), d.Rand), d)
}

func flight(route []assemble.Waypoint, d draw) model {
	f := assemble.Flight{Closures: d.logUniform(0.05, 1), TurnWeight: d.logUniform(1, 400)}
	m := leastSquares(f.GaussNewton(route, d.Rand))
	m.perNode = assemble.SpacePoseUnknowns
	return m
}
