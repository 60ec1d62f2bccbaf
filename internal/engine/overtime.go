package engine

// An overtime is the iterations that follow an updated residual which has passed, while the error bound has not.
type overtime struct {
	decided bool
	goal    float64 // for the error bound
	end     int     // the iteration at which it is given up; zero if there is no overtime
}

// iteratesThroughDoubt reports whether a lone right-hand side should go on although its updated residual passes.
// Across processes it never does, since each bound would take further global sums.
func (l *loop) iteratesThroughDoubt() bool {
	if len(l.job.indices) > 1 || l.space.Distributed() || l.history.Drifted() {
		return false
	}
	m := l.group.Active()[0]
	tolerance := l.rule.Tolerance(m.Slot)
	if m.Residual > tolerance {
		return false
	}
	if !l.overtime.decided {
		l.overtime = l.planOvertime(DoubtfulError(tolerance / m.BNorm))
		return l.iteration < l.overtime.end // It has just found the bound above the goal.
	}
	return l.iteration < l.overtime.end && l.errorBound(0) > l.overtime.goal
}

// planOvertime allows half as many iterations again, if the error bound misses by only a few digits.
// Those come quickly while CG keeps its conjugacy, whereas a refinement would have to start again.
func (l *loop) planOvertime(doubtful float64) overtime {
	const (
		minIterations   = 20 // Fewer have shown too little of the spectrum.
		settledMargin   = 2  // since the measured residual may be larger
		unsettledMargin = 100
		maxMiss         = 1e4
	)
	taken := l.iteration - l.resumedAt
	if taken < minIterations {
		return overtime{decided: true}
	}
	goal := doubtful / unsettledMargin // Still smaller eigenvalues may turn up.
	if l.inverse.hasSettled() {
		goal = doubtful / settledMargin
	}
	if bound := l.errorBound(0); bound <= doubtful || bound > maxMiss*goal {
		return overtime{decided: true}
	}
	return overtime{decided: true, goal: goal, end: min(l.iteration+taken/2, l.limits.MaxIter-l.job.earlierIterations)}
}
