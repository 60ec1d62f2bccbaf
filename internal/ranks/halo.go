package ranks

// A Halo joins each rank's ghosts to their owners. A vector for it has the values of
// the rank's own items, and then those of its ghosts.
type Halo struct {
	// Shared lists the own items of which other ranks have ghosts, once for each
	// ghost, and rank by rank. The caller may change it to follow a renumbering of those items.
	Shared []int32

	comm     Comm
	own      int
	ghosts   []int32 // their places among the ghosts, owner by owner
	toOwners *Route
	toGhosts *Route
}

// NewHalo returns the halo of the ghosts that have the given global numbers, which may repeat.
func NewHalo(c Comm, s *Split, ghosts []int32) (*Halo, error) {
	owners := make([]int32, len(ghosts))
	counts := make([]int32, c.Size())
	for k, global := range ghosts {
		owners[k] = int32(s.Owner(int(global)))
		counts[owners[k]]++
	}
	route, err := NewRoute(c, counts)
	if err != nil {
		return nil, err
	}

	h := &Halo{
		comm:     c,
		own:      int(s.Counts[c.Rank()]),
		ghosts:   make([]int32, len(ghosts)),
		toOwners: route,
		toGhosts: route.reversed(),
	}
	next := splitOf(counts).Starts // This is a counting sort by owner.
	wanted := make([]int32, len(ghosts))
	for k, owner := range owners {
		h.ghosts[next[owner]] = int32(k)
		wanted[next[owner]] = ghosts[k] - s.Starts[owner]
		next[owner]++
	}
	h.Shared = make([]int32, route.Arrivals())
	Swap(c, route, 1, h.Shared, wanted)
	return h, Agree(c, nil)
}

// Len returns the number of items, ghosts included.
func (h *Halo) Len() int { return h.own + len(h.ghosts) }

// An Exchange is a halo with the buffers for items of width numbers. Its methods allocate nothing.
type Exchange[T Number] struct {
	halo           *Halo
	width          int
	shared, ghosts []T // in the order of the messages
}

// NewExchange returns an exchange, or nil for a nil halo. Gather and ScatterAdd then do nothing.
func NewExchange[T Number](h *Halo, width int) *Exchange[T] {
	if h == nil {
		return nil
	}
	return &Exchange[T]{halo: h, width: width, shared: make([]T, width*len(h.Shared)), ghosts: make([]T, width*len(h.ghosts))}
}

// Gather is [Exchange.Gather], for one use.
func Gather[T Number](h *Halo, v []T, width int) { NewExchange[T](h, width).Gather(v) }

// Gather gives each ghost in v its owner's value.
func (e *Exchange[T]) Gather(v []T) {
	if e == nil {
		return
	}
	e.Fetch(v[e.halo.own*e.width:], v)
}

// Fetch is Gather for ghosts that are kept apart from the own items.
func (e *Exchange[T]) Fetch(ghosts, own []T) {
	pack(e.shared, own, e.halo.Shared, e.width)
	e.ToGhosts(ghosts, e.shared)
}

// ScatterAdd adds the value of each ghost in v to its owner's. It is the transpose of Gather.
func (e *Exchange[T]) ScatterAdd(v []T) {
	if e == nil {
		return
	}
	arrived := e.ToOwners(v[e.halo.own*e.width:])
	for k, i := range e.halo.Shared {
		for c := range e.width {
			v[int(i)*e.width+c] += arrived[k*e.width+c]
		}
	}
}

// Maximise gives each item in v, and all its ghosts, the greatest of their values. The width must be 1.
func (e *Exchange[T]) Maximise(v []T) {
	arrived := e.ToOwners(v[e.halo.own:])
	for k, i := range e.halo.Shared {
		v[i] = max(v[i], arrived[k])
	}
	e.Gather(v)
}

// ToOwners sends a value for each ghost, and returns one for each element of Shared.
// Those are valid until the next call.
func (e *Exchange[T]) ToOwners(ghosts []T) []T {
	pack(e.ghosts, ghosts, e.halo.ghosts, e.width)
	Swap(e.halo.comm, e.halo.toOwners, e.width, e.shared, e.ghosts)
	return e.shared
}

// ToGhosts sends a value for each element of Shared, and receives one for each ghost.
func (e *Exchange[T]) ToGhosts(ghosts, shared []T) {
	Swap(e.halo.comm, e.halo.toGhosts, e.width, e.ghosts, shared)
	if e.width == 1 {
		for k, i := range e.halo.ghosts {
			ghosts[i] = e.ghosts[k]
		}
		return
	}
	for k, i := range e.halo.ghosts {
		copy(ghosts[int(i)*e.width:][:e.width], e.ghosts[k*e.width:])
	}
}

// pack copies the listed items of src to consecutive places in dst.
func pack[T Number](dst, src []T, items []int32, width int) {
	if width == 1 {
		for k, i := range items {
			dst[k] = src[i]
		}
		return
	}
	for k, i := range items {
		copy(dst[k*width:][:width], src[int(i)*width:])
	}
}
