package separator

import "github.com/flexquad/flexquad/internal/factor/ordering/graph"

// A queue is a binary heap of vertices, with the greatest gain on top. Among equal gains the
// latest to change comes first, which keeps a run of moves in one part of the separator.
type queue struct {
	vertices, gains []int32 // by place in the heap
	place           []int32 // of each vertex that is in it
}

func newQueue(n int, arena *graph.Arena) queue {
	return queue{vertices: arena.Take(n)[:0], gains: arena.Take(n), place: arena.Take(n)}
}

func (q *queue) len() int { return len(q.vertices) }

func (q *queue) clear() { q.vertices = q.vertices[:0] }

func (q *queue) push(v, gain int32) {
	q.vertices = append(q.vertices, v)
	q.siftUp(int32(q.len()-1), v, gain)
}

// raise adds to the gain of v, which is in the queue.
func (q *queue) raise(v, more int32) {
	at := q.place[v]
	q.siftUp(at, v, q.gains[at]+more)
}

func (q *queue) set(at, v, gain int32) {
	q.vertices[at] = v
	q.gains[at] = gain
	q.place[v] = at
}

func (q *queue) siftUp(at, v, gain int32) {
	for at > 0 {
		parent := (at - 1) / 2
		if q.gains[parent] > gain {
			break
		}
		q.set(at, q.vertices[parent], q.gains[parent])
		at = parent
	}
	q.set(at, v, gain)
}

func (q *queue) pop() (top int32) {
	top = q.vertices[0]
	last := int32(q.len() - 1)
	v, gain := q.vertices[last], q.gains[last]
	var at int32
	for child := int32(1); child < last; child = 2*at + 1 {
		if child+1 < last && q.gains[child+1] > q.gains[child] {
			child++
		}
		if q.gains[child] < gain {
			break
		}
		q.set(at, q.vertices[child], q.gains[child])
		at = child
	}
	q.set(at, v, gain)
	q.vertices = q.vertices[:last]
	return top
}
