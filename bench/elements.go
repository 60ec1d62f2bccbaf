package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/sparse"
)

// simplices assembles the Laplacian on a square or cube with side interior nodes
// along each axis, and zero on its boundary. The nodes are moved at random, and
// each cell is cut into simplices round a diagonal: a random one in the plane.
func simplices(dim, side int, rng *rand.Rand) *sparse.Builder {
	width, strides := side+2, []int{1, side + 2, (side + 2) * (side + 2), (side + 2) * (side + 2) * (side + 2)}
	numbers := rng.Perm(int(math.Pow(float64(side), float64(dim))))
	b, points, unknown := sparse.NewBuilder(len(numbers)), make([][3]float64, strides[dim]), make([]int, strides[dim])
	for node := range points {
		inside := true
		for axis, stride := range strides[:dim] {
			at := node / stride % width
			t := (float64(at) + (rng.Float64()-0.5)/float64(dim)) / float64(width)
			points[node][axis], inside = t+0.08*math.Sin(2*math.Pi*t), inside && at > 0 && at <= side
		}
		if unknown[node] = -1; inside {
			unknown[node], numbers = numbers[0], numbers[1:]
		}
	}
	orders := map[int][][]int{2: {{0, 1}, {1, 0}}, 3: {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}}[dim]
	for cell := range points {
		if slices.ContainsFunc(strides[:dim], func(stride int) bool { return cell/stride%width == width-1 }) {
			continue
		}
		first, steps := cell, [3]int(strides)
		if dim == 2 && rng.IntN(2) == 0 {
			first, steps[0] = cell+1, -1
		}
		for _, order := range orders {
			nodes := [4]int{first}
			for k, axis := range order {
				nodes[k+1] = nodes[k] + steps[axis]
			}
			addSimplex(b, nodes[:dim+1], points, unknown)
		}
	}
	return b
}

func addSimplex(b *sparse.Builder, nodes []int, points [][3]float64, unknown []int) {
	edges := [3][3]float64{2: {2: 1}} // a triangle has unit thickness
	for k, node := range nodes[1:] {
		for axis := range 3 {
			edges[k][axis] = points[node][axis] - points[nodes[0]][axis]
		}
	}
	var gradients [4][3]float64 // each times the determinant
	for k := range nodes[1:] {
		u, v := edges[(k+1)%3], edges[(k+2)%3]
		gradients[k+1] = [3]float64{u[1]*v[2] - u[2]*v[1], u[2]*v[0] - u[0]*v[2], u[0]*v[1] - u[1]*v[0]}
		for axis := range 3 {
			gradients[0][axis] -= gradients[k+1][axis]
		}
	}
	dot := func(u, v [3]float64) float64 { return u[0]*v[0] + u[1]*v[1] + u[2]*v[2] }
	weight := 1 / math.Abs(dot(edges[0], gradients[1])) / float64((len(nodes)-1)*(len(nodes)-2))
	for p, i := range nodes {
		for q, j := range nodes[:p+1] {
			if unknown[i] >= 0 && unknown[j] >= 0 {
				b.AddSym(unknown[i], unknown[j], weight*dot(gradients[p], gradients[q]))
			}
		}
	}
}

// beam has the three displacements of each node together, and none for the clamped end.
func beam(n int, seed uint64) (Problem, error) {
	cells := max(1, int(math.Round(math.Cbrt(float64(n)/22.5)-2.0/3)))
	long, across, element := cells*15/2, cells+1, cubeStiffness(0.3)
	b := sparse.NewBuilder(3 * long * across * across)
	for cell := range long * cells * cells {
		var nodes [8]int
		for k := range nodes {
			nodes[k] = ((cell/cells/cells+k>>2-1)*across+cell/cells%cells+k>>1&1)*across + cell%cells + k&1
		}
		for p, row := range element {
			for q, v := range row {
				if i, j := nodes[p/3], nodes[q/3]; i >= 0 && j >= 0 {
					b.Add(3*i+p%3, 3*j+q%3, v)
				}
			}
		}
	}
	p, err := pose(b, generator(seed))
	p.Modes = mem.Vectors(6, len(p.B))
	for node := range len(p.B) / 3 {
		at := [3]float64{float64(node % across), float64(node / across % across), float64(node / across / across)}
		for axis := range 3 {
			next := (axis + 1) % 3
			p.Modes[axis][3*node+axis], p.Modes[3+axis][3*node+axis], p.Modes[3+axis][3*node+next] = 1, -at[next], at[axis]
		}
	}
	return p, err
}

// cubeStiffness is that of a trilinear unit cube with Young's modulus 1, integrated
// exactly. Bit k of a corner's number is its coordinate on axis k.
func cubeStiffness(poisson float64) (k [24][24]float64) {
	lambda, mu := poisson/(1+poisson)/(1-2*poisson), 0.5/(1+poisson)
	// integral is that of corner p's shape function differentiated along axis i, times q's along j.
	integral := func(p, i, q, j int) float64 {
		product := 1.0
		for axis := range 3 {
			s, t := float64(p>>axis&1*2-1), float64(q>>axis&1*2-1)
			switch {
			case axis == i && axis == j:
				product *= s * t
			case axis == i:
				product *= s / 2
			case axis == j:
				product *= t / 2
			default:
				product *= (3 + s*t) / 12
			}
		}
		return product
	}
	for row := range k {
		for col := range k[row] {
			p, i, q, j := row/3, row%3, col/3, col%3
			k[row][col] = lambda*integral(p, i, q, j) + mu*integral(p, j, q, i)
			for axis := 0; axis < 3 && i == j; axis++ {
				k[row][col] += mu * integral(p, axis, q, axis)
			}
		}
	}
	return k
}
