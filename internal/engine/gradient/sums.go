package gradient

// stepSums are the numbers that a step sums over the processes: a lone gradient's
// squared norm, and then a few for each active member.
type stepSums []float64

// The places of a member's sums.
const (
	overflows = iota // elements of x that would have overflowed
	xDotG
	xDotB
	sumsPerMember
)

func sumsLength(members int) int { return 1 + sumsPerMember*members }

// used returns the part that so many members use.
func (s stepSums) used(members int) []float64 { return s[:sumsLength(members)] }

func (s stepSums) squaredNorm() float64 { return s[0] }

// of returns the sums of active member j.
func (s stepSums) of(j int) []float64 { return s[sumsLength(j):][:sumsPerMember] }

// overflowed reports whether the last move of active member j would have overflowed.
func (s stepSums) overflowed(j int) bool { return s.of(j)[overflows] != 0 }

// readObjectives gives each member its f(x) = (xᵀg − xᵀb)/2.
func (s stepSums) readObjectives(members []*Member) {
	for j, m := range members {
		m.Objective = (s.of(j)[xDotG] - s.of(j)[xDotB]) / 2
	}
}

// queueObjectives queues the inner products that readObjectives needs.
func (g *Group) queueObjectives() {
	for j, m := range g.active {
		g.space.Dots(g.sums.of(j)[xDotG:], m.x[:], m.gradient[:])
		g.space.Dots(g.sums.of(j)[xDotB:], m.x[:], m.b[:])
	}
}
